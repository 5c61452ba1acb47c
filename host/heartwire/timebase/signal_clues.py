"""What the samples themselves say about time, where the stamps allow two readings."""

import math

import numpy as np

from heartwire.recording import Floats
from heartwire.timebase.stamp_series import Indices

_FEWEST_PAUSES = 8
_CLEAR_SCORE = 4.0  # standard errors between the two readings
_QRS_SLOPE_S = 0.02  # the rise of an R wave, and one cycle of mains hum
_SHORTEST_RR_S = 0.25


def jumps_at(values: Floats, rows: Indices, missed: int) -> bool | None:
    """Whether the signal jumps after each of `rows`, as it would if `missed` samples were absent there.

    None if this signal would look the same either way.
    """
    rows = rows[rows + 1 < len(values)]
    lag = missed + 1
    if len(rows) < _FEWEST_PAUSES or len(values) < 4 * lag:
        return None
    # The root keeps a few steep R waves from deciding the mean.
    with np.errstate(invalid="ignore"):
        seen, unbroken, broken = (
            sizes[np.isfinite(sizes)]
            for steps in (values[rows + 1] - values[rows], np.diff(values), values[lag:] - values[:-lag])
            for sizes in [np.sqrt(np.abs(steps, dtype=np.float64))]
        )
    if min(len(seen), len(unbroken), len(broken)) < _FEWEST_PAUSES:
        return None
    error = (unbroken.std() + broken.std()) / 2 / math.sqrt(len(seen))
    if broken.mean() - unbroken.mean() <= _CLEAR_SCORE * error:
        return None
    return bool(
        (seen.mean() - unbroken.mean()) * broken.std() > (broken.mean() - seen.mean()) * unbroken.std()
    )


def samples_per_beat(values: Floats, period_s: float) -> float | None:
    """The usual distance between the steepest slopes, if they come as regularly as a pulse."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    values = values[np.isfinite(values)].astype(np.float64)
    width = max(1, round(_QRS_SLOPE_S / period_s))
    if len(values) < 20 * width:
        return None
    smooth = uniform_filter1d(values, width)
    slopes = uniform_filter1d((smooth[width:] - smooth[:-width]) ** 2, 4 * width)
    tallest = maximum_filter1d(slopes, 2 * round(_SHORTEST_RR_S / period_s) + 1)
    peaks = np.flatnonzero((slopes == tallest) & (slopes > 0.4 * np.quantile(slopes, 0.98)))
    distances = np.diff(peaks)
    distances = distances[distances > width]
    if len(distances) < 2:
        return None
    usual = float(np.median(distances))
    return usual if np.mean(np.abs(distances / usual - 1) < 0.2) > 0.7 else None


def is_smooth(values: Floats, very: bool = False) -> bool:
    """Whether neighbouring samples are alike, as in an ECG at 50 Hz or more, or if `very`, at thousands.

    Compares the steps over one sample with those over many, which at too slow a rate are no larger.
    """
    some = values[len(values) // 4 :][:100_000]
    some = some[np.isfinite(some)].astype(np.float64)
    near, far = (16, 400) if very else (1, 12)
    if len(some) < 4 * far:
        return False
    short, long = (float(np.mean((some[lag:] - some[:-lag]) ** 2)) for lag in (near, far))
    return short < 0.5 * long
