"""Where time passed with no samples: the stamps step ahead, and all that follows stays late."""

import numpy as np

from heartwire.recording import Floats
from heartwire.timebase.stamp_series import Indices, Stamps, quantile, running_median

_CATCH_UP_STAMPS = 8  # a power of two
_CHANCE_S = 0.05  # a busy computer may be this late with any one stamp
_LONGEST_CHANCE_S = 0.2  # a needless gap costs one interval between beats, but a missed one falsifies it
_SLOWER_PACE = 1.25
_SPAN_S = 0.25
_SPANS = 9  # the median of so many is the pace, though a few of them hold a hole


def find_holes(stamps: Stamps, period_s: float, least_s: float, delayed: bool) -> Indices:
    """The last stamp before each hole of over `least_s`. `delayed` stamps may be late by chance."""
    if len(stamps.rows) < 2:
        return np.empty(0, np.int64)
    counts = np.diff(stamps.rows)
    extra_s = np.diff(stamps.times) - counts * (_smooth_period if delayed else _local_period)(
        stamps, period_s
    )
    lateness_s = np.append(0, np.cumsum(extra_s))
    floor_s = _minimum_ahead(lateness_s) if delayed else lateness_s
    if delayed:
        jitter_s, worst_s = quantile(lateness_s - floor_s, 0.9), quantile(lateness_s - floor_s, 0.999)
    else:
        jitter_s = worst_s = 2 * quantile(np.abs(extra_s), 0.6)
    # Between the stamps of large packets, a slightly slower pace adds up to a sample or more.
    packet_s = quantile(counts, 0.5) * period_s
    least_s = max(least_s, 0.6 * period_s, 2 * jitter_s, 0.3 * packet_s)
    before = np.flatnonzero(np.diff(floor_s) > least_s)
    if not (delayed and len(before)):
        return before
    # A stamp that is late by chance just before a hole, or the end, has no time to catch up.
    hurried = np.diff(before, append=len(counts)) <= _CATCH_UP_STAMPS
    chance_s = np.full(len(before), max(2 * worst_s, least_s + packet_s, _CHANCE_S))
    chance_s[:-1] = np.minimum(chance_s[:-1], _LONGEST_CHANCE_S)
    before = before[~hurried | (np.diff(floor_s)[before] > chance_s)]
    if not len(before):
        return before
    firsts = np.maximum(before - _CATCH_UP_STAMPS + 1, np.append(0, before[:-1] + 1))
    earlier_s = np.minimum.reduceat(lateness_s, np.stack([firsts, before + 1], axis=1).ravel())[::2]
    return before[floor_s[before + 1] - earlier_s > least_s]


def _local_period(stamps: Stamps, period_s: float) -> Floats | float:
    """The usual period, but where the loop runs much slower or faster for a while, the period there."""
    if len(stamps.rows) < 16:
        return period_s
    local_s = np.pad(running_median(stamps.steps(3), 21), 1, "edge")
    return np.where(
        np.abs(np.log(np.maximum(local_s / period_s, 1e-9))) > np.log(_SLOWER_PACE), local_s, period_s
    )


def _smooth_period(stamps: Stamps, period_s: float) -> Floats | float:
    """The period over the second or so around each step, which averages the delays out."""
    stride = max(1, round(_SPAN_S / (period_s * quantile(np.diff(stamps.rows), 0.5))))
    if len(stamps.rows) <= _SPANS * stride:
        return period_s
    spans_s = running_median(stamps.take(slice(None, None, stride)).steps(), _SPANS)
    return spans_s[np.minimum(np.arange(len(stamps.rows) - 1) // stride, len(spans_s) - 1)]


def _minimum_ahead(values: Floats) -> Floats:
    floor, reach = values.copy(), 1
    while reach < min(_CATCH_UP_STAMPS, len(values)):
        floor[:-reach] = np.minimum(floor[:-reach], floor[reach:])
        reach *= 2
    return floor
