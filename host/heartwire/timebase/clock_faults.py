"""Stamps that are plainly wrong: one with a digit lost or added, and those after a clock starts over."""

import numpy as np

from heartwire.recording import Flags, Floats
from heartwire.timebase.stamp_series import BLOCK_ROWS, Indices

RESTART_GAP_S = 1.0
"""Stands for the pause of a restart, whose length no stamp shows."""


def strays(values: Floats, tolerance: float) -> Flags:
    """Single values far outside their neighbours, which agree with each other."""
    found = np.zeros(len(values), bool)
    for start in range(0, len(values), BLOCK_ROWS):
        block = values[start : start + BLOCK_ROWS + 2]
        block = np.where(np.isfinite(block), block, np.nan)
        before, here, after = block[:-2], block[1:-1], block[2:]
        outside = np.maximum(before - here, here - after)
        found[start + 1 : start + len(block) - 1] = (
            (after >= before) & (outside > tolerance) & (outside > after - before)
        )
    return found


def falls(times: Floats, least: float) -> tuple[Indices, Floats]:
    """Where a stamp lies more than `least` before the last readable one, and by how much."""
    places, sizes = [np.empty(0, np.int64)], [np.empty(0)]
    last = np.nan
    for start in range(0, len(times), BLOCK_ROWS):
        block = times[start : start + BLOCK_ROWS]
        readable = np.flatnonzero(np.isfinite(block))
        if len(readable):
            drops = -np.diff(block[readable], prepend=last)
            places.append(start + readable[drops > least])
            sizes.append(drops[drops > least])
            last = block[readable[-1]]
    return np.concatenate(places), np.concatenate(sizes)


def shift_from(times: Floats, places: Indices, amounts: Floats) -> None:
    """Add each amount to the stamps from its place on."""
    totals = np.append(0, np.cumsum(amounts))
    for start in range(int(places[0]) if len(places) else len(times), len(times), BLOCK_ROWS):
        block = times[start : start + BLOCK_ROWS]
        block += totals[np.searchsorted(places, np.arange(start, start + len(block)), "right")]


def mend_clock(times_s: Floats, period_s: float) -> Indices:
    """Blank the strays and undo the restarts, in place. Returns the first stamp after each restart."""
    times_s[strays(times_s, max(20 * period_s, 0.1))] = np.nan
    places, drops_s = falls(times_s, max(0.5, 20 * period_s))
    # A packet may be dated back by a second or so, but then the clock does not land near its own beginning.
    first_s = times_s[np.isfinite(times_s[:BLOCK_ROWS]).argmax()]
    restarts = (drops_s > 2.0) | (times_s[places] - first_s < 0.25 * drops_s)
    shift_from(times_s, places[restarts], drops_s[restarts] + RESTART_GAP_S + period_s)
    return places[restarts]
