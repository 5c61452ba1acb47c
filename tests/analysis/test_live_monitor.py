import numpy as np
import pytest

from heartwire.analysis import Monitor
from heartwire.signals import FULL_SCALE, NORMAL_BEAT
from tests.analysis.hearts import (
    R_COUNTS,
    RATE_HZ,
    analysed,
    beatless_signals,
    ecg,
    sine,
    swinging_intervals,
    watched,
)


def test_the_rate_shows_soon_and_follows_a_step_within_ten_beats():
    rates_bpm = [status.heart_rate_bpm for status in watched(ecg([1000] * 20 + [500] * 30))]
    assert rates_bpm[10:40] == pytest.approx([60] * 30, abs=0.5)
    assert None not in rates_bpm[10:]
    assert rates_bpm[41 + 10 :] == pytest.approx([120] * 21, abs=1)


def test_lead_off_is_said_in_words_and_the_rate_is_absent_until_it_ends():
    counts = ecg([800] * 50)
    valid = np.arange(len(counts)) // (10 * RATE_HZ) != 1
    statuses = watched(np.where(valid, counts, FULL_SCALE), valid=valid)
    assert {(one.text, one.heart_rate_bpm) for one in statuses[20:40]} == {("Electrode off", None)}
    assert [one.heart_rate_bpm for one in statuses[50:]] == pytest.approx([75] * 32, abs=0.5)


@pytest.mark.parametrize(("amplitude", "rate_bpm"), [(R_COUNTS, 75), (3000, None)])
def test_hum_is_named(amplitude, rate_bpm):
    counts = ecg([800] * 15, 1000)
    status = watched(counts + amplitude * sine(60, len(counts), 1000), 1000)[-1]
    assert "60 Hz hum" in status.text
    assert status.heart_rate_bpm == pytest.approx(rate_bpm, abs=0.5)


def test_the_rate_goes_when_noise_takes_over():
    statuses = watched(np.append(ecg([800] * 24), beatless_signals(15, RATE_HZ)["pink noise"]))
    assert statuses[39].usable
    assert {status.heart_rate_bpm for status in statuses[48:]} == {None}


def test_lost_frames_keep_the_rate():
    counts = ecg([800] * 50)
    lost = np.repeat(np.random.default_rng(0).random(200) < 0.2, 64)[: len(counts)]
    rates_bpm = [status.heart_rate_bpm for status in watched(np.where(lost, np.nan, counts))[20:]]
    shown = [rate_bpm for rate_bpm in rates_bpm if rate_bpm]
    assert len(shown) > 0.9 * len(rates_bpm)
    assert shown == pytest.approx([75] * len(shown), abs=1)


def test_live_hrv_is_that_of_the_stored_recording():
    counts = ecg(swinging_intervals(70, (40, 0.1), (20, 0.25)))
    assert watched(counts)[-1].hrv.rmssd_ms == pytest.approx(analysed(counts).hrv.rmssd_ms, rel=0.02)


def test_a_resting_monitor_judges_less_often_and_loses_no_beat():
    monitor, updates = Monitor(RATE_HZ), set()
    monitor.rest_s = 3
    for block in np.array_split(ecg([800] * 36), 120):
        monitor.feed(block)
        updates.add(len(monitor.beats))
    assert len(updates) <= 11
    assert np.diff(monitor.beats) == pytest.approx([0.8] * max(31, len(monitor.beats) - 1), abs=0.005)


def test_a_week_long_gap_costs_nothing_and_keeps_the_time_axis():
    monitor, counts, week_s = Monitor(RATE_HZ), ecg([800] * 15), 7 * 86_400
    monitor.feed(counts)
    monitor.skip(week_s * RATE_HZ)
    assert (monitor.status.quality, monitor.status.heart_rate_bpm) == ("gap", None)
    monitor.feed(counts)
    assert monitor.status.heart_rate_bpm == pytest.approx(75, abs=0.5)
    assert monitor.beats[0] == pytest.approx(week_s + 13.5, abs=0.01)


def test_recent_beats_show_their_classes_and_ectopic_ones_stay_out_of_hrv():
    monitor = Monitor(RATE_HZ)
    monitor.feed(ecg([800] * 40 + [500, 1100] + [800] * 14, wide=[41]))
    times_s, labels = monitor.classed_beats
    assert (times_s[labels != "N"], monitor.status.beat_classes.replace("N", "")) == (
        pytest.approx([33], abs=0.02),
        "V",
    )
    assert (len(monitor.status.beat_classes), monitor.status.af_like) == (30, False)
    assert monitor.status.hrv.rmssd_ms < 2


def test_an_af_like_rhythm_is_said_and_withholds_hrv_until_it_ends():
    intervals_ms = 750 * np.exp(np.random.default_rng(0).normal(0, 0.2, 80))
    statuses = watched(np.append(ecg(intervals_ms, waves=NORMAL_BEAT[1:]), ecg([800] * 40)))
    assert {status.af_like for status in statuses[2 * 25 : 2 * 58]} == {True}
    assert (statuses[2 * 58].hrv.rmssd_ms, "AF-like" in statuses[2 * 58].hrv.caveat) == (None, True)
    assert not statuses[-1].af_like
