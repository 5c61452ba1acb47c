import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import heartwire
from heartwire.lab.error import prdn_percent
from heartwire.lab.isoline import SMOOTH_HZ, paper_window, receiver_window
from heartwire.recording import Recording
from heartwire.signals import bench_signal, synthetic_ecg


def flattened(samples):
    return receiver_window(Recording.from_samples(np.array(samples, float), 1000)).samples.tolist()


@pytest.mark.parametrize("delay", [0, 1, 5])
def test_the_papers_window_finds_the_delay_and_removes_the_ripple(delay):
    original = np.concatenate([np.zeros(20), [10, 50, 90, 40, -20], np.zeros(20)]) + 600
    ripple = np.where(original == 600, 7 * (-1) ** np.arange(45), 0)
    windowed = paper_window(original, np.roll(original + ripple, delay), isoline=600)
    assert windowed.delay == delay
    assert windowed.samples.tolist() == original.tolist()
    assert np.flatnonzero(windowed.window).tolist() == [20, 21, 22, 23, 24]


def test_the_papers_window_keeps_the_error_inside_a_wave():
    assert paper_window([0, 5, 0], [1, 6, 1]).samples.tolist() == [0, 6, 0]


def test_the_papers_window_refuses_signals_of_different_lengths():
    with pytest.raises(heartwire.HeartwireError, match="same length"):
        paper_window([1, 2, 3], [1, 2])


def test_an_idle_pattern_becomes_its_mean_and_a_wave_stays():
    idle, wave, slow_idle = [100, 140] * 3, [300, 900, 250], [10, 20, 40, 30] * 2
    assert flattened(idle + wave + slow_idle) == [120] * 6 + wave + [25] * 8


def test_a_peak_that_returns_the_way_it_came_is_not_idle():
    assert flattened([0, 40, 200, 40, 0]) == [0, 40, 200, 40, 0]


@given(st.lists(st.sampled_from([0.0, 1.0, 2.0, np.nan]), max_size=40), st.sampled_from([None, SMOOTH_HZ]))
def test_gaps_stay_gaps_and_spread_nowhere(samples, smooth_hz):
    recording = Recording.from_samples(np.array(samples), 1000)
    windowed = receiver_window(recording, smooth_hz)
    assert np.isnan(windowed.samples).tolist() == np.isnan(samples).tolist()
    assert windowed.gaps == recording.gaps
    assert np.array_equal(recording.samples, samples, equal_nan=True)


@pytest.mark.parametrize("codec", ["tymchenko", "menshikov", "winkler", "instant"])
def test_the_window_and_then_the_smoothing_each_lower_the_error(codec):
    counts = bench_signal(synthetic_ecg(10, 1000).mv, 1000)
    received = heartwire.decode(heartwire.encode(counts, 1000, codec))
    versions = received, receiver_window(received), receiver_window(received, SMOOTH_HZ)
    plain, windowed, smoothed = (prdn_percent(counts, version.samples) for version in versions)
    assert smoothed < windowed < plain


@pytest.mark.parametrize("smooth_hz", [0, -3, 125, float("nan")])
def test_an_impossible_cut_off_is_refused(smooth_hz):
    with pytest.raises(heartwire.HeartwireError, match="125 Hz"):
        receiver_window(Recording.from_samples(np.zeros(10), 250), smooth_hz)
