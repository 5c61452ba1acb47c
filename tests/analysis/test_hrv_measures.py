import numpy as np
import pytest

from heartwire.analysis.rhythm.hrv import hrv_windows, measure_hrv
from tests.analysis.hearts import RATE_HZ, analysed, clean_series, ecg, swinging_intervals


def hrv_of(intervals_ms):
    return measure_hrv(clean_series(intervals_ms), 1000)[0]


def test_the_time_domain_agrees_with_neurokit():
    import neurokit2

    intervals_ms = swinging_intervals(300, (40, 0.1), (30, 0.25))
    intervals_ms = np.rint(intervals_ms + np.random.default_rng(0).normal(0, 15, len(intervals_ms)))
    peaks = np.append(0, np.cumsum(intervals_ms)).astype(int)
    theirs, ours = neurokit2.hrv_time(peaks, sampling_rate=1000).iloc[0], hrv_of(intervals_ms)
    expected = [theirs[f"HRV_{name}"] for name in ("MeanNN", "SDNN", "RMSSD", "pNN50")]
    assert [ours.mean_nn_ms, ours.sdnn_ms, ours.rmssd_ms, ours.pnn50_percent] == pytest.approx(expected, 1e-3)
    poincare = neurokit2.hrv_nonlinear(peaks[:101], sampling_rate=1000).iloc[0]
    ours = hrv_of(intervals_ms[:100])
    assert [ours.sd1_ms, ours.sd2_ms] == pytest.approx([poincare["HRV_SD1"], poincare["HRV_SD2"]], 1e-3)


@pytest.mark.parametrize("mean_ms", [500, 800, 1000])
@pytest.mark.parametrize(
    ("band", "hz"), [("vlf", 0.02), ("lf", 0.06), ("lf", 0.13), ("hf", 0.18), ("hf", 0.25), ("hf", 0.35)]
)
def test_a_sine_puts_half_its_squared_amplitude_in_its_band(band, hz, mean_ms):
    hrv = hrv_of(swinging_intervals(300, (30, hz), mean_ms=mean_ms))
    power = getattr(hrv, f"{band}_ms2")
    assert power == pytest.approx(30**2 / 2, rel=0.05)
    assert hrv.vlf_ms2 + hrv.lf_ms2 + hrv.hf_ms2 - power < 0.02 * power


def test_two_sines_give_their_ratio():
    assert hrv_of(swinging_intervals(600, (40, 0.1), (20, 0.25))).lf_hf == pytest.approx(4, rel=0.05)


def test_lf_power_from_an_ecg_is_in_square_milliseconds():
    hrv = analysed(ecg(swinging_intervals(300, (50, 0.1)))).hrv
    assert (hrv.lf_ms2, hrv.excluded_intervals) == (pytest.approx(1250, rel=0.05), 0)


@pytest.mark.parametrize(("seconds", "supported"), [(6, 0), (15, 1), (40, 2), (90, 3), (200, 4), (300, 6)])
def test_a_measure_that_the_length_cannot_support_is_none(seconds, supported):
    result = analysed(ecg(swinging_intervals(seconds, (30, 0.1), (20, 0.25))))
    names = ["rmssd_ms", "sdnn_ms", "hf_ms2", "lf_ms2", "vlf_ms2", "lf_hf"]
    assert [name for name in names if getattr(result.hrv, name) is not None] == names[:supported]
    assert bool(result.warnings) == (supported < len(names))


def test_no_difference_spans_a_gap():
    result = analysed(np.concatenate([ecg([800] * 30), np.full(5 * RATE_HZ, np.nan), ecg([1000] * 30)]))
    assert len(result.rr.ms) == 60
    assert result.hrv.rmssd_ms < 0.5


def test_an_early_beat_and_a_missed_one_are_left_out_and_counted():
    result = analysed(ecg([800] * 30 + [500, 1100] + [800] * 30 + [1600] + [800] * 30))
    assert result.hrv.rmssd_ms < 0.5
    assert (result.ectopic_beats, result.missed_beats, result.hrv.excluded_intervals) == (1, 1, 3)


def test_a_wide_beat_is_ectopic_even_on_time():
    assert np.flatnonzero(analysed(ecg([800] * 40, wide=[20])).ectopic).tolist() == [20]


def test_deep_breathing_is_neither_ectopy_nor_an_irregular_rhythm():
    intervals_ms = swinging_intervals(120, (150, 0.1), mean_ms=900)
    result = analysed(ecg(intervals_ms))
    assert (result.hrv.excluded_intervals, result.episodes) == (0, ())
    assert result.hrv.sdnn_ms == pytest.approx(intervals_ms.std(ddof=1), rel=0.01)


def test_crystal_drift_is_taken_out():
    assert analysed(ecg([800] * 40), drift_ppm=1000).hrv.mean_nn_ms == pytest.approx(799.2, abs=0.05)


def test_windows_follow_a_change():
    calm, lively = swinging_intervals(360, (10, 0.1)), swinging_intervals(360, (50, 0.1))
    windows = hrv_windows(clean_series(np.append(calm, lively)), 1000, 0, 720)
    assert [window.start_s for window in windows] == list(range(0, 421, 60))
    assert [windows[0].hrv.lf_ms2, windows[-1].hrv.lf_ms2] == pytest.approx([50, 1250], rel=0.05)
