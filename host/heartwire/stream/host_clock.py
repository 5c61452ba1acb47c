"""The host's clock, and how the board's sample index runs against it."""

import sys
import time
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

_LEAST_SCATTER_S = 0.005  # USB and the reader both poll


class Moment(NamedTuple):
    """`steady_s` counts through sleep and ignores changes to the wall clock."""

    steady_s: float
    wall: datetime

    def earlier_by(self, seconds: float) -> "Moment":
        return Moment(self.steady_s - seconds, self.wall - timedelta(seconds=seconds))


def steady_now_s() -> float:
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)  # time.monotonic() stops in sleep here
    return time.perf_counter()


def now() -> Moment:
    return Moment(steady_now_s(), datetime.now().astimezone())


class Arrival(NamedTuple):
    """The samples before `sample_index` had reached the host by `steady_s`."""

    sample_index: int
    steady_s: float


def zero_time_s(arrivals: Sequence[Arrival], rate_hz: float) -> float:
    """When sample 0 was taken. A link only ever adds delay, so the quickest arrival is the truest."""
    return min(steady_s - index / rate_hz for index, steady_s in arrivals)


class MeasuredRate(NamedTuple):
    """By the host's clock. Uneven arrivals may have added the share `uncertainty`."""

    rate_hz: float
    uncertainty: float

    @property
    def doubt(self) -> float:
        """The name under which `uncertainty` was released."""
        return self.uncertainty


def measure_rate(arrivals: Sequence[Arrival]) -> MeasuredRate | None:
    """None if the arrivals cannot show a rate.

    Joins the quickest arrival of the first third to that of the last, so that late reads do not count.
    """
    if len(arrivals) < 2:
        return None
    index, steady_s = np.array(arrivals, float).T
    third = max(1, len(index) // 3)
    first, last = 0, len(index) - 1
    for _ in range(3):  # which arrival is quickest depends on the rate
        span_s = float(steady_s[last] - steady_s[first])
        if span_s <= 0 or index[last] <= index[first]:
            return None
        rate_hz = float(index[last] - index[first]) / span_s
        delay_s = steady_s - index / rate_hz
        first, last = int(delay_s[:third].argmin()), len(index) - third + int(delay_s[-third:].argmin())
    scatter_s = float(np.percentile(delay_s, 25) - delay_s.min())
    return MeasuredRate(rate_hz, (_LEAST_SCATTER_S + scatter_s) / span_s)
