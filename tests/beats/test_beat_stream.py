from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heartwire.beats import Beats, BeatStream, detect_beats
from heartwire.signals import synthetic_ecg


def rough_ecg(rate_hz):
    """Noise enough to make the decisions close, and gaps long and short."""
    mv = synthetic_ecg(20, rate_hz, bpm=95).mv
    mv += np.random.default_rng(0).normal(0, 0.1, len(mv))
    for start_s, length_s in ((3, 0.01), (5, 0.3), (9, 3)):
        mv[round(start_s * rate_hz) : round((start_s + length_s) * rate_hz)] = np.nan
    return mv


def assert_same(got, expected):
    assert len(expected) > 15
    for field in fields(Beats):
        assert getattr(got, field.name) == pytest.approx(getattr(expected, field.name), abs=1e-9)


@settings(max_examples=40)
@given(st.sampled_from([54, 360, 1000]), st.lists(st.floats(0, 1), max_size=30))
def test_how_the_samples_are_split_changes_nothing(rate_hz, cuts):
    mv, stream = rough_ecg(rate_hz), BeatStream(rate_hz)
    batches = [stream.feed(piece) for piece in np.split(mv, sorted(int(cut * len(mv)) for cut in cuts))]
    assert_same(Beats.join([*batches, stream.finish()]), detect_beats(mv, rate_hz))


@pytest.mark.parametrize(("rate_hz", "piece"), [(50, 1), (250, 3), (1000, 16)])
def test_each_beat_is_reported_within_a_second(rate_hz, piece):
    mv, stream = rough_ecg(rate_hz), BeatStream(rate_hz)
    batches, delays_s = [], []
    for start in range(0, len(mv), piece):
        batches.append(stream.feed(mv[start : start + piece]))
        delays_s += list((start + piece) / rate_hz - batches[-1].times_s)
    assert max(delays_s) < 1
    assert_same(Beats.join([*batches, stream.finish()]), detect_beats(mv, rate_hz))


@pytest.mark.parametrize("missing", [0, 1, 500, 100_003])
def test_skipping_is_the_same_as_feeding_a_gap(missing):
    mv, stream = rough_ecg(360), BeatStream(360)
    batches = [stream.feed(mv), stream.skip(missing), stream.feed(mv), stream.finish()]
    assert_same(Beats.join(batches), detect_beats(np.concatenate([mv, np.full(missing, np.nan), mv]), 360))


def test_times_stay_exact_after_a_gap_of_a_year():
    ecg, stream, year_s = synthetic_ecg(10, 1000), BeatStream(1000), 365 * 86_400
    stream.skip(1000 * year_s)
    beats = Beats.join([stream.feed(ecg.mv), stream.finish()])
    assert beats.times_s - year_s == pytest.approx(ecg.beat_times_s, abs=0.002)
