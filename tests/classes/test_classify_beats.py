from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.signal import resample_poly

from heartwire.beats import detect_beats
from heartwire.classes import CLASSES, classify_beats, classify_intervals
from heartwire.recording import Recording
from heartwire.signals import NORMAL_BEAT, Wave, bench_signal, ecg_from_beats

RATE_HZ = 500
WIDE = (Wave("R", -1.0, 0.0, 0.035), Wave("T", 0.35, 0.3, 0.06))
SHAPES = {
    "N": NORMAL_BEAT,
    "S": (Wave("P", -0.06, -0.14, 0.02), *NORMAL_BEAT[1:]),
    "V": WIDE,
    "Q": (Wave("spike", 1.5, -0.08, 0.002), *WIDE),
}


def draw(times_s, kinds, shapes=SHAPES):
    kinds, seconds = np.array(list(kinds)), times_s[-1] + 0.6
    mv = sum(
        ecg_from_beats(times_s[kinds == kind], seconds, RATE_HZ, shapes[kind]) for kind in sorted(set(kinds))
    )
    return mv + np.random.default_rng(0).normal(0, 0.008, len(mv))


def schedule(kinds):
    """75 beats a minute. An S beat resets the rhythm; the pause after a V beat makes up for it."""
    waits_s = [
        {"S": 0.52, "V": 0.48, "Q": 0.8}.get(kind) or {"S": 0.88, "V": 1.12}.get(before, 0.8)
        for before, kind in zip("N" + kinds, kinds, strict=False)
    ]
    return np.cumsum(waits_s + np.random.default_rng(0).normal(0, 0.01, len(kinds)))


def classify(signal, rate_hz=RATE_HZ, clear=None):
    times_s = detect_beats(signal, rate_hz).times_s
    everywhere = np.ones(len(times_s), bool)
    recording = Recording.from_samples(signal, rate_hz)
    return classify_beats(recording, times_s, everywhere, everywhere if clear is None else clear)


def letters(classes):
    return "".join(classes.labels)


MIXED = "NNNNNNVNNNNSNNN" * 2 + "NNNNNN"
RHYTHMS = {
    "plain": "N" * 36,
    "mixed": MIXED,
    "bigeminy": "NV" * 18 + "N",
    "trigeminy": "NNV" * 12 + "N",
    "couplets": "NNNNNVVNNN" * 4,
    "atrial bigeminy": "NNNNNN" + "SN" * 12 + "NNNN",
    "atrial run": "N" * 14 + "S" * 8 + "N" * 14,
    "mostly ventricular": "N" * 40 + "V" * 300 + "N" * 10,
}


@pytest.mark.parametrize("kinds", RHYTHMS.values(), ids=RHYTHMS)
def test_each_beat_of_a_rhythm_gets_its_class(kinds):
    assert letters(classify(draw(schedule(kinds), kinds))) == kinds


@pytest.mark.parametrize("rate_hz", [100, 128, 360, 1000, 4000])
def test_any_sample_rate(rate_hz):
    mv = resample_poly(draw(schedule(MIXED), MIXED), *Fraction(rate_hz, RATE_HZ).as_integer_ratio())
    assert letters(classify(mv, rate_hz)) == MIXED


@pytest.mark.parametrize("scale", [-1, 1e-30, 4096, -1e30])
def test_scale_offset_and_polarity_change_nothing(scale):
    mv = draw(schedule(MIXED), MIXED)
    plain, scaled = classify(mv), classify(scale * (mv + 50))
    assert letters(scaled) == MIXED
    assert scaled.certainty == pytest.approx(plain.certainty, abs=1e-3)


@pytest.mark.parametrize("kind", ["clean", "hum"])
def test_through_the_front_end(kind):
    assert letters(classify(bench_signal(draw(schedule(MIXED), MIXED), RATE_HZ, kind=kind), 1000)) == MIXED


def test_families_are_numbered_by_size():
    kinds = "NNNVNNNWNNNVNNN" * 3
    other = (Wave("R", 1.3, 0.0, 0.03), Wave("T", -0.4, 0.3, 0.06))
    classes = classify(draw(schedule(kinds.replace("W", "V")), kinds, SHAPES | {"W": other}))
    assert letters(classes) == kinds.replace("W", "V")
    assert classes.family.tolist() == ["NVW".index(kind) for kind in kinds]
    assert classes.certainty.min() > 0.8


def test_paced_beats_are_q():
    classes = classify(draw(np.arange(0.5, 30, 0.85), "Q" * 35))
    assert letters(classes) == "Q" * 35
    assert classes.paced.all()


def test_a_heart_whose_every_beat_is_wide_has_normal_beats():
    blocked = (
        NORMAL_BEAT[0],
        Wave("R", 0.6, -0.015, 0.018),
        Wave("R'", 0.6, 0.025, 0.018),
        Wave("T", -0.2, 0.3, 0.05),
    )
    assert letters(classify(draw(schedule(MIXED), MIXED, SHAPES | {"N": blocked, "S": blocked}))) == MIXED


@pytest.mark.parametrize(("depth", "breath_s"), [(0.1, 4), (0.15, 5), (0.2, 6), (0.25, 10)])
def test_breathing_is_not_ectopy(depth, breath_s):
    times_s = [0.5]
    while times_s[-1] < 60:
        times_s.append(times_s[-1] + 0.85 * (1 + depth * np.sin(2 * np.pi * times_s[-1] / breath_s)))
    times_s, kinds = np.array(times_s), "N" * len(times_s)
    assert letters(classify(draw(times_s, kinds))) == kinds
    assert letters(classify_intervals(times_s, times_s > 0)) == kinds


def test_short_intervals_in_atrial_fibrillation_are_not_s():
    times_s = np.cumsum(np.random.default_rng(2).lognormal(np.log(0.7), 0.22, 120))
    mv = draw(times_s, "N" * 120, {"N": NORMAL_BEAT[1:]})
    mv += 0.025 * np.sin(np.cumsum(np.random.default_rng(1).normal(0.075, 0.05, len(mv))))
    assert letters(classify(mv)) == "N" * 120


def test_beats_that_wander_into_a_rail_on_time_are_normal():
    mv = draw(schedule("N" * 50), "N" * 50)
    mv += 0.6 * np.sin(2 * np.pi * 0.1 / RATE_HZ * np.arange(len(mv)))
    assert letters(classify(mv.clip(max=0.85))) == "N" * 50


def test_an_unclear_beat_is_ectopic_only_if_it_is_early():
    kinds = "N" * 12 + "V" + "N" * 12 + "V" + "N" * 12
    times_s = schedule(kinds[:20].replace("V", "N") + kinds[20:])
    classes = classify(draw(times_s, kinds), clear=np.array(list(kinds)) == "N")
    assert (classes.labels[12], classes.labels[25]) == ("N", "V")
    assert classes.family[12] == -1


def test_intervals_alone_call_every_premature_beat_s():
    times_s = schedule(MIXED)
    classes = classify_intervals(times_s, times_s > 0)
    assert letters(classes) == MIXED.replace("V", "S")
    assert set(classes.family) == {-1}


def test_an_interval_across_a_break_says_nothing():
    times_s = schedule("N" * 40)
    times_s[20:] -= 0.35
    assert letters(classify_intervals(times_s, np.arange(40) != 20)) == "N" * 40


def test_a_long_recording_has_no_seams():
    kinds = "NNNNNNVNNNNSNNN" * 300
    times_s = schedule(kinds)
    assert letters(classify_intervals(times_s, times_s > 0)) == kinds.replace("V", "S")
    assert letters(classify(draw(times_s, kinds)[::4], RATE_HZ / 4)) == kinds


@settings(max_examples=100)
@given(arrays(np.float64, st.integers(1, 600)), st.lists(st.floats(0, 1), max_size=20), st.randoms())
def test_any_signal_and_any_marks_give_whole_answers(signal, places, random):
    times_s = np.sort(places) * len(signal) / 100
    linked, clear = (np.array([random.random() < 0.8 for _ in places], bool) for _ in range(2))
    recording = Recording.from_samples(signal, 100)
    for classes in (classify_beats(recording, times_s, linked, clear), classify_intervals(times_s, linked)):
        assert len(classes) == len(places)
        assert set(classes.labels) <= set(CLASSES)
        assert ((classes.certainty >= 0) & (classes.certainty <= 1)).all()
