from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heartwire import HeartwireError, Recording
from heartwire.recording import Gap, Part, true_runs
from tests.wire import NOON


@given(st.lists(st.booleans(), max_size=30))
def test_runs_cover_the_true_flags_and_never_touch(flags):
    runs = true_runs(np.array(flags, bool)).tolist()
    assert [at for start, stop in runs for at in range(start, stop)] == list(np.flatnonzero(flags))
    assert (np.diff(np.ravel(runs)) > 0).all()


def test_what_is_not_finite_is_a_gap_and_lead_off_is_none():
    recording = Recording.from_samples([1, np.inf, np.nan, 4, 5, 6], 2, lead_off=[0, 0, 0, 1, 1, 0])
    assert recording.valid.tolist() == [True, False, False, False, False, True]
    assert recording.gaps == (Gap(0.5, 1.0, "missing"),)
    assert recording.lead_off_spans.tolist() == [[3, 5]]


@pytest.mark.parametrize(
    ("samples", "rate_hz", "words"),
    [([[1, 2]], 100, "one channel"), (["a"], 100, "numbers"), ([1], 0, "rate"), ([1], np.nan, "rate")],
)
def test_what_is_no_signal_is_refused(samples, rate_hz, words):
    with pytest.raises(HeartwireError, match=words):
        Recording.from_samples(samples, rate_hz)


def test_parts_a_week_apart_can_be_windowed_but_not_laid_out():
    week = 7 * 86_400_000
    parts = tuple(Part(start, np.ones(3, np.float32), np.ones(3, bool)) for start in (0, week))
    recording = Recording(parts, 1000)
    assert recording.window(week - 2, week + 4).valid.tolist() == [False, False, True, True, True, False]
    with pytest.raises(HeartwireError, match="168 hours of gaps"):
        _ = recording.samples


def test_the_time_of_day_allows_for_drift():
    recording = Recording.from_samples([0], 1, start_time=NOON, drift_ppm=100)
    assert recording.clock_time(10_001) == NOON + timedelta(seconds=10_000)


def test_masked_samples_are_a_gap():
    recording = Recording.from_samples(np.ma.masked_equal([1, 2, -999, -999, 5], -999), 10)
    assert recording.valid.tolist() == [True, True, False, False, True]
    assert [(gap.start_s, gap.duration_s) for gap in recording.gaps] == [(0.2, 0.2)]


@pytest.mark.parametrize(("unit", "mv"), [("mV", 2), ("uV", 0.002), ("V", 2000)])
def test_a_voltage_brings_its_scale(unit, mv):
    assert Recording.from_samples([2.0], 10, unit=unit).scale.to_mv(2.0) == pytest.approx(mv)
    assert Recording.from_samples([2.0], 10, unit=unit, scale=None).scale is None


def test_lead_off_needs_a_flag_for_each_sample():
    with pytest.raises(HeartwireError, match="one flag for each sample"):
        Recording.from_samples([1, 2, 3], 10, [True, False])
