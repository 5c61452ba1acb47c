"""`heartwire.encode` takes what users have, and says what is wrong with the rest."""

from array import array
from fractions import Fraction

import numpy as np
import pytest

import heartwire
from heartwire import HeartwireError
from heartwire.codec import CODEC_NAMES
from tests.wire import ecg_counts

COUNTS = [0, 17, 127, 100, 99]


@pytest.mark.parametrize(
    "counts",
    [
        tuple(COUNTS),
        array("H", COUNTS),
        [float(count) for count in COUNTS],
        np.repeat(COUNTS, 2)[::2],
        np.frombuffer(array("h", COUNTS).tobytes(), np.int16),
        np.ma.masked_array(COUNTS),
        *(np.array(COUNTS, kind) for kind in ("i1", "u1", ">i2", "u8", "f2", "f4", object)),
    ],
    ids=lambda counts: str(getattr(counts, "dtype", type(counts).__name__)),
)
def test_any_container_of_whole_numbers_gives_the_same_bytes(counts):
    assert heartwire.encode(counts, 250) == heartwire.encode(COUNTS, 250)


@pytest.mark.parametrize(
    ("counts", "complaint"),
    [
        ([1, float("nan")], "Sample 1 is nan.*each unbroken stretch"),
        ([1, None], "Sample 1 is nan"),
        ([float("inf")], "Sample 0 is inf"),
        ([0.0, 0.0, 0.73], "Sample 2 is 0.73.*Scale the signal"),
        ([5, -1], "Sample 1 is -1.*0 to 4095"),
        ([4095, 4096], "Sample 1 is 4096.*0 to 4095"),
        ([65536 + 7], "Sample 0 is 65543"),
        ([10**400], "whole numbers"),
        (np.ma.masked_equal([1, 2], 2), "masked"),
        (np.zeros((100, 2), int), r"\(100, 2\).*Pick a channel"),
        ([[1, 2], [3]], "a list or an array"),
        (2048, "one channel"),
        ("2048", "a list or an array"),
        ([True, False], "a list or an array"),
        ([1j], "a list or an array"),
        (iter([1, 2]), "a list or an array"),
    ],
)
def test_other_counts_are_refused_with_the_cure(counts, complaint):
    with pytest.raises(HeartwireError, match=complaint):
        heartwire.encode(counts, 1000)


@pytest.mark.parametrize("rate_hz", [1, 54, 360.0, np.int16(881), np.float32(128), Fraction(500), 65535])
def test_any_whole_rate_comes_back(rate_hz):
    recording = heartwire.decode(heartwire.encode(ecg_counts(1), rate_hz))
    assert (recording.rate_hz, len(recording.samples), recording.gaps) == (rate_hz, 1000, ())


@pytest.mark.parametrize(
    "rate_hz", [0, -250, 512.4, 65536, 10**400, float("nan"), float("inf"), "250", None, True]
)
def test_other_rates_are_refused(rate_hz):
    with pytest.raises(HeartwireError, match="whole number of hertz from 1 to 65535"):
        heartwire.encode(COUNTS, rate_hz)


@pytest.mark.parametrize("name", CODEC_NAMES)
@pytest.mark.parametrize("length", [0, 1, 2, 257])
def test_the_shortest_signals_keep_their_length(name, length):
    recording = heartwire.decode(heartwire.encode([2048] * length, 1000, name))
    length = -(-length // 4) if name == "holter" else length
    assert (len(recording.samples), recording.valid.sum()) == (length, length)


def test_the_input_is_left_as_it_was():
    counts = ecg_counts(1).astype(np.int16)
    heartwire.encode(counts, 1000)
    assert np.array_equal(counts, ecg_counts(1))


def test_a_signal_of_many_batches_has_no_seam():
    counts = np.resize(ecg_counts(3), 20_000)
    assert np.array_equal(heartwire.decode(heartwire.encode(counts, 2, "lossless")).samples, counts)


def test_two_encodings_joined_read_as_a_restart():
    wire = b"".join(heartwire.encode(ecg_counts(3, seed=seed), 1000) for seed in (0, 1))
    recording = heartwire.decode(wire)
    assert (recording.valid.sum(), recording.stream.restarts) == (6000, 1)
