"""HRV measures of the histogram of normal intervals. Order plays no part, so no gap can be bridged."""

import numpy as np

from heartwire.recording import Floats

_BIN_MS = 1000 / 128  # the standard's (Task Force, 1996)
_STRESS_BIN_MS = 50.0  # Baevsky's


def triangular_index(normal_ms: Floats) -> float:
    """The number of intervals over the height of their histogram."""
    return len(normal_ms) / float(_histogram(normal_ms, _BIN_MS)[0].max())


def tinn_ms(normal_ms: Floats) -> float:
    """The base of the triangle that fits the histogram best by least squares, with its apex at the mode."""
    counts = _histogram(normal_ms, _BIN_MS)[0]
    mode = int(counts.argmax())
    return _BIN_MS * (_half_base_bins(counts[mode:]) + _half_base_bins(counts[mode::-1]))


def stress_index(normal_ms: Floats) -> float | None:
    """Baevsky's: the percentage in the modal bin, over twice the mode times the range, in seconds."""
    counts, first_ms = _histogram(normal_ms, _STRESS_BIN_MS)
    mode_s = (first_ms + (int(counts.argmax()) + 0.5) * _STRESS_BIN_MS) / 1000
    range_s = float(np.ptp(normal_ms)) / 1000
    if range_s < _BIN_MS / 1000:  # no more than timing noise, which would make the index enormous
        return None
    return 100 * float(counts.max()) / len(normal_ms) / (2 * mode_s * range_s)


def _histogram(normal_ms: Floats, bin_ms: float) -> tuple[Floats, float]:
    """Counts in bins that start at multiples of `bin_ms`, and where the first starts."""
    bins = (normal_ms.round(6) // bin_ms).astype(np.int64)
    return np.bincount(bins - bins.min()).astype(float), float(bins.min() * bin_ms)


def _half_base_bins(counts: Floats) -> int:
    """How far from the apex, `counts[0]`, a straight flank should reach zero."""
    widths = np.arange(1, len(counts) + 1)
    # The squared error of apex * (1 - bin / width), less what no width changes.
    overlap = np.cumsum(counts) - np.cumsum(counts * (widths - 1)) / widths
    flank_squared = (widths + 1) * (2 * widths + 1) / (6 * widths)
    return int(widths[np.argmin(counts[0] * flank_squared - 2 * overlap)])
