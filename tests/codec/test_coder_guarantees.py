"""What holds for any input: the error bound, the size of a frame, and safety on any bytes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heartwire
from heartwire.codec import CODEC_NAMES, CodecSettings, decode_bodies
from heartwire_codec import frame
from heartwire_codec.parser import FrameParser
from tests.codec.strategies import rates, settings_of, signals
from tests.wire import ecg_counts, is_samples

MAX_BORROWED_BYTES = 32
UNTOUCHED = -1


@settings(max_examples=200)
@given(samples=signals(1500), rate_hz=rates, max_error=st.integers(0, 8) | st.integers(0, 255))
def test_bounded_holds_its_bound(samples, rate_hz, max_error):
    decoded = heartwire.decode(heartwire.encode(samples, rate_hz, "bounded", max_error=max_error)).samples
    assert np.abs(decoded - samples).max() <= max_error
    assert 0 <= decoded.min() <= decoded.max() <= 4095


@pytest.mark.parametrize("max_error", [0, 1, 4, 100, 255])
def test_bounded_holds_its_bound_at_every_count(max_error):
    samples = np.arange(4096)
    decoded = heartwire.decode(heartwire.encode(samples, 1000, "bounded", max_error=max_error)).samples
    assert np.abs(decoded - samples).max() == max_error


@given(samples=signals(1500), rate_hz=rates)
def test_lossless_is_exact(samples, rate_hz):
    assert heartwire.decode(heartwire.encode(samples, rate_hz, "lossless")).samples.tolist() == samples


@pytest.mark.parametrize("name", CODEC_NAMES)
@settings(max_examples=30)
@given(data=st.data(), samples=signals(1500), rate_hz=rates)
def test_no_stream_outgrows_its_worst_frame(name, data, samples, rate_hz):
    coder = data.draw(settings_of(name))
    wire = heartwire.encode(samples, rate_hz, name, **coder.params)
    frames = list(filter(is_samples, FrameParser().feed(wire, final=True)))
    counts, sizes = np.array([(frame.count_of(one), len(one)) for one in frames]).T
    fewest_samples, most_bytes = coder.worst_frame(rate_hz)
    factor = rate_hz // coder.wire_rate_hz(rate_hz)
    counts *= factor
    assert 0 <= counts.sum() - len(samples) < factor
    assert sizes.max() <= frame.MAX_FRAME_BYTES
    ahead = np.cumsum(sizes[:-1] - counts[:-1] * most_bytes / fewest_samples)
    assert ahead.max(initial=0) <= (MAX_BORROWED_BYTES if name == "adm3" else 0) + 1e-6


@pytest.mark.parametrize("name", CODEC_NAMES)
def test_white_noise_stays_within_the_worst_bit_rate(name):
    samples = np.random.default_rng(0).integers(0, 4096, 60_000)
    allowed_bytes = CodecSettings.make(name).worst_bits_per_sample(1000) * len(samples) / 8
    least = 0.7 if name == "holter" else 0.9  # it takes the first step that fits
    assert (
        least * allowed_bytes
        < len(heartwire.encode(samples, 1000, name))
        < allowed_bytes + frame.MAX_FRAME_BYTES
    )


@pytest.mark.parametrize("rate_hz", [4, 250, 360, 1000, 4000])
def test_an_adm3_frame_spans_at_most_256_ms(rate_hz):
    frames = FrameParser().feed(heartwire.encode(ecg_counts(3), rate_hz), final=True)
    assert max(map(frame.count_of, frames)) / rate_hz <= 0.256


@pytest.mark.parametrize("name", CODEC_NAMES)
@settings(max_examples=15)
@given(data=st.data(), seed=st.integers(0, 1 << 16))
def test_random_bodies_write_only_counts_and_only_in_their_own_place(name, data, seed):
    coder, rng, bodies, place = data.draw(settings_of(name)), np.random.default_rng(seed), 2000, 64
    wire = rng.integers(0, 256, 5000, np.uint8) & rng.integers(0, 256, 5000, np.uint8)
    starts, lengths, counts = rng.integers([[0], [0], [1]], [[4900], [30], [place]], (3, bodies))
    out = np.full((bodies, place), UNTOUCHED, np.float32)
    sound = decode_bodies(coder, wire, starts, lengths, counts, place * np.arange(bodies), out.ravel())
    written = sound[:, None] & (np.arange(place) < counts[:, None])
    assert np.array_equal(out != UNTOUCHED, written)
    assert ((out[written] >= 0) & (out[written] <= 4095)).all()


@pytest.mark.parametrize(
    "wrong",
    [
        {"start": -1},
        {"start": 1 << 62},
        {"length": -1},
        {"length": 1 << 62},
        {"count": 0},
        {"count": frame.MAX_SAMPLES + 1},
        {"at": -1},
        {"at": 2000},
        {"at": (1 << 63) - 1},
    ],
)
def test_a_body_that_lies_outside_its_arrays_is_refused(wrong):
    def attempt(start=0, length=2, count=1, at=0):
        out = np.full(2000, UNTOUCHED, np.float32)
        body = np.frombuffer(b"\x07\x00", np.uint8)
        [sound] = decode_bodies(CodecSettings.make("lossless"), body, [start], [length], [count], [at], out)
        return sound, out.max()

    assert attempt() == (True, 7)
    assert attempt(**wrong) == (False, UNTOUCHED)
