"""Heart-rate variability from normal-to-normal intervals."""

from typing import Any

import numpy as np

from heartwire.analysis.results import Hrv, HrvSpectrum, HrvWindow, RrSeries
from heartwire.analysis.rhythm.hrv_spectrum import band_powers, hrv_spectrum

MIN_RATE_HZ = 100
MIN_DIFFERENCES = 10
MIN_SPREAD_S = 20
MAX_EXCLUDED_SHARE = 0.6
WINDOW_S = 300.0

_WINDOW_STEP_S = 60.0
_MAX_FINE_WINDOWS = 240


def measure_hrv(rr: RrSeries, rate_hz: float) -> tuple[Hrv, HrvSpectrum | None]:
    """Every measure that the series supports. `rate_hz` is that of the ECG, which limits the timing."""
    normal_ms = rr.ms[rr.normal]
    before, after = rr.normal_pairs()
    values: dict[str, Any] = {"intervals": len(normal_ms), "excluded_intervals": len(rr.ms) - len(normal_ms)}
    mostly_excluded = values["excluded_intervals"] > MAX_EXCLUDED_SHARE * len(rr.ms)
    if rate_hz < MIN_RATE_HZ or len(before) < MIN_DIFFERENCES or mostly_excluded:
        return Hrv(**values), None
    differences = after - before
    values["mean_nn_ms"] = float(normal_ms.mean())
    values["rmssd_ms"] = float(np.sqrt(np.mean(differences**2)))
    # As a share of the intervals, which are one more than the differences.
    values["pnn50_percent"] = 100 * int((np.abs(differences) > 50).sum()) / (len(differences) + 1)
    values["sd1_ms"] = float(differences.std(ddof=1) / 2**0.5)
    if normal_ms.sum() >= 1000 * MIN_SPREAD_S:
        values["sdnn_ms"] = float(normal_ms.std(ddof=1))
        values["sd2_ms"] = float((after + before).std(ddof=1) / 2**0.5)
    spectrum = hrv_spectrum(rr)
    values |= band_powers(spectrum) if spectrum else {}
    return Hrv(**values), spectrum


def hrv_windows(rr: RrSeries, rate_hz: float, start_s: float, stop_s: float) -> tuple[HrvWindow, ...]:
    """Five-minute windows, one a minute, or end to end past four hours. Empty ones are left out."""
    step_s = _WINDOW_STEP_S if stop_s - start_s <= _MAX_FINE_WINDOWS * _WINDOW_STEP_S else WINDOW_S
    last_step = np.floor((stop_s - start_s - WINDOW_S) / step_s + 1e-9)
    occupied = np.unique((rr.times_s - start_s) // step_s)
    steps = np.unique(occupied[:, None] - np.arange(round(WINDOW_S / step_s)))
    return tuple(
        HrvWindow(first_s, WINDOW_S, measure_hrv(rr.between(first_s, first_s + WINDOW_S), rate_hz)[0])
        for first_s in (start_s + step_s * steps[(steps >= 0) & (steps <= last_step)]).tolist()
    )
