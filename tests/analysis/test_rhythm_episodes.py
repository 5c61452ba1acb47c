import numpy as np
import pytest

import heartwire
from heartwire.analysis import RrSeries
from heartwire.analysis.rhythm.episodes import find_episodes
from heartwire.signals import NORMAL_BEAT, ecg_from_beats
from tests.analysis.hearts import analysed, beat_times, clean_series, ecg

BEFORE = [800] * 50  # ends at 40.5 s


@pytest.mark.parametrize(("kind", "ms"), [("slow", 1500), ("fast", 500)])
def test_a_slow_or_fast_half_minute_is_one_episode(kind, ms):
    result = analysed(ecg(BEFORE + [ms] * (30_000 // ms) + BEFORE))
    [episode] = result.episodes
    assert (episode.kind, episode.heart_rate_bpm) == (kind, pytest.approx(60_000 / ms, abs=1))
    assert (episode.start_s, episode.duration_s) == pytest.approx((40.5, 30), abs=4)
    extremes = result.min_heart_rate_bpm, result.max_heart_rate_bpm
    assert extremes == pytest.approx(sorted([75, 60_000 / ms]), abs=0.1)


@pytest.mark.parametrize("pause_s", [2.5, 6])
def test_a_pause_is_listed_and_stays_out_of_hrv(pause_s):
    result = analysed(ecg([*BEFORE, 1000 * pause_s, *BEFORE]))
    [episode] = result.episodes
    assert episode.kind == "pause"
    assert (episode.start_s, episode.duration_s) == pytest.approx((40.5, pause_s), abs=0.01)
    assert result.hrv.rmssd_ms < 0.5


def test_a_generated_signal_without_noise_has_a_pause_and_no_faults():
    mv = ecg_from_beats(beat_times([*BEFORE, 3200, *BEFORE]), 84, 250)
    result = heartwire.analyze(heartwire.Recording.from_samples(mv, 250))
    assert ([episode.kind for episode in result.episodes], result.quality.spans) == (["pause"], ())


def test_a_signal_that_stands_still_has_dropped_out_rather_than_paused():
    counts = ecg(BEFORE * 2)
    counts[10_250:11_000] = counts[10_250]
    result = analysed(counts)
    assert (result.episodes, [span.kind for span in result.quality.spans]) == ((), ["flat"])


def test_an_amplifier_that_recovers_from_overload_is_no_pause():
    counts = ecg([*BEFORE, 4000, *BEFORE])
    counts[10_225:11_025] += 1200 * np.sin(np.linspace(0, np.pi, 800)) ** 2
    result = analysed(counts)
    assert result.episodes == ()
    assert any(span.start_s < 42 < span.start_s + span.duration_s for span in result.quality.spans)


def test_a_fibrillating_rhythm_is_usable_and_irregular_but_not_ectopic():
    intervals_ms = 750 * np.exp(np.random.default_rng(0).normal(0, 0.2, 200))
    result = analysed(ecg(intervals_ms, waves=NORMAL_BEAT[1:]))
    assert (result.beats, result.quality.usable_percent) == (201, 100)
    assert sum(one.duration_s for one in result.episodes if one.kind == "irregular") > 0.9 * result.duration_s
    assert result.ectopic_beats <= 4
    assert (result.hrv.rmssd_ms, "AF-like" in result.hrv.caveat) == (None, True)


def test_bigeminy_has_a_heart_rate_but_no_hrv():
    result = analysed(ecg([550, 1250] * 40, wide=range(1, 80, 2)))
    assert result.heart_rate_bpm == pytest.approx(60_000 / 900, abs=0.1)
    assert (result.ectopic_beats, result.hrv.rmssd_ms) == (40, None)
    assert [episode.kind for episode in result.episodes] == ["irregular", "bigeminy"]


def test_the_range_is_not_set_by_a_few_beats_at_one_end():
    result = analysed(ecg([600] * 8 + [800] * 40))
    assert result.max_heart_rate_bpm < 90


@pytest.mark.parametrize("seed", range(3))
def test_deep_uneven_breathing_is_not_irregular(seed):
    rng = np.random.default_rng(seed)
    breaths = [
        680 + rng.uniform(220, 380) * np.cos(np.linspace(0, 1.5, rng.integers(4, 10))) ** 2 for _ in range(25)
    ]
    result = analysed(ecg(np.concatenate(breaths)))
    assert (result.episodes, result.hrv.rmssd_ms > 80) == ((), True)


def test_the_short_intervals_that_noise_leaves_of_bigeminy_are_no_fast_episode():
    rr = clean_series([520, 1280] * 60)
    kept = (rr.ms < 600) | (np.arange(120) % 10 == 1)
    patchy = RrSeries(rr.times_s[kept], rr.ms[kept], rr.normal[kept], np.roll(kept, 1)[kept])
    assert "fast" not in [episode.kind for episode in find_episodes(patchy)]
