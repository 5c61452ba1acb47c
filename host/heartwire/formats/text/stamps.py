"""From jittery time stamps to a sample period and the holes in the samples.

A stamp may be late, because a port buffers, but the next ones then catch up. Samples are missing only where
all that follows stays late. So holes show in the lower envelope of the stamps' lateness.
"""

from dataclasses import dataclass

import numpy as np

from heartwire.formats.placement import Indices
from heartwire.recording import Floats

_CLOCK_TICKS_S = (0.001, 0.01, 0.015625)  # the last is Windows's
_SHORTEST_WINDOW = 16
_SMALLEST_BURST = 6
_CATCH_UP_STAMPS = 8
_LONGEST_CATCH_UP = 20_000


@dataclass(frozen=True)
class Fit:
    period_s: float
    before: Indices
    """For each hole, the position of the last stamp before it."""
    skipped: Indices
    stray_s: float
    """How far the stamps wander from the even axis, beyond their jitter."""


def rough_period(times: Floats, index: Floats) -> float:
    """The usual time between samples, in the stamps' unit; 0 if they do not advance."""
    ends = np.flatnonzero(np.diff(times) != 0)
    if len(ends) < 2:
        return float(times[-1] - times[0]) if len(times) == 2 else 0.0
    lag = max(1, min(64, len(ends) // 4))
    period = _median_slope(times[ends], index[ends], lag)
    # A reader that empties a large buffer now and then stamps a whole burst within a moment.
    steps = np.diff(times) / np.diff(index)
    pauses = np.flatnonzero(steps > 20 * period)
    if period > 0 and len(pauses) >= 4:
        between = _median_slope(times[pauses], index[pauses], 1)
        steady = (
            np.subtract(*np.percentile(steps, [75, 25])) < 0.01 * period and np.median(np.diff(pauses)) > 1024
        )
        if between > 2 * period and np.median(np.diff(pauses)) < 2048 and not steady:
            return between
    return period


def _median_slope(times: Floats, index: Floats, lag: int) -> float:
    return float(np.median((times[lag:] - times[:-lag]) / (index[lag:] - index[:-lag])))


def fit_stamps(times_s: Floats, index: Floats, period_s: float) -> Fit:
    """`index` numbers the stamped samples as far as is known without the stamps; `period_s` is rough."""
    times_s = times_s - times_s[0]
    period_s, tick_s = _base_period(np.diff(times_s) / np.diff(index), period_s)
    for _ in range(2):
        before, _, _ = _find_holes(times_s, index, period_s, tick_s)
        period_s = _refined_period(times_s, index, before) or period_s
    before, skipped, jitter_s = _find_holes(times_s, index, period_s, tick_s)
    shifts = np.zeros(len(index))
    shifts[before + 1] = skipped
    lateness = times_s - (index + np.cumsum(shifts)) * period_s
    low, high = np.percentile(lateness, [2, 98])
    return Fit(period_s, before, skipped, max(0.0, float(high - low) - 2 * jitter_s - period_s))


def _base_period(steps_s: Floats, period_s: float) -> tuple[float, float]:
    """The period without frequent small losses, and the clock's tick if that is too coarse to show them."""
    usual_s = float(np.median(steps_s))
    near = np.abs(steps_s - usual_s) < 0.3 * usual_s
    if near.mean() < 0.5 or not 0.6 * period_s < usual_s < 1.02 * period_s:
        return period_s, 0.0
    # At 900 Hz a millisecond clock takes a double step every ninth sample. Losses are not so regular.
    spacing = np.diff(np.flatnonzero(np.abs(steps_s - 2 * usual_s) < 0.3 * usual_s))
    is_tick = any(abs(usual_s - tick_s) < 0.05 * tick_s for tick_s in _CLOCK_TICKS_S)
    if is_tick and len(spacing) >= 4:
        low, middle, high = np.percentile(spacing, [25, 50, 75])
        if high - low <= max(1, 0.4 * middle):
            return period_s, usual_s
    return float(steps_s[near].mean()), 0.0


def _find_holes(
    times_s: Floats, index: Floats, period_s: float, tick_s: float
) -> tuple[Indices, Indices, float]:
    steps_s = np.diff(times_s)
    burst = len(steps_s) / max(1, int((steps_s > period_s / 2).sum()))
    window = max(_SHORTEST_WINDOW, int(4 * burst))
    lateness = times_s - index * period_s
    floor = _minimum_ahead(lateness, window)
    jitter_s, worst_s = map(float, np.percentile(lateness - floor, [90, 100]))
    chance_s = jitter_s
    if burst >= _SMALLEST_BURST:  # only the last of a burst is late by chance: the others waited for it
        chance_s = float(np.percentile((lateness - floor)[np.append(steps_s > period_s / 2, True)], 90))
    least_s = max(0.6 * period_s, 2 * chance_s, 0.8 * jitter_s, 1.5 * tick_s)
    before = np.flatnonzero(np.diff(floor) > least_s)
    if not len(before):
        return before, before, jitter_s
    if burst >= _SMALLEST_BURST:  # a burst that a hole cuts short looks late, but is no hole of its own
        before = before[np.append(np.diff(before) > burst, True)]
    # Nor is a stamp that was late by chance just before a hole, and so had no time to catch up.
    by_chance = (np.diff(before) <= _CATCH_UP_STAMPS) & (np.diff(floor)[before[:-1]] < 2 * worst_s)
    before = before[np.append(~by_chance, True)]
    firsts = np.maximum(before - window + 1, np.concatenate([[0], before[:-1] + 1]))
    earlier = np.minimum.reduceat(lateness, np.stack([firsts, before + 1], axis=1).ravel())[::2]
    later = floor[before + 1]
    hurried = (
        lateness[np.minimum(before + window, len(lateness) - 1)]
        < lateness[before + 1] - window * period_s / 2
    )
    for hole in np.flatnonzero(hurried):  # a long stall takes longer than the window to catch up
        ahead = int(min(_LONGEST_CATCH_UP, 2 * (later[hole] - earlier[hole]) / period_s)) + window
        later[hole] = lateness[before[hole] + 1 :][: max(1, ahead)].min()
    # The last stamps have no time left to catch up.
    real = later - earlier > np.where(before + window < len(lateness), least_s, max(least_s, 2 * worst_s))
    return (
        before[real],
        np.rint(np.minimum((later - earlier)[real] / period_s, 1e15)).astype(np.int64),
        jitter_s,
    )


def _minimum_ahead(values: Floats, window: int) -> Floats:
    """Each value's minimum with the next `window` or more."""
    floor, reach = values.copy(), 1
    while reach < min(window, len(values)):
        floor[:-reach] = np.minimum(floor[:-reach], floor[reach:])
        reach *= 2
    return floor


def _refined_period(times_s: Floats, index: Floats, before: Indices) -> float:
    """The least-squares slope within the unbroken stretches, as the roundest rate that its error allows."""
    stretch = np.searchsorted(before, np.arange(len(index)))
    ends = np.flatnonzero(np.diff(times_s) != 0)
    if 2 < len(ends) < len(index) / 2:  # of many equal stamps, only the last tells when the clock ticked
        ends = np.setdiff1d(ends, before)
        times_s, index, stretch = times_s[ends], index[ends], stretch[ends]
    sizes = np.maximum(1, np.bincount(stretch))
    across = index - (np.bincount(stretch, index) / sizes)[stretch]
    along = times_s - (np.bincount(stretch, times_s) / sizes)[stretch]
    spread, together = float(across @ across), float(across @ along)
    if spread <= 0 or together <= 1e-9 * spread:
        return 0.0
    rate_hz = spread / together
    error = 4 * float(np.std(along - across / rate_hz)) / spread**0.5 * rate_hz + 1e-9
    rounded = (round(rate_hz, digits) for digits in range(7))
    return 1 / next((near for near in rounded if near and abs(near - rate_hz) <= error * rate_hz), rate_hz)
