import numpy as np
import pytest

from heartwire.errors import HeartwireError
from heartwire.recording import Recording, Scale
from heartwire.signals import bench_signal, board_counts, front_end_counts, synthetic_ecg


def test_r_peaks_lie_at_the_stated_times_and_the_rhythm_varies():
    ecg = synthetic_ecg(120, 1000, bpm=60)
    for beat in np.rint(ecg.beat_times_s[1:-1] * 1000).astype(int):
        assert abs(ecg.mv[beat - 200 : beat + 200].argmax() - 200) <= 1
    intervals_s = np.diff(ecg.beat_times_s)
    assert intervals_s.mean() == pytest.approx(1, abs=0.02)
    assert 0.02 < intervals_s.std() < 0.06


def test_a_longer_signal_starts_as_a_shorter_one():
    np.testing.assert_allclose(synthetic_ecg(20, 250).mv[:2500], synthetic_ecg(10, 250).mv, atol=1e-9)


@pytest.mark.parametrize(("frequency_hz", "response"), [(0.5, 0.707), (5, 1.0), (40, 0.707)])
def test_the_front_end_has_the_ad8232s_gain_and_band(frequency_hz, response):
    counts = front_end_counts(np.sin(2 * np.pi * frequency_hz * np.arange(7200) / 360), 360, 1000)[8000:18000]
    assert counts.mean() == pytest.approx(2048, abs=1)
    assert counts.std() * 2**0.5 == pytest.approx(response * 1.1 * 4096 / 3.3, rel=0.01)


@pytest.mark.parametrize(("kind", "rms_counts"), [("clean", 0), ("noisy", 4), ("hum", 106.5)])
def test_bench_kinds_add_what_they_say(kind, rms_counts):
    assert bench_signal(np.zeros(20_000), 1000, kind=kind).std() == pytest.approx(rms_counts, rel=0.02)


def test_counts_pass_unchanged_and_other_units_go_through_the_front_end():
    mv = synthetic_ecg(10, 1000).mv
    counts = bench_signal(mv, 1000)
    np.testing.assert_array_equal(board_counts(Recording.from_samples(counts, 1000), 1000), counts)
    microvolts = Recording.from_samples(mv * 1000, 1000, scale=Scale(0.001))
    np.testing.assert_allclose(board_counts(microvolts, 1000), counts, atol=1)
    assert 2600 < board_counts(Recording.from_samples(mv * 1e-7, 1000), 500).max() < 3100


def test_a_recording_with_no_signal_is_refused():
    with pytest.raises(HeartwireError, match="no signal"):
        board_counts(Recording.from_samples([np.nan] * 9, 100), 1000)
