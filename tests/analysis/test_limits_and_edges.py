"""The stated limits from both sides, and what belongs to a stretch."""

import numpy as np
import pytest

import heartwire
from heartwire.analysis.rhythm.episodes import find_episodes
from heartwire.recording import Mark
from tests.analysis.hearts import RATE_HZ, analysed, clean_series, ecg, recorded


def kinds(intervals_ms):
    return [episode.kind for episode in find_episodes(clean_series(intervals_ms))]


@pytest.mark.parametrize(("bpm", "expected"), [(49.5, ["slow"]), (50.5, []), (99.5, []), (100.5, ["fast"])])
def test_slow_and_fast_begin_at_50_and_100(bpm, expected):
    assert kinds([60_000 / bpm] * 60) == expected


@pytest.mark.parametrize(("seconds", "expected"), [(7, []), (14, ["fast"])])
def test_a_fast_spell_must_last_ten_seconds(seconds, expected):
    assert kinds([620] * 40 + [560] * round(seconds / 0.56) + [620] * 40) == expected


def test_a_stretch_has_only_its_own_marks():
    marks = Mark(2.0, "before"), Mark(15.0, "inside"), Mark(29.0, "after")
    result = heartwire.analyze(recorded(ecg([800] * 40), marks=marks), start_s=10, seconds=10)
    assert [mark.text for mark in result.marks] == ["inside"]


def test_with_no_beats_there_is_no_polarity():
    assert analysed(np.full(10 * RATE_HZ, 2048.0)).polarity is None


@pytest.mark.parametrize(("rate_hz", "given"), [(90, False), (98, True)])
def test_a_sketch_just_under_100_hz_still_gets_hrv(rate_hz, given):
    assert (analysed(ecg([800] * 40, rate_hz), rate_hz).hrv.rmssd_ms is not None) == given


def test_a_rail_before_a_gap_breaks_the_intervals_at_both():
    counts = ecg([800] * 75)
    counts[10 * RATE_HZ : 13 * RATE_HZ] = 4095
    counts[round(40.7 * RATE_HZ) : round(41.7 * RATE_HZ)] = np.nan
    result = analysed(counts)
    assert (result.rr.ms.max(), result.episodes) == (pytest.approx(800, abs=5), ())
    assert np.count_nonzero(~result.rr.follows) == 3


def test_noise_beside_what_may_be_the_heart_is_not_put_down_to_movement():
    counts = ecg([800] * 30 + [20_000] + [800] * 60)
    counts[60 * RATE_HZ : 70 * RATE_HZ] = np.random.default_rng(0).normal(2048, 400, 10 * RATE_HZ)
    [about_noise] = [warning for warning in analysed(counts).warnings if "No clear beats" in warning]
    assert "or the heart" in about_noise
