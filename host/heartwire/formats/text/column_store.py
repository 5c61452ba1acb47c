"""`ColumnStore`: a column's values as they come, in as little memory as will keep them."""

import numpy as np

from heartwire.recording import Floats

_LONG_ROWS = 2_000_000
_SINGLE_PRECISION = 2.0**-24
_FINE_ENOUGH = 1e-4  # of a signal's range: below any converter's noise


class ColumnStore:
    """In a long table a signal takes single precision, and a column that never changes takes no memory."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._count = 0
        self._constant = np.nan
        self._values: Floats | None = None

    def add(self, values: Floats) -> None:
        if not len(values):
            return
        if self._values is None:
            if self._count == 0:
                self._constant = float(values[0])
            unchanged = np.isnan(values) if np.isnan(self._constant) else values == self._constant
            if self._capacity < _LONG_ROWS or not unchanged.all():
                self._values = np.empty(
                    self._capacity, np.float64 if self._capacity < _LONG_ROWS else np.float32
                )
                if not _fits_single(np.append(values, self._constant)):
                    self._values = np.empty(self._capacity)
                self._values[: self._count] = self._constant
        elif self._values.dtype == np.float32 and not _fits_single(values):
            wider = np.empty(self._capacity)
            wider[: self._count] = self._values[: self._count]
            self._values = wider
        if self._values is not None:
            self._values[self._count : self._count + len(values)] = values
        self._count += len(values)

    def values(self) -> Floats:
        return (
            np.broadcast_to(self._constant, self._count)
            if self._values is None
            else self._values[: self._count]
        )


def _fits_single(values: Floats) -> bool:
    """Times do not, unless they are whole: they keep rising, and their steps must stay exact."""
    values = values[np.isfinite(values)]
    if np.array_equal(values.astype(np.float32), values) or np.ptp(values) == 0:
        return bool(np.abs(values).max(initial=0) < 1 / _SINGLE_PRECISION)
    steps = np.diff(values)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    one_way = min(rises, falls) < 0.1 * max(rises, falls)
    return not one_way and np.abs(values).max() * _SINGLE_PRECISION < _FINE_ENOUGH * np.ptp(values)
