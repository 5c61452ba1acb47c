"""What a column of rising numbers counts: seconds, milliseconds, ticks that overflow, or Unix time."""

import math
from typing import NamedTuple

import numpy as np

from heartwire.formats.labels import words
from heartwire.recording import Floats
from heartwire.timebase.clock_faults import falls, shift_from
from heartwire.timebase.signal_clues import is_smooth

DAY_S = 86_400
EPOCH_RANGE_S = (6e8, 4.2e9)  # 1989 to 2103
UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds", DAY_S: "days"}

_UNIT_WORDS = {
    1e-9: "ns nanos nanoseconds nanosecond",
    1e-6: "us μs usec micros microseconds microsecond",
    1e-3: "ms msec millis milliseconds millisecond мс",
    1.0: "s sec secs seconds second sekunden с",
    60.0: "min mins minutes",
}
# Units lie a factor of 1000 apart, so at most two give a rate in this range: one too slow, and one very fast.
_POSSIBLE_RATES_HZ = (0.9, 30_000)
_SLOW_HZ = 30
_CLOCK_WRAPS_S = (3600, DAY_S / 2, DAY_S)
_COUNTER_WRAPS = (60, 1000, 2**16, 10**6, 2**24, 2**30, 2**31, 2**32)


class TimeUnit(NamedTuple):
    seconds: float
    assumed: bool = False


def named_unit_s(name: str) -> float | None:
    named = set(words(name))
    return next((unit for unit, spellings in _UNIT_WORDS.items() if named & set(spellings.split())), None)


def undo_overflows(times: Floats, clock: bool) -> None:
    """Undo midnight, or the overflow of a counter such as micros(), in place."""
    places, drops = falls(times, 0.98 * min(_COUNTER_WRAPS))
    if not len(places):
        return
    span = float(
        np.ptp(times[np.concatenate([places, places - 1])][np.isfinite(times[np.append(places, places - 1)])])
    )
    added = np.zeros(len(places))
    for modulus in _CLOCK_WRAPS_S if clock else _COUNTER_WRAPS:
        wrapped = np.abs(drops - modulus) < 0.02 * modulus
        if modulus == DAY_S:
            wrapped = (drops > 0.52 * DAY_S) & (drops < DAY_S)
        if clock or span < modulus:
            added[wrapped] = modulus
    shift_from(times, places[added > 0], added[added > 0])


def find_unit(
    name: str, typical: float, period: float, values: Floats, claimed_hz: float | None
) -> TimeUnit | None:
    """The unit of times near `typical` that lie `period` apart: by name, by size, or by the rate it gives."""
    rates_hz = {unit_s: 1 / (period * unit_s) for unit_s in UNIT_NAMES}
    named_s = named_unit_s(name)
    # A heading such as "time (s)" is often left above milliseconds.
    if named_s and (1 / (period * named_s) >= 10 or not is_smooth(values)):
        return TimeUnit(named_s)
    for unit_s, rate_hz in rates_hz.items():
        if claimed_hz and math.isclose(rate_hz, claimed_hz, rel_tol=0.1):
            return TimeUnit(unit_s, assumed=bool(named_s))
    possible = [
        unit_s
        for unit_s, rate_hz in rates_hz.items()
        if _POSSIBLE_RATES_HZ[0] <= rate_hz <= _POSSIBLE_RATES_HZ[1]
    ]
    for unit_s in possible:
        if EPOCH_RANGE_S[0] < typical * unit_s < EPOCH_RANGE_S[1] and unit_s <= 1:
            return TimeUnit(unit_s, assumed=bool(named_s))
    if not possible:
        return TimeUnit(named_s) if named_s else None
    if (
        len(possible) > 1
        and rates_hz[possible[0]] < _SLOW_HZ
        and is_smooth(values, very=rates_hz[possible[0]] > 10)
    ):
        return TimeUnit(possible[1], assumed=True)
    return TimeUnit(possible[0], assumed=True)
