"""Samples with a time for each, from any format: their axis, and what to tell the user about it."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.request import Request
from heartwire.formats.time_units import (
    EPOCH_RANGE_S,
    UNIT_NAMES,
    TimeUnit,
    find_unit,
    named_unit_s,
    undo_overflows,
)
from heartwire.recording import Flags, Floats, Recording
from heartwire.timebase import TimeAxis, find_axis, lay_out, rough_period
from heartwire.timebase.signal_clues import is_smooth, samples_per_beat
from heartwire.timebase.stamp_series import BLOCK_ROWS

SLOWEST_ECG_HZ = 40  # the beat detector's limit

_FARTHEST_END_PERIODS = 100
_NOTABLE_DIFFERENCE = 0.005  # a crystal or a resonator is nearer than this to its nominal rate
_USUAL_BPM = (40, 180)
_POSSIBLE_BPM = (30, 240)


@dataclass(frozen=True, eq=False)
class TimeColumn:
    name: str
    times: Floats
    """In `unit`, with overflows undone; NaN where a row has none."""
    period: float
    unit: TimeUnit

    @property
    def rate_hz(self) -> float:
        """Roughly."""
        return 1 / (self.period * self.unit.seconds)

    def first(self) -> tuple[int, float]:
        """The first row with a time, and that time in seconds."""
        row = int(np.isfinite(self.times).argmax())
        return row, float(self.times[row]) * self.unit.seconds


def as_time_column(
    name: str, times: Floats, values: Floats, claimed_hz: float | None, clock: bool = False
) -> TimeColumn | None:
    """None if the numbers show no rate. They are mended in place. Those of a `clock` are in seconds."""
    times = np.require(times, np.float64, "W")
    times[np.isinf(times)] = np.nan
    undo_overflows(times, clock)
    period = rough_period(times, values)
    if not period > 1e-30:
        return None
    _blank_cut_ends(times, period)
    typical = (
        float(np.nanmedian(times[len(times) // 2 :][:BLOCK_ROWS]))
        if np.isfinite(times[len(times) // 2 :][:BLOCK_ROWS]).any()
        else 0.0
    )
    unit = TimeUnit(1.0) if clock else find_unit(name, typical, period, values, claimed_hz)
    return unit and TimeColumn(name, times, period, unit)


def _blank_cut_ends(times: Floats, period: float) -> None:
    """A capture may begin or end inside a stamp."""
    for end in (times[:BLOCK_ROWS], times[::-1][:BLOCK_ROWS]):
        rows = np.flatnonzero(np.isfinite(end))[:5]
        if len(rows) == 5:
            steps = np.abs(np.diff(end[rows]))
            if steps[0] > _FARTHEST_END_PERIODS * period * (rows[1] - rows[0]) + 2 * steps[1:].max():
                end[rows[0]] = np.nan


def measured_axis(
    column: TimeColumn,
    values: Floats,
    lead_off: Flags,
    stated_hz: float | None,
    request: Request,
    arrived: bool = False,
) -> TimeAxis | None:
    """The axis by a column of times, which it uses up. They outrank `stated_hz`, the file's nominal rate.

    None if they give no rate, or if the pulse shows that --rate is right and they are not.
    """
    if _pulse_prefers(request.rate_hz, column.rate_hz, values):
        request.warn(
            f"The times give {column.rate_hz:.4g} Hz, at which the pulse would not be a person's, "
            f"so --rate {request.rate_hz:g} was used."
        )
        return None
    first_s = column.first()[1]
    times_s = column.times
    times_s -= first_s / column.unit.seconds
    times_s *= column.unit.seconds
    axis = find_axis(times_s, values, lead_off, arrived=arrived, claimed_hz=stated_hz or request.rate_hz)
    if axis is None or axis.rate_hz > limits.MAX_RATE_HZ:
        return None
    rate_hz = axis.rate_hz
    if rate_hz < SLOWEST_ECG_HZ:
        too_slow = (
            f"The times show {rate_hz:.3g} samples a second, which is too slow for an ECG: it needs "
            f"{SLOWEST_ECG_HZ} Hz. Sample faster, at 250 Hz or more: shorten the delay, and print less."
        )
        if rate_hz < limits.MIN_RATE_HZ:
            raise HeartwireError(too_slow)
        request.warn(too_slow)
    limits.check_duration(axis.positions[-1] / rate_hz)
    if column.unit.assumed:
        name = f" ({column.name[:40]})" if column.name else ""
        request.warn(
            f"The time column{name} does not show its unit. It was taken as "
            f"{UNIT_NAMES[column.unit.seconds]}, which gives {rate_hz:g} Hz."
        )
    if stated_hz and not math.isclose(rate_hz, stated_hz, rel_tol=_NOTABLE_DIFFERENCE):
        request.warn(f"The heading says {stated_hz:g} Hz, but the times give {rate_hz:g} Hz, which was used.")
    request.overrule_rate(rate_hz)
    for warning in axis.warnings:
        request.warn(warning)
    return axis


def _pulse_prefers(given_hz: float | None, stamped_hz: float, values: Floats) -> bool:
    """A logger that reads more slowly than its board sends gives times that say nothing of the heart."""
    if given_hz is None or given_hz < SLOWEST_ECG_HZ or math.isclose(given_hz, stamped_hz, rel_tol=0.3):
        return False
    interval = samples_per_beat(values[len(values) // 4 :][: round(30 * given_hz)], 1 / given_hz)
    return (
        interval is not None
        and _USUAL_BPM[0] < 60 * given_hz / interval < _USUAL_BPM[1]
        and not _POSSIBLE_BPM[0] < 60 * stamped_hz / interval < _POSSIBLE_BPM[1]
        and (stamped_hz > given_hz or is_smooth(values))
    )


def unix_moment(seconds: float, unit: TimeUnit) -> datetime | None:
    if unit.seconds <= 1 and EPOCH_RANGE_S[0] < seconds < EPOCH_RANGE_S[1]:
        return datetime.fromtimestamp(seconds).astimezone()
    return None


def timed_recording(
    values: Floats,
    times: Floats,
    request: Request,
    stated_hz: float | None = None,
    name: str = "t",
    **details: Any,
) -> Recording:
    """A recording from two arrays of one length. `name` is that of the times, and may give their unit."""
    lead_off = np.zeros(len(values), bool)
    values, times = np.where(np.isfinite(values), values, np.nan), np.array(times, np.float64)
    counts_rows = named_unit_s(name) is None and bool((np.diff(times[:BLOCK_ROWS]) == 1).all())
    column = None if counts_rows else as_time_column(name, times, values, stated_hz or request.rate_hz)
    if column is not None:
        first_s = column.first()[1]
        if axis := measured_axis(column, values, lead_off, stated_hz, request):
            details.setdefault("start_time", unix_moment(first_s + axis.zero_s, column.unit))
            return lay_out(values, lead_off, axis, **details)
    rate_hz = request.settle_rate(stated_hz, f"The times in {name!r} do not show the sample rate.")
    return Recording.from_samples(values, rate_hz, **details)
