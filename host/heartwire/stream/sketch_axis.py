"""A sketch's recording, on the axis that the arrivals of all its lines give.

While recording, the lines were numbered at the best rate known so far, in one stream or several. Here they
are joined again in the order in which they came, and timed as a whole.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.recording import MAX_GAP_SAMPLES, Flags, Floats, Mark, Recording
from heartwire.stream import descriptions, hwr_file, plain
from heartwire.stream.arrival_log import ARRIVALS, read_arrivals
from heartwire.stream.frame_table import Bytes, Column
from heartwire.stream.table_sorting import SortedSegment
from heartwire.timebase import TimeAxis, find_axis, lay_out
from heartwire_codec import frame

_SHORTEST_MEASURE_S = 2.0
_FEWEST_READS = 4
_SAME_RATE = 0.005  # an Arduino's ceramic resonator is within this
_WRONG_FOR_HRV = 0.02
_REPLAY_FACTOR = (
    2.0  # lines that come this much faster than claimed may be a replay, whose pauses mean nothing
)
_LONGEST_S = 366 * 86_400


@dataclass(frozen=True, eq=False)
class _Lines:
    values: Floats
    lead_off: Flags
    read_rows: Column
    """The last row of each read."""
    read_s: Floats
    marks: list[tuple[int, str]]


def has_arrivals(pieces: list[SortedSegment]) -> bool:
    return all(descriptions.is_plain(piece.description) for piece in pieces) and any(
        (piece.table.type == ARRIVALS).any() for piece in pieces
    )


def sketch_recording(data: Bytes, pieces: list[SortedSegment], rate_hz: float | None = None) -> Recording:
    """`rate_hz` stands in for the rate that was given when recording, if one was."""
    streams = [_lines_of(data, piece) for piece in pieces]
    firsts = np.cumsum([0, *(len(one.values) for one in streams)])
    lines = _Lines(
        np.concatenate([one.values for one in streams]),
        np.concatenate([one.lead_off for one in streams]),
        np.concatenate([one.read_rows + first for one, first in zip(streams, firsts, strict=False)]),
        np.concatenate([one.read_s for one in streams]),
        [(first + row, text) for one, first in zip(streams, firsts, strict=False) for row, text in one.marks],
    )
    description = pieces[-1].description
    given_hz = plain.given_rate_hz(description)
    given_hz = given_hz and (rate_hz or given_hz)
    counted = _counted_axis(lines, firsts[1:-1], given_hz or description.rate_hz)
    axis = _settle(_measure(lines, given_hz), counted, given_hz)
    if not axis.positions[-1] < min(_LONGEST_S * axis.rate_hz, 2**53):
        raise HeartwireError("The recording's clock spans more than a year, so it is damaged. Record again.")
    times_s = axis.times_s([row for row, _ in lines.marks])
    return lay_out(
        lines.values,
        lines.lead_off,
        axis,
        start_time=_start_time(pieces, axis),
        marks=tuple(
            Mark(time_s, text) for time_s, (_, text) in sorted(zip(times_s, lines.marks, strict=True))
        ),
        warnings=axis.warnings,
        channel=f"node {description.node_id}",
    )


def _lines_of(data: Bytes, piece: SortedSegment) -> _Lines:
    """One stream's lines, without the indices that were skipped in its silences."""
    table, indices = piece.of_type(frame.SAMPLES)
    first = int(indices.min())
    count = int((indices + table.samples).max()) - first
    if count - int(table.samples.sum()) > MAX_GAP_SAMPLES:
        raise HeartwireError("Most of the sketch's recording is missing, so it is damaged. Record again.")
    values, lead_off = np.full(count, np.nan, np.float32), np.zeros(count, bool)
    descriptions.decode_frames(piece.description, data, table, indices - first, values)
    for row in np.flatnonzero(table.flags & frame.LEAD_OFF).tolist():
        lead_off[indices[row] - first :][: table.samples[row]] = True
    came = np.ones(count, bool)
    ends, times_s = [np.empty(0, np.int64)], [np.empty(0)]
    table, indices = piece.of_type(ARRIVALS)
    for row, index in enumerate((indices - first).tolist()):
        if arrivals := read_arrivals(table.frame(data, row)):
            came[max(0, index - arrivals.skipped) : max(0, index)] = False
            ends.append(index + arrivals.lines - 1)
            times_s.append(arrivals.steady_s)
    came |= lead_off | np.isfinite(values)
    came[0] = True
    skipped = np.flatnonzero(~came)
    read_rows, order = np.unique(np.concatenate(ends), return_index=True)
    held = (read_rows >= 0) & (read_rows < count) & ~np.isin(read_rows, skipped)
    table, indices = piece.of_type(hwr_file.MARK)
    marks = hwr_file.read_marks(
        (index - first, table.frame(data, row)) for row, index in enumerate(indices.tolist())
    )
    return _Lines(
        values[came],
        lead_off[came],
        read_rows[held] - np.searchsorted(skipped, read_rows[held]),
        np.concatenate(times_s)[order][held],
        [
            (row - int(np.searchsorted(skipped, row)), text)
            for at, text in marks
            for row in [min(max(0, at), count)]
        ],
    )


def _measure(lines: _Lines, given_hz: float | None) -> TimeAxis | None:
    if len(lines.read_s) < _FEWEST_READS or np.ptp(lines.read_s) < (_SHORTEST_MEASURE_S if given_hz else 0):
        return None
    axis = find_axis(
        lines.read_s.copy(),
        lines.values,
        lines.lead_off,
        rows=lines.read_rows,
        arrived=True,
        claimed_hz=given_hz,
    )
    if axis is None or (given_hz and len(lines.values) / axis.rate_hz < _SHORTEST_MEASURE_S / 2):
        return None
    return axis


def _counted_axis(lines: _Lines, stream_firsts: Column, rate_hz: float) -> TimeAxis:
    """Evenly at `rate_hz`, with a gap only where one stream ended in a long silence and the next began."""
    reads = np.searchsorted(lines.read_rows, stream_firsts)
    timed = (reads > 0) & (reads < len(lines.read_s))
    waits = np.diff(lines.read_s)[reads[timed] - 1] * rate_hz - np.diff(lines.read_rows)[reads[timed] - 1]
    axis = TimeAxis.counted(
        rate_hz, len(lines.values), stream_firsts[timed], np.rint(waits.clip(1, 2**53)).astype(np.int64)
    )
    zero_s = lines.read_s[0] - lines.read_rows[0] / rate_hz if len(lines.read_s) else math.nan
    return replace(axis, zero_s=float(zero_s))


def _settle(measured: TimeAxis | None, counted: TimeAxis, given_hz: float | None) -> TimeAxis:
    """The user's word stands, but not in silence if the clock contradicts it."""
    if given_hz is None:
        axis = measured or counted
        by_clock = f"The board gave no rate or times; {axis.rate_hz:g} Hz is by the computer's clock."
        return replace(axis, warnings=(by_clock, *axis.warnings))
    if measured is None:
        return counted
    difference = abs(measured.rate_hz / given_hz - 1)
    if difference <= max(_SAME_RATE, 3 * measured.error):
        return replace(measured, rate_hz=given_hz)
    warning = (
        f"The sample rate was given as {given_hz:g} Hz, but {measured.rate_hz:.4g} lines a second came by "
        f"the computer's clock, so the heart rate is probably {abs(given_hz / measured.rate_hz - 1):.0%} too "
        f"{'high' if given_hz > measured.rate_hz else 'low'}. Open the file with "
        f"--rate {measured.rate_hz:.4g}, and record without --rate."
    )
    axis = counted if measured.rate_hz > _REPLAY_FACTOR * given_hz else measured
    caveat = warning if difference > _WRONG_FOR_HRV else axis.caveat
    return replace(axis, rate_hz=given_hz, warnings=(warning, *axis.warnings), caveat=caveat)


def _start_time(pieces: list[SortedSegment], axis: TimeAxis) -> datetime | None:
    """By the wall clock as it stood at the first anchor."""
    for piece in pieces:
        for _, moment in piece.anchors[:1]:
            with suppress(OverflowError, ValueError):
                return moment.wall + timedelta(seconds=axis.zero_s - moment.steady_s)
    return None
