import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heartwire
from heartwire import Recording
from heartwire.analysis.rhythm.af import af_percent, af_spans, find_af
from heartwire.analysis.wave_intervals import survey_atria
from heartwire.signals import BeatShape, bench_signal, ecg_of_shape, fibrillating_ecg, synthetic_ecg
from heartwire.signals.known_waves import fibrillatory_waves

RATE_HZ = 250


def all_linked(times_s):
    return np.arange(len(times_s)) > 0


def percent(times_s, mv=None):
    linked, survey = all_linked(times_s), None
    if mv is not None:
        recording = Recording.from_samples(bench_signal(mv, RATE_HZ, RATE_HZ, "noisy"), RATE_HZ)
        survey = survey_atria(recording, times_s, np.ones(len(times_s), bool))
    return af_percent(times_s, linked, find_af(times_s, linked, None, survey))


def sinus_ecg(times_s, shape=None):
    return ecg_of_shape(times_s, times_s[-1] + 1, RATE_HZ, shape or BeatShape(qt_ms=340))


def with_early_beats(share, seed=0):
    rng, intervals_s = np.random.default_rng(seed), []
    for usual_s in np.diff(synthetic_ecg(120, 10, bpm=65).beat_times_s):
        early = rng.random() < share
        intervals_s += [usual_s * rng.uniform(0.6, 0.72), usual_s * 1.15] if early else [usual_s]
    return np.cumsum(intervals_s)


@pytest.mark.parametrize("bpm", [55, 95, 150])
@pytest.mark.parametrize("seconds", [30, 200])
def test_af_is_found_with_the_ecg_and_from_beat_times_alone(bpm, seconds):
    ecg = fibrillating_ecg(seconds, RATE_HZ, bpm=bpm)
    assert percent(ecg.beat_times_s, ecg.mv) == 100
    assert percent(ecg.beat_times_s) == 100


@pytest.mark.parametrize(
    "times_s",
    [
        np.arange(1, 100, 0.8),
        synthetic_ecg(120, 10, bpm=150).beat_times_s,
        np.cumsum(0.95 + 0.2 * np.sin(np.arange(150) * 2 * np.pi / 4.6)),
        np.cumsum(0.9 + 0.25 * np.sin(np.arange(150) * 2 * np.pi / 11)),
        np.cumsum(np.tile([0.55, 1.1], 70) + np.random.default_rng(0).normal(0, 0.01, 140)),
        with_early_beats(0.1),
        with_early_beats(0.3),
    ],
    ids=["even", "fast", "breathing", "deep breathing", "bigeminy", "early beats", "many early beats"],
)
def test_breathing_and_early_beats_are_not_af(times_s):
    assert percent(times_s) == 0
    assert percent(times_s, sinus_ecg(times_s)) == 0


def test_p_waves_overrule_an_uneven_rhythm():
    times_s = fibrillating_ecg(120, 10, bpm=60).beat_times_s
    assert percent(times_s) == 100
    assert percent(times_s, sinus_ecg(times_s)) == 0


def test_an_even_rhythm_is_not_af_whatever_the_baseline():
    times_s = np.arange(1, 100, 0.8)
    mv = sinus_ecg(times_s, BeatShape(p_mv=0))
    assert percent(times_s, mv + 0.04 * fibrillatory_waves(np.random.default_rng(0), len(mv), RATE_HZ)) == 0


def test_noise_that_hides_the_p_waves_is_not_af():
    times_s = with_early_beats(0.05)
    mv = sinus_ecg(times_s)
    assert percent(times_s, mv + np.random.default_rng(0).normal(0, 0.15, len(mv))) == 0


def test_episodes_in_a_long_recording_have_their_times_and_burden():
    calm_s, af_s = synthetic_ecg(3000, 10).beat_times_s, fibrillating_ecg(90, 10).beat_times_s
    times_s = np.concatenate([np.append(calm_s, 3000 + af_s) + 3090 * turn for turn in range(5)])
    linked = all_linked(times_s)
    flags = find_af(times_s, linked)
    expected_s = 3090 * np.arange(5)[:, None] + (3000, 3090)
    np.testing.assert_allclose(af_spans(times_s, linked, flags), expected_s, atol=6)
    assert af_percent(times_s, linked, flags) == pytest.approx(100 * 90 / 3090, rel=0.1)


@pytest.mark.parametrize(("hole_s", "episodes"), [(4, 1), (40, 2)])
def test_an_episode_goes_on_across_a_short_hole_only(hole_s, episodes):
    times_s = fibrillating_ecg(200, 10).beat_times_s
    times_s = times_s[(times_s < 80) | (times_s > 80 + hole_s)]
    linked = np.diff(times_s, prepend=-9) < 3
    flags = find_af(times_s, linked)
    assert len(af_spans(times_s, linked, flags)) == episodes
    assert af_percent(times_s, linked, flags) == 100


def test_the_last_minute_follows_the_start_and_the_end_of_af():
    calm_s = synthetic_ecg(60, 10).beat_times_s
    times_s = np.concatenate([calm_s, 60 + fibrillating_ecg(60, 10).beat_times_s, 120 + calm_s])
    minutes = (times_s[(times_s > now_s - 60) & (times_s < now_s)] for now_s in (58, 85, 118, 145))
    assert [find_af(one, all_linked(one))[-1] for one in minutes] == [False, True, True, False]


@pytest.mark.parametrize("count", [0, 1, 8])
def test_too_few_beats_give_no_answer(count):
    assert percent(fibrillating_ecg(20, 10).beat_times_s[:count]) is None


@settings(max_examples=60)
@given(st.lists(st.tuples(st.floats(0, 100), st.booleans()), max_size=70))
def test_any_beat_times_give_ordered_episodes(steps):
    times_s, linked = np.cumsum([step for step, _ in steps]), np.array([link for _, link in steps], bool)
    flags = find_af(times_s, linked)
    assert not (flags & ~linked).any()
    assert (np.diff(af_spans(times_s, linked, flags).ravel()) >= 0).all()
    assert 0 <= (af_percent(times_s, linked, flags) or 0) <= 100


def test_an_ecg_too_slowly_sampled_to_show_p_waves_needs_plainer_af_than_an_rr_file():
    def sampled_slowly(times_s):
        recording = Recording.from_samples(ecg_of_shape(times_s, 61, 60, BeatShape()), 60)
        linked = all_linked(times_s)
        return af_percent(
            times_s, linked, find_af(times_s, linked, None, survey_atria(recording, times_s, linked))
        )

    rng = np.random.default_rng(0)
    wavering = [np.cumsum(np.exp(rng.normal(0, scatter, 45))) for scatter in np.linspace(0.05, 0.2, 16)]
    assert sum(map(sampled_slowly, wavering)) <= sum(map(percent, wavering)) - 200
    assert sampled_slowly(fibrillating_ecg(60, 10).beat_times_s) == 100


def test_a_burst_of_a_few_seconds_is_no_episode():
    calm_s, burst_s = synthetic_ecg(100, 10).beat_times_s, fibrillating_ecg(11, 10, bpm=150).beat_times_s
    assert percent(np.concatenate([calm_s, 100 + burst_s, 111 + calm_s])) == 0


def test_analyze_reports_the_episode_and_takes_pr_from_outside_it():
    mv = np.concatenate([synthetic_ecg(40, RATE_HZ).mv, fibrillating_ecg(80, RATE_HZ).mv])
    analysis = heartwire.analyze(Recording.from_samples(bench_signal(mv, RATE_HZ, RATE_HZ, "hum"), RATE_HZ))
    (episode,) = (one for one in analysis.episodes if one.kind == "af")
    assert (episode.start_s, episode.duration_s) == pytest.approx((40, 80), abs=5)
    assert analysis.af_percent == pytest.approx(67, abs=4)
    assert analysis.waves.pr_ms == pytest.approx(155, abs=12)
