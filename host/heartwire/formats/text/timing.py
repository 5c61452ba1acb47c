"""A table's time axis: which of its columns tells the time, and which counts the rows."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from heartwire.formats import limits
from heartwire.formats.request import Request
from heartwire.formats.text.counters import counts_rows, lost_rows
from heartwire.formats.text.dates import ClockStyle
from heartwire.formats.text.preamble import Preamble
from heartwire.formats.text.roles import direction, has_counter_name, has_step_name, has_time_name, steps_of
from heartwire.formats.text.table import Column, Table
from heartwire.formats.time_units import named_unit_s
from heartwire.formats.timed import SLOWEST_ECG_HZ, TimeColumn, as_time_column, measured_axis, unix_moment
from heartwire.recording import Flags, Floats
from heartwire.timebase import TimeAxis

_FEWEST_TICKS = 30
_SAME_CLOCK = 0.1  # the rough rates of two columns that tell the same time
_DIFFERENT_RATES = 0.03


@dataclass(frozen=True, eq=False)
class Timing:
    axis: TimeAxis
    start_time: datetime | None = None


def newest_first(table: Table, signal: Column) -> bool:
    timed = [column for column in _others(table, signal) if _is_clock(column) or has_time_name(column)]
    return bool(timed) and all(direction(column.values) < 0 for column in timed)


def find_timing(
    table: Table, signal: Column, lead_off: Flags, preamble: Preamble, request: Request
) -> Timing:
    """By the times in the table if it has any, else at the rate that its heading or the caller gives."""
    others = _others(table, signal)
    counter = next((column for column in others if counts_rows(column)), None)
    counted = TimeAxis.counted(1.0, len(signal.values), *lost_rows(counter))
    claimed_hz = preamble.rate_hz or request.rate_hz
    found = {
        at: times
        for at, column in enumerate(others)
        if (times := _as_times(column, signal, claimed_hz, request))
    }
    no_rate = "The file gives no sample rate."
    if found:
        best = _best(found, others)
        _compare_clocks(found[best], [times for at, times in found.items() if at != best], request)
        firsts = {at: times.first() for at, times in found.items()}
        arrived = others[best] is table.prefix
        if axis := _stamped_axis(found[best], signal.values, lead_off, counted, preamble, request, arrived):
            zeros_s = {at: first_s - axis.times_s([row])[0] for at, (row, first_s) in firsts.items()}
            zeros_s[best] = firsts[best][1] + axis.zero_s
            starts = (_start_time(others[at], times, zeros_s[at], request) for at, times in found.items())
            return Timing(axis, next(filter(None, starts), None))
    elif timed := [column for column in others if _is_clock(column) or has_time_name(column)]:
        name = f" {timed[0].name!r}" if timed[0].name else ""
        no_rate = f"The time column{name} does not show the sample rate."
        if len(steps := steps_of(timed[0].values)) and not steps.any():
            no_rate = f"{no_rate[:-1]}: its values are all the same, as when a spreadsheet has rounded them."
        if counter is None:
            request.warn(f"{no_rate} It was left out, so holes in it are not listed as gaps.")
    rate_hz = _claimed_rate(preamble, request, no_rate)
    limits.check_duration(counted.positions[-1] / rate_hz)
    return Timing(replace(counted, rate_hz=rate_hz))


def _others(table: Table, signal: Column) -> list[Column]:
    columns = [*table.columns, *filter(None, [table.prefix])]
    return [column for column in columns if column is not signal and column.style is not None]


def _is_clock(column: Column) -> bool:
    return isinstance(column.style, ClockStyle)


def _as_times(
    column: Column, signal: Column, claimed_hz: float | None, request: Request
) -> TimeColumn | None:
    """A column as time stamps, if it can be one."""
    clock, named = _is_clock(column), has_time_name(column)
    # Steps of one may as well be milliseconds at 1 kHz, but nothing tells which.
    if (has_counter_name(column) and not named) or counts_rows(column):
        return None
    if has_step_name(column) and not clock and not direction(column.values) and not (column.values < 0).any():
        sums = np.cumsum(np.nan_to_num(column.values, posinf=0), dtype=np.float64)
        return as_time_column(column.name, sums, signal.values, claimed_hz)
    steps = steps_of(column.values)
    if not len(steps) or (len(steps) > 1 and direction(column.values) <= 0):
        return None
    times = as_time_column(column.name, column.values, signal.values, claimed_hz, clock)
    if times is None or not times.unit.assumed:
        return times
    if named:
        plain_seconds = times.unit.seconds == 1 and named_unit_s(column.name) is None
        return replace(times, unit=times.unit._replace(assumed=not plain_seconds))
    if np.count_nonzero(steps) < min(_FEWEST_TICKS, len(steps) / 2):
        return None  # it may as well be a heart rate that happens to rise
    if np.isin(steps, (0, 1)).mean() > 0.99 and (claimed_hz or times.rate_hz < SLOWEST_ECG_HZ):
        return None  # or the number of a packet
    if claimed_hz and (steps == round(steps[0])).all():  # nothing measured this: it may count anything
        request.warn(
            f"A column rises by {steps[0]:g} a row. If that is time, the sample rate is "
            f"{times.rate_hz:g} Hz, and not the {claimed_hz:g} Hz that was used."
        )
        return None
    return times


def _best(found: dict[int, TimeColumn], columns: list[Column]) -> int:
    """A board's own times are steadier than a computer's clock, but the clock shows that they are times."""
    sure = [times for times in found.values() if not times.unit.assumed]

    def drawbacks(at: int) -> tuple[bool, bool, float, bool]:
        times, steps = found[at], steps_of(found[at].times)
        contradicted = bool(sure) and not math.isclose(times.rate_hz, sure[0].rate_hz, rel_tol=_SAME_CLOCK)
        uneven = float(np.mean(np.abs(steps - times.period) > times.period / 2))
        return (
            times.unit.assumed and contradicted,
            _is_clock(columns[at]),
            round(uneven, 1),
            not has_time_name(columns[at]),
        )

    return min(found, key=drawbacks)


def _compare_clocks(used: TimeColumn, others: list[TimeColumn], request: Request) -> None:
    for other in others:
        rates_hz = [_mean_rate_hz(times) for times in (used, other)]
        long_enough = len(used.times) / used.rate_hz > 10
        if (
            long_enough
            and not other.unit.assumed
            and not math.isclose(*rates_hz, rel_tol=_DIFFERENT_RATES)
            and not math.isclose(used.rate_hz, other.rate_hz, rel_tol=_DIFFERENT_RATES)
        ):
            request.warn(
                f"Two columns of times disagree about the sample rate: {used.rate_hz:.4g} Hz, which was "
                f"used, and {other.rate_hz:.4g} Hz. If the second is right, delete the other column."
            )


def _mean_rate_hz(column: TimeColumn) -> float:
    stamped = np.isfinite(column.times)
    first, last = int(stamped.argmax()), len(stamped) - 1 - int(stamped[::-1].argmax())
    return (last - first) / max(1e-30, float(column.times[last] - column.times[first]) * column.unit.seconds)


def _stamped_axis(
    column: TimeColumn,
    values: Floats,
    lead_off: Flags,
    counted: TimeAxis,
    preamble: Preamble,
    request: Request,
    arrived: bool,
) -> TimeAxis | None:
    """A counter shows exactly which rows were lost, so the stamps are read with those put back as blanks."""
    count = len(values)
    if not count < counted.length < 2 * count:
        return measured_axis(column, values, lead_off, preamble.rate_hz, request, arrived)
    places = np.interp(np.arange(count), counted.rows, counted.positions).round().astype(np.int64)

    def spread(cells: np.ndarray, blank: float) -> np.ndarray:
        whole = np.full(counted.length, blank, cells.dtype)
        whole[places] = cells
        return whole

    column = replace(column, times=spread(column.times, np.nan))
    axis = measured_axis(
        column, spread(values, np.nan), spread(lead_off, False), preamble.rate_hz, request, arrived
    )
    if axis is None:
        return None
    after, before = (np.searchsorted(places, axis.rows, side).clip(1, count) for side in ("left", "right"))
    rows = np.unique(np.concatenate([counted.rows, after.clip(0, count - 1), before - 1]))
    positions = np.interp(places[rows], axis.rows, axis.positions)
    resumes = (np.diff(rows, prepend=-2) == 1) & (np.diff(positions, prepend=0) > 1.5)
    resumes |= np.isin(places[rows], axis.rows[axis.resumes])
    restart_rows = np.searchsorted(places, axis.restart_rows)
    return replace(axis, rows=rows, positions=positions, resumes=resumes, restart_rows=restart_rows)


def _claimed_rate(preamble: Preamble, request: Request, no_rate: str) -> float:
    stated_hz = preamble.rate_hz
    if stated_hz is None and request.rate_hz is None and preamble.mentioned_hz:
        stated_hz = preamble.mentioned_hz
        request.warn(
            f"The {stated_hz:g} Hz in the heading was taken for the sample rate. --rate gives another."
        )
    return request.settle_rate(stated_hz, no_rate)


def _start_time(column: Column, times: TimeColumn, zero_s: float, request: Request) -> datetime | None:
    if not isinstance(column.style, ClockStyle):
        return unix_moment(zero_s, times.unit)
    if column.style.doubtful:
        request.warn(
            f"The date {column.style.doubtful} could be day or month first, so the start time was left out."
        )
    return column.style.moment(round(zero_s, 6))
