"""Statistics over each value's neighbours."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from heartwire.recording import Floats


def neighbourhoods(values: Floats, reach: int) -> Floats:
    """One row a value: itself and `reach` on each side. Near the ends the window stays inside the series."""
    firsts, width = _windows(len(values), reach)
    return sliding_window_view(values, width)[firsts]


def running_quantile(values: Floats, reach: int, quantile: float = 0.5) -> Floats:
    if len(values) == 0:
        return values.copy()
    rows = neighbourhoods(values, reach)
    rows.sort(axis=1)
    return rows[:, round(quantile * (rows.shape[1] - 1))]


def running_mean(values: Floats, reach: int) -> Floats:
    firsts, width = _windows(len(values), reach)
    totals = np.append(0.0, np.cumsum(values))
    return (totals[firsts + width] - totals[firsts]) / max(width, 1)


def _windows(count: int, reach: int) -> tuple[NDArray[np.int64], int]:
    width = min(count, 2 * reach + 1)
    return np.minimum(np.maximum(np.arange(count) - reach, 0), count - width), width
