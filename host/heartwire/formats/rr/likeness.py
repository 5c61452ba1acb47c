"""Telling a bare list of RR intervals from a bare list of ECG samples.

An ADC's counts and volts fall in the same range as intervals in ms and s, so only the shape can tell: an ECG
has a QRS complex every second or so. `python -m tools.bench.rr_or_ecg` scores the limits below on real
intervals and real ECG, which is how they were chosen. Run it after changing one.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heartwire.recording import Floats

_JUDGED_VALUES = 8000
# Averaging this many samples brings any rate up to 2 kHz near 100 Hz, where a QRS is a few samples wide.
_SCALES = (1, 2, 3, 5, 7, 10, 20)
_FEWEST = 20
_WINDOW = 130  # values after averaging: a beat or more
_SHORT = 1500  # values that may hold only one beat of a fast-sampled ECG
_NOISE_CREST = 1.25  # RMS over mean size, for the steps of Gaussian noise
_ECTOPIC_CORRELATION = -0.3  # the steps around an ectopic or missed beat alternate, and correlate below this
_SHARP_ONCE = 0.15
_SHARP_THROUGHOUT = 0.1
_ALTERNATING = -0.14
_LONE_OUTLIERS = 0.1  # what a median of three leaves of the steps' power, if they all come from lone values
_REPEATS = 0.4
_BEAT_LAGS = slice(18, 250)  # a shorter period is bigeminy or breathing


def looks_like_ecg(values: Floats) -> bool:
    """Whether finite numbers have the sharp or repeating peaks of an ECG."""
    values = values[:_JUDGED_VALUES].astype(np.float64)
    if len(values) < _FEWEST:
        return False
    steps = np.diff(values)
    calmed = np.diff(np.median(sliding_window_view(values, 3), axis=1))
    wide_peaks = calmed @ calmed > _LONE_OUTLIERS * (steps @ steps)
    one_may_do = len(values) < _SHORT and _sharpness(steps, 1) > _ALTERNATING
    for scale in (scale for scale in _SCALES if len(values) >= _FEWEST * scale):
        averaged = np.convolve(values, np.ones(scale) / scale, "valid")
        steps = averaged[scale:] - averaged[:-scale]
        # Intervals dip sharply now and then, as on waking; an ECG has a peak in every window.
        windows = np.array_split(steps, max(1, len(steps) // (_WINDOW * scale)))
        if (
            (one_may_do and _sharpness(steps, scale) > _SHARP_ONCE)
            or (windows[2:] and np.median([_sharpness(one, scale) for one in windows]) > _SHARP_THROUGHOUT)
            or (wide_peaks and _recurrence(steps[::scale]) > _REPEATS)
        ):
            return True
    return False


def _crest(steps: Floats) -> float:
    return float(np.sqrt(np.mean(steps**2)) / (np.abs(steps).mean() or 1.0))


def _sharpness(steps: Floats, lag: int) -> float:
    """Above zero where the large steps are few, and follow each other in one direction as on a QRS."""
    correlation = float(steps[lag:] @ steps[:-lag] / (steps @ steps or 1.0))
    return max(0.0, _crest(steps) - _NOISE_CREST) * (correlation - _ECTOPIC_CORRELATION)


def _recurrence(steps: Floats) -> float:
    """How regularly bursts of large steps come, from 0 to 1."""
    if len(steps) <= _BEAT_LAGS.start or _crest(steps) < 1.1 * _NOISE_CREST:
        return 0.0
    power = np.convolve(steps**2, np.ones(5), "same")
    products = np.fft.irfft(np.abs(np.fft.rfft(power - power.mean(), 2 * len(power))) ** 2)[: len(power)]
    correlation = products / (products[0] or 1.0)
    peaks = np.where(np.minimum.accumulate(correlation) < 0.05, correlation, 0)
    return float(peaks[_BEAT_LAGS].max() - max(0, peaks[: _BEAT_LAGS.start].max()))
