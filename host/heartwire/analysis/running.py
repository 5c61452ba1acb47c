"""Statistics over each value's neighbours."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heartwire.analysis.results import Series


def neighbourhoods(values: Series, reach: int) -> Series:
    """One row a value: itself and `reach` on each side. Near the ends the window stays inside the series."""
    width = min(len(values), 2 * reach + 1)
    firsts = np.clip(np.arange(len(values)) - reach, 0, len(values) - width)
    return sliding_window_view(values, width)[firsts]


def running_quantile(values: Series, reach: int, quantile: float = 0.5) -> Series:
    if len(values) == 0:
        return values.copy()
    rows = neighbourhoods(values, reach)
    rows.sort(axis=1)
    return rows[:, round(quantile * (rows.shape[1] - 1))]
