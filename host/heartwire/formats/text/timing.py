"""A table's time axis: its rate, holes and start, from its time and counter columns."""

import math
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from heartwire.formats.labels import listing, words
from heartwire.formats.placement import Indices
from heartwire.formats.request import Request
from heartwire.formats.text.dates import DAY_S, ClockStyle
from heartwire.formats.text.numbers import NumberStyle
from heartwire.formats.text.roles import direction, has_counter_name, has_time_name, steps_of
from heartwire.formats.text.stamps import fit_stamps, rough_period
from heartwire.formats.text.table import Column, Table
from heartwire.recording import Floats

RESTART_GAP_S = 1.0

_UNIT_WORDS = {
    1e-9: "ns nanos nanoseconds nanosecond",
    1e-6: "us μs usec micros microseconds microsecond",
    1e-3: "ms msec millis milliseconds millisecond мс",
    1.0: "s sec secs seconds second sekunden с",
    60.0: "min mins minutes",
}
_UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds", DAY_S: "days"}
# Units lie a factor of 1000 or more apart, so at most one of them gives a rate in this range.
_LIKELY_RATES_HZ = (30, 10_000)
_USABLE_RATES_HZ = (10, 200_000)
_EPOCH_RANGE_S = (6e8, 4.2e9)  # 1989 to 2103
_CLOCK_WRAPS_S = (3600, DAY_S / 2, DAY_S)
_COUNTER_WRAPS = (60, 1000, 2**16, 10**6, 2**24, 2**30, 2**31, 2**32)
_FEWEST_TICKS = 30
_FARTHEST_END_PERIODS = 100
_SAME_RATE = 0.02


@dataclass
class Timing:
    skipped: Indices
    """For each row, how many samples are missing just before it."""
    rate_hz: float | None = None
    start_time: datetime | None = None
    restart_rows: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    no_rate: str = "The file gives no sample rate."

    def times_s(self, rows: Indices, rate_hz: float) -> list[float]:
        return ((rows + np.cumsum(self.skipped)[rows]) / rate_hz).tolist() if len(rows) else []


@dataclass(frozen=True)
class _Stamps:
    column: Column
    rows: Indices
    times: Floats
    period: float
    unit_s: float
    assumed: bool = False


def newest_first(table: Table, signal: Column) -> bool:
    timed = [column for column in _others(table, signal) if _is_clock(column) or has_time_name(column)]
    return bool(timed) and all(direction(column.values) < 0 for column in timed)


def find_timing(table: Table, signal: Column, nominal_hz: float | None, request: Request) -> Timing:
    """`nominal_hz` is the rate that the file's heading or the caller gives; it stands if the times agree."""
    others = _others(table, signal)
    timing = Timing(np.zeros(len(signal.values), np.int64))
    counter = next((column for column in others if _counts_rows(column)), None)
    if counter is not None:
        timing.skipped = _counter_holes(counter.values)
    index = np.arange(len(signal.values), dtype=np.float64)
    if counter is not None:
        index += np.cumsum(timing.skipped)
    found = [stamps for column in others if (stamps := _stamps(column, index, nominal_hz))]
    stamps = _best(found)
    if stamps is not None:
        _apply(stamps, index, timing, nominal_hz, request)
        timing.start_time = next(
            filter(None, (_start_time(other, index, timing, request) for other in found)), None
        )
    elif timed := [column.name for column in others if _is_clock(column) or has_time_name(column)]:
        timing.no_rate = (
            f"The time column{f' {timed[0]!r}' if timed[0] else ''} does not show the sample rate."
        )
        if counter is None:
            request.warn(f"{timing.no_rate} It was left out, so holes in it are not listed as gaps.")
    return timing


def _others(table: Table, signal: Column) -> list[Column]:
    columns = [*table.columns, *filter(None, [table.prefix])]
    return [column for column in columns if column is not signal and column.style is not None]


def _is_clock(column: Column) -> bool:
    return isinstance(column.style, ClockStyle)


def _named_unit_s(column: Column) -> float | None:
    named = words(column.name)
    return next(
        (unit for unit, spellings in _UNIT_WORDS.items() if set(spellings.split()) & set(named)), None
    )


def _counts_rows(column: Column) -> bool:
    if not isinstance(column.style, NumberStyle) or _named_unit_s(column):
        return False
    steps = steps_of(column.values)
    return (
        len(steps) > 1 and (steps == 1).mean() > 0.7 and (steps == 0).mean() < 0.01 and not (steps % 1).any()
    )


def _counter_holes(values: Floats) -> Indices:
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[~_strays(values[rows], 1.5)]
    counts = values[rows]
    extra = np.diff(counts) - np.diff(rows)
    if (back := extra < 0).any():
        # A counter that turns back wraps if it does so at its top; otherwise the board restarted.
        modulus = counts.max() - counts.min() + 1
        wraps = ((extra[back] == -modulus).mean() > 0.5 and math.log2(modulus) % 1 == 0) or back.sum() > 2
        extra = np.where(back, extra % modulus if wraps else 0, extra)
        extra[np.diff(counts) == 0] = 0
    skipped = np.zeros(len(values), np.int64)
    skipped[rows[1:]] = np.minimum(extra, 1e15)
    return skipped


def _strays(values: Floats, tolerance: float) -> np.ndarray:
    """Single values far outside their neighbours, which agree with each other: a digit was lost or added."""
    strays = np.zeros(len(values), bool)
    before, here, after = values[:-2], values[1:-1], values[2:]
    outside = np.maximum(before - here, here - after)
    strays[1:-1] = (after >= before) & (outside > tolerance) & (outside > after - before)
    return strays


def _stamps(column: Column, index: Floats, nominal_hz: float | None) -> _Stamps | None:
    """A column as time stamps, if it can be one."""
    rows = np.flatnonzero(np.isfinite(column.values))
    clock, named = _is_clock(column), has_time_name(column)
    if len(rows) < max(2, len(index) / 100) or (has_counter_name(column) and not named):
        return None
    if len(rows) > 2 and direction(column.values) <= 0:
        return None
    times = _unwrapped(column.values[rows], _CLOCK_WRAPS_S if clock else _COUNTER_WRAPS, clock)
    period = rough_period(times, index[rows])
    if period <= 0:
        return None
    if len(rows) > 4:  # a capture may begin or end inside a stamp
        cut = np.abs(np.diff(times)[[0, -1]]) > _FARTHEST_END_PERIODS * period * np.diff(index[rows])[[0, -1]]
        whole = slice(int(cut[0]), len(rows) - int(cut[1]))
        rows, times = rows[whole], times[whole]
    unit_s = 1.0 if clock else _named_unit_s(column) or _epoch_unit_s(times, period)
    if unit_s is not None:
        usable = _USABLE_RATES_HZ[0] <= 1 / (period * unit_s) <= _USABLE_RATES_HZ[1]
        return _Stamps(column, rows, times, period, unit_s) if usable else None
    if _counts_rows(column):  # or milliseconds at 1 kHz: nothing tells which
        return None
    if not named and np.count_nonzero(np.diff(times)) < min(_FEWEST_TICKS, len(times) / 2):
        return None  # it may as well be a heart rate that happens to rise
    for unit_s in _UNIT_NAMES:
        rate_hz = 1 / (period * unit_s)
        confirmed = nominal_hz is not None and math.isclose(rate_hz, nominal_hz, rel_tol=0.1)
        if confirmed or (
            (named or nominal_hz is None) and _LIKELY_RATES_HZ[0] <= rate_hz <= _LIKELY_RATES_HZ[1]
        ):
            return _Stamps(
                column, rows, times, period, unit_s, assumed=not (confirmed or (named and unit_s == 1))
            )
    return None


def _unwrapped(times: Floats, moduli: tuple[float, ...], clock: bool) -> Floats:
    """Undo midnight, and the overflow of a counter such as micros()."""
    steps = np.diff(times)
    added = np.zeros(len(times))
    for modulus in moduli:
        wrapped = np.abs(steps + modulus) < 0.02 * modulus
        if modulus == DAY_S:
            wrapped = (steps < -0.52 * DAY_S) & (steps > -DAY_S)
        if clock or times.max() - times.min() < modulus:
            added[1:][wrapped] = modulus
    return times + np.cumsum(added)


def _epoch_unit_s(times: Floats, period: float) -> float | None:
    middle = float(np.median(times))
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if (
            _EPOCH_RANGE_S[0] < middle * unit_s < _EPOCH_RANGE_S[1]
            and period * unit_s < 1 / _USABLE_RATES_HZ[0]
        ):
            return unit_s
    return None


def _best(found: list[_Stamps]) -> _Stamps | None:
    """A board's own times are steadier than a computer's clock, but the clock shows that they are times."""
    sure = [stamps for stamps in found if not stamps.assumed]
    if sure:
        period_s = sure[0].period * sure[0].unit_s
        found = [
            s for s in found if not s.assumed or math.isclose(s.period * s.unit_s, period_s, rel_tol=0.1)
        ]
    return min(found, key=lambda s: (_is_clock(s.column), not has_time_name(s.column)), default=None)


def _apply(
    stamps: _Stamps, index: Floats, timing: Timing, nominal_hz: float | None, request: Request
) -> None:
    period_s = stamps.period * stamps.unit_s
    times_s = (stamps.times - stamps.times[0]) * stamps.unit_s
    kept = ~_strays(times_s, max(20 * period_s, 0.1))
    times_s, rows = times_s[kept], stamps.rows[kept]
    steps_s = np.diff(times_s)
    restarts = np.flatnonzero(steps_s < -max(0.5, 20 * period_s))
    if len(restarts):
        shifts_s = np.zeros(len(times_s))
        shifts_s[restarts + 1] = RESTART_GAP_S + period_s - steps_s[restarts]
        times_s = times_s + np.cumsum(shifts_s)
        timing.restart_rows = rows[restarts + 1]
        request.warn(
            f"The times jump backwards {len(restarts)} time(s), as when a board restarts. The true pause is "
            f"unknown; each is shown as a gap of {RESTART_GAP_S:g} s."
        )
    fit = fit_stamps(times_s, index[rows], period_s)
    timing.skipped[rows[fit.before + 1]] += fit.skipped
    timing.rate_hz = round(1 / fit.period_s, 9)
    if nominal_hz is not None and math.isclose(timing.rate_hz, nominal_hz, rel_tol=_SAME_RATE):
        timing.rate_hz = nominal_hz
    if stamps.assumed:
        name = listing([stamps.column.name]).removeprefix("0")
        request.warn(
            f"The time column{name} names no unit. It was taken as {_UNIT_NAMES[stamps.unit_s]}, "
            f"which gives {timing.rate_hz:g} Hz."
        )
    if fit.stray_s > max(0.05, 0.01 * len(rows) * fit.period_s):
        request.warn(
            f"The sample rate is not steady: the file's times stray up to {fit.stray_s:.2f} s from an even "
            f"{timing.rate_hz:g} Hz, so intervals between beats may be off."
        )


def _start_time(stamps: _Stamps, index: Floats, timing: Timing, request: Request) -> datetime | None:
    first_s = float(stamps.times[0] * stamps.unit_s - index[stamps.rows[0]] / (timing.rate_hz or 1))
    style = stamps.column.style
    if isinstance(style, ClockStyle):
        if style.doubtful:
            request.warn(
                f"The date {style.doubtful} could be day or month first, so the start time was left out."
            )
        return style.moment(first_s)
    # micros() passes through the same range as Unix seconds, but it has the wrong unit there.
    if stamps.unit_s <= 1 and _EPOCH_RANGE_S[0] < first_s < _EPOCH_RANGE_S[1]:
        return datetime.fromtimestamp(first_s).astimezone()
    return None
