"""The papers' coders against the papers' equations and theorem."""

from array import array
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from heartwire.codec import CodecSettings, round_trip
from heartwire.errors import HeartwireError
from heartwire.signals import bench_signal, synthetic_ecg
from heartwire_codec import ladder, ladder_decoder
from tests.codec import paper_model

LADDER_CODERS = ("tymchenko", "menshikov", "winkler", "instant")
RATE_HZ = 100  # short frames, so that even a short example crosses several

counts = st.integers(0, 4095)
walks = st.lists(st.integers(-150, 150), min_size=1, max_size=120).map(
    lambda moves: np.clip(2048 + np.cumsum(moves), 0, 4095).tolist()
)
plateaus = st.lists(st.tuples(st.sampled_from([0, 2048, 4095]) | counts, st.integers(1, 25)), min_size=1).map(
    lambda runs: [value for value, length in runs for _ in range(length)][:150]
)
signals = st.lists(counts, min_size=1, max_size=120) | walks | plateaus
caps = st.sampled_from(["paper", "nearest"])
smallest_steps = st.integers(64, 64 * 256).map(lambda word: Fraction(word, 256))


@st.composite
def any_tymchenko(draw, **fixed):
    k_up = draw(st.floats(1.01, 15.9))
    s_min = draw(st.floats(0.25, 255))
    most_levels = 1 + int(np.log(3000 / s_min) / np.log(k_up + 0.001))
    params = {"s_min": s_min, "k_up": k_up, "levels": draw(st.integers(1, min(most_levels, 60)))}
    if draw(st.booleans()):
        params["k_down"] = draw(st.floats(0.001, 1))
    return CodecSettings.make("tymchenko", **params | {"cap": draw(caps)} | fixed)


def decoded(samples, name, rate_hz=RATE_HZ, **params):
    return round_trip(CodecSettings.make(name, **params), samples, rate_hz)[0].tolist()


def on_the_adc(steps):
    return [min(max(estimate, 0), 4095) for estimate in paper_model.estimates(steps)]


def steps_taken(settings, samples):
    """The encoder's own signed steps, which the decoder's clipping at the rails would hide."""
    state = ladder.new_state(settings.codec_id, settings.words)
    body, estimates = bytearray(237), []
    for sample in samples:
        ladder.encode(state, [sample], 0, 1, 1, body)
        estimates.append(int.from_bytes(body[:3], "little"))  # a body opens with the estimate before it
    return [Fraction(after - before, 256) for before, after in pairwise(estimates)]


@given(signals, smallest_steps, st.integers(2, 7), st.integers(1, 6), caps)
def test_tymchenko_is_equation_10(samples, s_min, k_up, levels, cap):
    assume(s_min * k_up ** (levels - 1) <= 4096)
    expected = on_the_adc(paper_model.equation_10(samples, s_min, k_up, levels, cap))
    assert decoded(samples, "tymchenko", s_min=s_min, k_up=k_up, levels=levels, cap=cap) == expected


@given(signals, st.sampled_from([1.25, 1.5, 2.5, 3.75]), caps)
def test_tymchenko_is_equation_10_with_a_fractional_k_up(samples, k_up, cap):
    expected = on_the_adc(paper_model.equation_10(samples, 12, k_up, 5, cap))
    assert decoded(samples, "tymchenko", s_min=12, k_up=k_up, levels=5, cap=cap) == expected


@given(signals, st.sampled_from([2, 4, 8]), st.sampled_from([1, 0.5, 0.25, 0.125]), st.integers(1, 4), caps)
def test_tymchenko_with_independent_coefficients_is_equations_5_and_6(samples, k_up, k_down, levels, cap):
    params = {"s_min": 5.25, "k_up": k_up, "k_down": k_down, "levels": levels, "cap": cap}
    expected = on_the_adc(paper_model.independent_coefficients(samples, **params))
    assert decoded(samples, "tymchenko", **params) == expected


@given(signals, smallest_steps, st.integers(1, 7), caps)
def test_menshikov_is_the_case_of_doubling_and_halving(samples, s_min, levels, cap):
    expected = on_the_adc(paper_model.equation_10(samples, s_min, 2, levels, cap))
    assert decoded(samples, "menshikov", s_min=s_min, levels=levels, cap=cap) == expected


@pytest.mark.parametrize(("name", "doubles_from"), [("instant", 2), ("winkler", 3)])
@given(samples=signals, s_min=smallest_steps | st.just(Fraction(16)), levels=st.integers(1, 7))
def test_the_sign_driven_coders_are_the_2016_equations(name, doubles_from, samples, s_min, levels):
    expected = on_the_adc(paper_model.sign_driven(samples, s_min, levels, doubles_from))
    assert decoded(samples, name, s_min=s_min, levels=levels) == expected


def test_the_defaults_are_the_2018_papers_on_an_ecg():
    samples = bench_signal(synthetic_ecg(3, 1000).mv, 1000, kind="noisy").tolist()
    published = {
        "tymchenko": paper_model.equation_10(samples, 41, 4, 3),
        "menshikov": paper_model.equation_10(samples, 39, 2, 4),
        "winkler": paper_model.sign_driven(samples, 39, 3, doubles_from=3),
        "instant": paper_model.sign_driven(samples, 39, 3, doubles_from=2),
    }
    for name, steps in published.items():
        assert decoded(samples, name, 1000) == on_the_adc(steps), name


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("instant", [10, 20, 40, 40, -20, -40, 20]),
        ("winkler", [10, 10, 20, 40, -20, -20, 10]),
        ("menshikov", [10, 20, 40, 40, -20, -40, 20]),
    ],
)
def test_a_case_worked_on_paper(name, steps):
    samples = [4095] * 4 + [0] * 2 + [4095]
    assert decoded(samples, name, s_min=10, levels=3) == paper_model.estimates(steps)


@given(any_tymchenko(cap="nearest"), signals)
def test_the_theorem_the_nearest_threshold_takes_the_nearer_of_its_two_steps(settings, samples):
    """The step not taken is what the encoder does from the same state when the sample is far that way."""
    state = ladder.new_state(settings.codec_id, settings.words)
    body = bytearray(237)

    def estimate_after(sample, state):
        ladder.encode(state, [sample], 0, 1, 1, body)
        ladder.encode(state[:], [sample], 0, 1, 1, body)
        return Fraction(int.from_bytes(body[:3], "little") - 0x800000, 256)

    for sample in samples:
        up, down = (estimate_after(far, state[:]) for far in (100_000, -100_000))
        taken = estimate_after(sample, state)
        assert down < up
        assert taken in (up, down)
        assert abs(sample - taken) == min(abs(sample - up), abs(sample - down))


def test_the_papers_threshold_misses_the_nearer_step_at_the_cap():
    climb = [4095] * 3  # steps of 16, 64 and 256 end at 2384; on from there is 2640, and back is 2320
    assert decoded([*climb, 2640], "tymchenko", s_min=16, cap="paper")[-1] == 2320
    assert decoded([*climb, 2640], "tymchenko", s_min=16, cap="nearest")[-1] == 2640


@given(any_tymchenko(), signals)
def test_any_coefficients_scale_the_step_to_within_rounding(settings, samples):
    params = settings.params
    s_min, k_up, k_down = params["s_min"], params["k_up"], params["k_down"]
    top = s_min * k_up ** (params["levels"] - 1)
    for before, after in pairwise(steps_taken(settings, samples)):
        ideal = abs(before) * (k_up if before * after > 0 else k_down)
        rounding = 0.01 + 0.002 * ideal
        if ideal > top * 0.85:  # the cap itself holds the rounding of every rung below it
            rounding += top * params["levels"] / (512 * s_min)
        assert float(abs(after)) == pytest.approx(min(max(ideal, s_min), top), abs=rounding)


@given(st.sampled_from(LADDER_CODERS), st.integers(1, 4), st.floats(0.25, 60), st.floats(0.05, 1), signals)
def test_one_bit_and_three_bits_decode_alike(name, levels, s_min, k_down, samples):
    params = {"levels": levels, "s_min": s_min} | ({"k_down": k_down} if name == "tymchenko" else {})
    assert decoded(samples, name, bits=1, **params) == decoded(samples, name, bits=3, **params)


@pytest.mark.parametrize("name", LADDER_CODERS)
@pytest.mark.parametrize(("bits", "frames"), [(1, 32), (3, 125)])
def test_a_body_is_six_bytes_of_state_and_the_words(name, bits, frames):
    _, body_bytes = round_trip(CodecSettings.make(name, bits=bits), np.full(32_000, 2000), 1000)
    assert body_bytes == 6 * frames + bits * 32_000 // 8


@given(any_tymchenko(bits=1), st.integers(0, 2**24 - 1), st.booleans(), st.binary(min_size=1, max_size=128))
def test_any_directions_from_any_estimate_stay_on_the_adc(settings, estimate, down, words):
    body = estimate.to_bytes(3, "little") + bytes([0, 0, down << 6]) + words
    out = array("i", [-1]) * (8 * len(words))
    state = ladder_decoder.new_state(settings.codec_id, settings.words)
    assert ladder_decoder.decode(state, body, len(body), len(out), out) == 1
    assert 0 <= min(out) <= max(out) <= 4095 << 8


@pytest.mark.parametrize(
    ("step", "words", "accepted"),
    [
        (41, b"\x01", True),
        (41, b"\x02", False),  # the level bits skip a rung
        (41, b"", False),
        (41, b"\x01\x00", False),
        (40, b"\x01", False),
        (42, b"\x01", False),
        (2624, b"\x02", False),
    ],
)
def test_the_decoder_refuses_a_body_that_no_encoder_makes(step, words, accepted):
    settings = CodecSettings.make("tymchenko")
    body = b"\x00\x00\x88" + (step << 8).to_bytes(3, "little") + words
    state = ladder_decoder.new_state(settings.codec_id, settings.words)
    assert ladder_decoder.decode(state, body, len(body), 1, [0]) == accepted


def test_defaults_follow_the_other_parameters():
    params = CodecSettings.make("tymchenko", s_min=1.3, k_up=2.5, levels=8).params
    assert params["k_down"] == pytest.approx(0.4, abs=1 / 8192)
    assert params["s_min"] == pytest.approx(1.3, abs=1 / 512)
    assert params["bits"] == 1


@pytest.mark.parametrize(
    ("params", "cure"),
    [
        ({"levels": 5}, "use levels=4"),
        ({"s_min": 1, "levels": 5, "bits": 3}, "use bits=1"),
        ({"k_up": 1}, "k_up must be a number from 1.01"),
        ({"k_down": 0}, "k_down must be"),
        ({"k_down": 1.5}, "k_down must be"),
        ({"s_min": 0}, "s_min must be"),
        ({"bits": 2}, "1 or 3"),
        ({"cap": "soft"}, "paper or nearest"),
    ],
)
def test_impossible_settings_are_refused_with_the_cure(params, cure):
    with pytest.raises(HeartwireError, match=cure):
        CodecSettings.make("tymchenko", **params)


@pytest.mark.parametrize(
    "params",
    [
        {"s_min": 0.25, "k_up": 1.01, "k_down": 0.001, "levels": 255},
        {"s_min": 255, "k_up": 15.999, "k_down": 1, "levels": 2},
    ],
)
def test_the_board_accepts_the_hosts_limits(params):
    assert len(decoded([0, 4095] * 50, "tymchenko", **params)) == 100
