"""What is left out of HRV, and what is said about it."""

import numpy as np
import pytest

from heartwire.analysis import Episode, RrSeries
from heartwire.analysis.beat_table import BeatTable
from heartwire.analysis.rhythm.ectopy import find_patterns
from heartwire.analysis.rhythm.hrv import measure_hrv, noting_irregularity
from heartwire.analysis.rhythm.intervals import find_rhythm
from tests.analysis.hearts import clean_series, swinging_intervals


def beats_of(intervals_ms, **columns):
    times_s = np.append(0, np.cumsum(intervals_ms)) / 1000
    return BeatTable.plain(times_s, linked=np.arange(len(times_s)) > 0, **columns)


def left_out(beats):
    rr = find_rhythm(beats, None, beats.labels, beats.af, beats.paced, beats.reviewed).rr
    return {int(at): str(rr.left_out[at]) for at in np.flatnonzero(~rr.normal)}


@pytest.mark.parametrize(("label", "cause"), [("S", "ectopic"), ("V", "ectopic"), ("Q", "unsure")])
def test_both_intervals_of_an_abnormal_beat_go_though_it_is_on_time(label, cause):
    beats = beats_of([800] * 40)
    beats.labels[20] = label
    assert left_out(beats) == {19: cause, 20: cause}


def test_both_intervals_of_an_imprecise_beat_go():
    beats = beats_of([800] * 40)
    beats.precise[20] = False
    assert left_out(beats) == {19: "unsure", 20: "unsure"}


def test_an_early_beat_that_was_called_normal_goes_until_a_reviewer_confirms_it():
    beats = beats_of([800] * 20 + [600, 850] + [800] * 20)
    assert left_out(beats) == {20: "outlier", 21: "outlier"}
    beats.reviewed[21] = True
    assert left_out(beats) == {}


def test_without_classes_an_early_beat_is_ectopic():
    rhythm = find_rhythm(beats_of([800] * 20 + [600, 850] + [800] * 20))
    assert (np.flatnonzero(rhythm.ectopic).tolist(), np.flatnonzero(~rhythm.rr.normal).tolist()) == (
        [21],
        [20, 21],
    )


def test_long_intervals_are_counted_by_the_beats_that_fit():
    beats = beats_of([800] * 20 + [1600] + [800] * 20 + [2400] + [800] * 20)
    assert (left_out(beats), find_rhythm(beats).missed_beats) == ({20: "long", 41: "long"}, 3)


@pytest.mark.parametrize("hz", [0.1, 0.17, 0.25, 0.33])
@pytest.mark.parametrize("size_ms", [60, 120, 180])
def test_breathing_stays_in(size_ms, hz):
    assert left_out(beats_of(swinging_intervals(120, (size_ms, hz), mean_ms=900))) == {}


def test_however_deep_the_breathing_a_far_longer_interval_goes():
    ms = swinging_intervals(120, (350, 0.1), mean_ms=900)
    ms[60] = 3600
    assert 60 in left_out(beats_of(ms))


def test_an_af_like_stretch_goes_and_a_caveat_says_so():
    ms = np.append([800.0] * 300, np.random.default_rng(0).uniform(450, 1100, 50))
    beats = beats_of(ms, af=np.arange(351) > 300)
    hrv, _ = measure_hrv(find_rhythm(beats, None, beats.labels, beats.af).rr, 1000)
    assert (hrv.rmssd_ms, hrv.excluded_intervals) == (pytest.approx(0, abs=1e-6), 50)
    assert "AF-like" in hrv.caveat


def test_an_irregular_episode_puts_a_caveat_on_the_intervals_that_it_gave():
    series = clean_series([800] * 100)
    hrv, _ = measure_hrv(series, 1000)
    inside, beyond = (Episode(start_s, 30, "irregular", 75, "") for start_s in (20, 200))
    assert "irregular" in noting_irregularity(hrv, series, [inside]).caveat
    assert noting_irregularity(hrv, series, [beyond]).caveat is None


def test_a_paced_rhythm_has_no_hrv_and_a_reason():
    beats = beats_of([800] * 100, labels=np.full(101, "Q"), paced=np.ones(101, bool))
    hrv, _ = measure_hrv(find_rhythm(beats, None, beats.labels, paced=beats.paced).rr, 1000)
    assert (hrv.rmssd_ms, "paced" in hrv.caveat) == (None, True)


def less(series, out):
    return RrSeries(series.times_s, series.ms, ~out, series.follows)


@pytest.mark.parametrize(
    ("percent", "given", "remarked"), [(15, True, False), (55, True, True), (65, False, True)]
)
def test_the_share_that_is_left_out_decides(percent, given, remarked):
    hrv, _ = measure_hrv(less(clean_series([800] * 200), np.arange(200) < 2 * percent), 1000)
    assert (hrv.rmssd_ms is not None, hrv.caveat is not None) == (given, remarked)


@pytest.mark.parametrize(("hole_beats", "bridged"), [(5, True), (8, False)])
def test_the_spectrum_bridges_only_short_holes(hole_beats, bridged):
    series = clean_series(swinging_intervals(300, (30, 0.1)))
    numbers = np.arange(len(series.ms))
    hrv, _ = measure_hrv(less(series, (numbers >= 180) & (numbers < 180 + hole_beats)), 1000)
    assert (hrv.vlf_ms2 is not None, hrv.lf_ms2 is not None) == (bridged, True)


@pytest.mark.parametrize(("every", "given"), [(20, True), (10, False)])
def test_the_spectrum_is_withheld_when_much_of_it_is_bridged(every, given):
    series = clean_series(swinging_intervals(300, (30, 0.1)))
    hrv, _ = measure_hrv(less(series, np.arange(len(series.ms)) % every >= every - 2), 1000)
    assert (hrv.rmssd_ms is not None, hrv.hf_ms2 is not None) == (True, given)


@pytest.mark.parametrize(
    ("letters", "counts", "kinds"),
    [
        ("NNVNNNVVNNN", (1, 1, 0, 0, 0, 0), []),
        ("NVVVNNNVVVVVN", (0, 0, 2, 5, 0, 0), ["v-run"] * 2),
        ("NVNVNVNVNNN", (4, 0, 0, 0, 1, 0), ["bigeminy"]),
        ("NVNVNNNN", (2, 0, 0, 0, 0, 0), []),
        ("NNVNNVNNVNN", (3, 0, 0, 0, 0, 1), ["trigeminy"]),
        ("NVVvN", (1, 1, 0, 0, 0, 0), []),
        ("NVNVnVN", (3, 0, 0, 0, 0, 0), []),
        ("NSSSN", (0, 0, 0, 0, 0, 0), []),
    ],
)
def test_patterns_are_counted_and_never_cross_a_break(letters, counts, kinds):
    linked = np.array([letter.isupper() for letter in letters])
    labels = np.array(list(letters.upper()))
    patterns, episodes = find_patterns(0.5 * np.arange(len(letters)), linked, labels, "V")
    assert (tuple(vars(patterns).values()), [episode.kind for episode in episodes]) == (counts, kinds)
    assert [episode.heart_rate_bpm for episode in episodes] == [120] * len(kinds)
