"""`Stamps`, which the steps of the time base hand to each other."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heartwire.recording import Flags, Floats

Indices = NDArray[np.int64]

BLOCK_ROWS = 1 << 18
"""Long input is taken in blocks of this size, so that working copies stay at a few megabytes each."""


class Stamps(NamedTuple):
    """Sample number `rows[k]` bears the stamp `times[k]`."""

    rows: Indices
    times: Floats

    def take(self, which: Indices | Flags | slice | list[int]) -> "Stamps":
        return Stamps(self.rows[which], self.times[which])

    def steps(self, lag: int = 1) -> Floats:
        """The time from one sample to the next, averaged over `lag` stamps."""
        return (self.times[lag:] - self.times[:-lag]) / (self.rows[lag:] - self.rows[:-lag])

    def lateness(self, period: float) -> Floats:
        """How far each stamp lies behind a steady clock."""
        return self.times - self.times[0] - (self.rows - self.rows[0]) * period

    def bends(self, lag: int = 1) -> Floats:
        """How far each stamp lies behind the straight line between its neighbours `lag` stamps away."""
        before, here, after = slice(None, -2 * lag), slice(lag, -lag), slice(2 * lag, None)
        share = (self.rows[here] - self.rows[before]) / (self.rows[after] - self.rows[before])
        return self.times[here] - self.times[before] - share * (self.times[after] - self.times[before])


def running_median(values: Floats, width: int, ends: Literal["reflect", "edge"] = "reflect") -> Floats:
    padded = np.pad(values, width // 2, ends)
    return np.partition(np.lib.stride_tricks.sliding_window_view(padded, width), width // 2)[:, width // 2]


def quantile(values: Floats, share: float) -> float:
    return float(np.quantile(values, share)) if len(values) else 0.0
