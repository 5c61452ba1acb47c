"""The filters that a trace goes through before it is drawn."""

import numpy as np
from numpy.typing import ArrayLike

from heartwire.dsp.baseline import remove_baseline
from heartwire.dsp.gaps import bridge_gaps, restore_gaps
from heartwire.dsp.hum import remove_hum
from heartwire.recording import Floats


def display_filter(
    samples: ArrayLike,
    rate_hz: float,
    *,
    baseline: str | bool | None = True,
    notch_hz: float | None = None,
    lowpass_hz: float | None = None,
    zero_phase: bool = True,
) -> Floats:
    """A filtered float64 copy of any length; NaN stays NaN and spreads nowhere.

    `baseline` is one of `BASELINE_FILTERS`, or True for the default. It centres the trace on zero, and a
    window needs about 3 s of signal on each side to match the whole. `notch_hz` is 50, 60 or what
    `find_hum` measured. `lowpass_hz` smooths muscle noise; 40 is usual.
    """
    values: Floats = np.array(samples, np.float64)
    if notch_hz:
        values = remove_hum(values, rate_hz, notch_hz, zero_phase=zero_phase)
    if lowpass_hz and lowpass_hz < rate_hz / 2 and len(values):
        values = _smooth(values, rate_hz, lowpass_hz, zero_phase)
    if baseline:
        name = None if baseline is True else baseline
        values = remove_baseline(values, rate_hz, name, zero_phase=zero_phase)
    return values


def _smooth(samples: Floats, rate_hz: float, cutoff_hz: float, zero_phase: bool) -> Floats:
    from scipy import signal

    sections = signal.butter(2, cutoff_hz, fs=rate_hz, output="sos")
    values = bridge_gaps(samples)
    if zero_phase:
        return restore_gaps(signal.sosfiltfilt(sections, values, padtype=None), samples)
    return restore_gaps(signal.sosfilt(sections, values - values[0]) + values[0], samples)
