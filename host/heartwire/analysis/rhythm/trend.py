"""Heart rate over a whole series and in windows."""

import numpy as np

from heartwire.analysis.results import RrSeries, Trend
from heartwire.recording import Floats

WINDOW_S = 10.0  # the length of a standard ECG strip
STEP_S = 5.0

_MIN_COVERED_S = 3.0  # the least signal that gives a heart rate at all
_WELL_COVERED_S = 7.0  # so that a few beats beside a gap cannot set the slowest or fastest rate


def mean_bpm(intervals_ms: Floats) -> float | None:
    """Beats over time, so that a short interval weighs no more than it lasts."""
    return float(60_000 / intervals_ms.mean()) if len(intervals_ms) else None


def heart_rate_range(rr: RrSeries) -> tuple[float | None, float | None]:
    """The slowest and the fastest 10 s. They take in the mean, which is all that a short series has."""
    mean = mean_bpm(rr.ms)
    if mean is None:
        return None, None
    rates_bpm = np.append(heart_rate_trend(rr, _WELL_COVERED_S).bpm, mean)
    return float(np.nanmin(rates_bpm)), float(np.nanmax(rates_bpm))


def heart_rate_trend(rr: RrSeries, min_covered_s: float = _MIN_COVERED_S) -> Trend:
    """The rate in 10 s windows, every 5 s. One NaN stands for each stretch without a rate, however long."""
    steps = np.unique(rr.times_s // STEP_S)
    centres_s = np.union1d(steps, steps + 1) * STEP_S
    if len(centres_s):
        centres_s = centres_s[centres_s <= rr.times_s[-1]]
    first, stop = (np.searchsorted(rr.times_s, centres_s + side * WINDOW_S / 2) for side in (-1, 1))
    total_ms = np.append(0, np.cumsum(rr.ms))
    covered_ms = total_ms[stop] - total_ms[first]
    known = covered_ms >= 1000 * min_covered_s
    centres_s, bpm = centres_s[known], 60_000 * (stop - first)[known] / covered_ms[known]
    breaks = np.flatnonzero(np.diff(centres_s) > 1.5 * STEP_S) + 1
    return Trend(np.insert(centres_s, breaks, centres_s[breaks - 1] + STEP_S), np.insert(bpm, breaks, np.nan))
