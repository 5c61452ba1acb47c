"""The fixed-threshold wavelet method that the detector grew from, kept for comparison."""

import numpy as np
import pywt
from scipy.signal import find_peaks

from heartwire.beats.arrays import Indices
from heartwire.beats.result import Beats
from heartwire.recording import Flags, true_runs

_WAVELET = "db4"
_LEVELS = 4
_THRESHOLD_COUNTS = 20


def reference_beats(counts: np.ndarray, valid: Flags | None, rate_hz: float) -> Beats:
    """Peaks of the level-4 detail above 20 counts. It suits raw MIT-BIH counts at 360 Hz and little else.

    It looks only upwards and measures nothing about a beat, so heights are 1 and the other features NaN.
    """
    present = np.isfinite(counts) if valid is None else np.isfinite(counts) & valid
    found = [start + _peaks(counts[start:stop]) for start, stop in true_runs(present)]
    indices = np.concatenate([np.empty(0, np.int64), *found])
    unknown = np.full(len(indices), np.nan)
    return Beats(indices, indices / rate_hz, np.ones(len(indices)), unknown, unknown, unknown)


def _peaks(counts: np.ndarray) -> Indices:
    padded = np.pad(counts.astype(np.float64), (0, -len(counts) % 2**_LEVELS), mode="edge")
    levels = pywt.swt(padded, _WAVELET, _LEVELS, trim_approx=True, norm=True)
    only_detail = [band if position == 1 else np.zeros_like(band) for position, band in enumerate(levels)]
    detail = pywt.iswt(only_detail, _WAVELET, norm=False)[: len(counts)]
    return find_peaks(detail, height=_THRESHOLD_COUNTS)[0]
