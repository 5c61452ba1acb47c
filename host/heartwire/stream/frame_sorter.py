"""Puts one node's frames at their true time, whatever the link did to them.

Frames are sorted into segments: stretches of one stream whose indices hang together. A frame that fits no
segment opens a new one, so a restart, a long outage and a wild index all start alike. What follows tells
them apart: a segment counts only once it has samples and a description.
"""

from collections import deque
from contextlib import suppress

from heartwire.stream.host_clock import Arrival, zero_time_s
from heartwire_codec import frame
from heartwire_codec.description import PERIOD_S, Description

RECENT_FRAMES = 32  # how far back a radio may repeat or reorder
_MAX_JUMP_SAMPLES = 1 << 16  # a minute at 1 kHz; a longer jump is believed only if more frames follow it
_OPEN_SEGMENTS = 4  # the stream, the one before a restart, and room for stray frames
_EDGE_ARRIVALS = 4  # enough that one of them came without delay, and too few for drift to matter
_INDEX_SPAN = frame.INDEX_MASK + 1
_NOMINAL_RESTART_S = 1.0  # about what a board takes to boot and compile
_MIN_RESTART_S = 0.01  # a restart is a gap even if the clock says otherwise
_MAX_RESTART_S = 366 * 86400.0  # keeps a damaged anchor from overflowing the axis


class Segment:
    """`first` and `stop` are sample indices with the wrap undone; adding `offset` gives the time axis."""

    def __init__(self, tag: int, index: int) -> None:
        self.tag = tag
        self.first = self.stop = index
        self.frames = 0
        self.description: Description | None = None
        self.offset = 0
        self.placed = False
        self.after_restart = False
        self.restart_timed = True
        self.early_arrivals: list[Arrival] = []
        self.late_arrivals: deque[Arrival] = deque(maxlen=_EDGE_ARRIVALS)
        self._recent: deque[tuple[int, int, bytes]] = deque(maxlen=RECENT_FRAMES)

    def take(self, index: int, count: int, crc: bytes) -> int | None:
        """The frame's index with the wrap undone, or None if it cannot belong here."""
        start = self.stop + (index - self.stop + _INDEX_SPAN // 2) % _INDEX_SPAN - _INDEX_SPAN // 2
        span = start, start + count, crc
        if start < self.stop and span in self._recent:
            return start
        if start > self.stop + _MAX_JUMP_SAMPLES or (
            start < self.stop and not self._fills_hole(start, count)
        ):
            return None
        if count:
            self._recent.append(span)
            self.frames += 1
        self.first = min(self.first, start)
        self.stop = max(self.stop, start + count)
        return start

    def resumes(self, earlier: "Segment") -> bool:
        """Whether this is `earlier`'s stream after a long outage, though no description has said so."""
        onward = self.tag == earlier.tag and self.first > earlier.stop % _INDEX_SPAN
        return self.description is None and self.frames > 1 and onward

    def note_arrival(self, arrival: Arrival) -> None:
        if len(self.early_arrivals) < _EDGE_ARRIVALS:
            self.early_arrivals.append(arrival)
        self.late_arrivals.append(arrival)

    def _fills_hole(self, start: int, count: int) -> bool:
        if len(self._recent) < RECENT_FRAMES:
            oldest = self.first - 4 * frame.MAX_SAMPLES
        else:
            oldest = min(self._recent)[0]
        overlaps = count and any(start < stop and start + count > first for first, stop, _ in self._recent)
        return start >= oldest and not overlaps


class Sorter:
    """Sorts one node's frames into segments, in the order received. Its memory does not grow."""

    def __init__(self) -> None:
        self.open_segments: list[Segment] = []  # the one used last comes first

    def add(self, data: bytes) -> tuple[Segment, int]:
        """The frame's segment, and its index there."""
        tag, index = frame.tag_of(data), frame.index_of(data)
        count = frame.count_of(data) if frame.type_of(data) == frame.SAMPLES else 0
        description = None
        if frame.type_of(data) == frame.DESCRIPTION:
            with suppress(ValueError):
                description = Description.from_frame(data)
        for segment in [*self.open_segments, Segment(tag, index)]:
            if segment.tag != tag or _differ(segment.description, description):
                continue
            start = segment.take(index, count, data[-frame.CRC_BYTES :])
            if start is not None:
                segment.description = description or segment.description
                others = [other for other in self.open_segments if other is not segment]
                self.open_segments = [segment, *others][:_OPEN_SEGMENTS]
                return segment, start
        raise AssertionError("a new segment takes any frame")


class Axis:
    """Lays segments of one sample rate end to end, each after the gap that lies before it."""

    def __init__(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self._placed: deque[Segment] = deque(maxlen=_OPEN_SEGMENTS)

    def place(self, segment: Segment) -> None:
        """Set the segment's offset."""
        last = max(self._placed, key=lambda placed: placed.stop + placed.offset, default=None)
        if last is None:
            # With no clock, a stream that starts this close to its beginning lost its first frames.
            from_boot = not segment.early_arrivals and self._near_boot(segment)
            segment.offset = 0 if from_boot else -segment.first
        elif self._continues(last, segment):
            start = last.first + (segment.first - last.first) % _INDEX_SPAN
            segment.offset = last.offset + start - segment.first
        else:
            segment.after_restart = True
            segment.restart_timed = bool(last.late_arrivals and segment.early_arrivals)
            gap = max(1, round(self._restart_gap_s(last, segment) * self.rate_hz))
            segment.offset = last.offset + last.stop + gap - segment.first
        segment.placed = True
        self._placed.append(segment)

    def _near_boot(self, segment: Segment) -> bool:
        return 0 <= segment.first <= PERIOD_S * self.rate_hz

    def _continues(self, last: Segment, segment: Segment) -> bool:
        starts_over = self._near_boot(segment) and segment.first < last.stop < _INDEX_SPAN // 2
        return not (_differ(last.description, segment.description) or starts_over)

    def _restart_gap_s(self, last: Segment, segment: Segment) -> float:
        if not segment.restart_timed:
            return _NOMINAL_RESTART_S + max(0, segment.first) / self.rate_hz
        stopped_s = zero_time_s(last.late_arrivals, self.rate_hz) + last.stop / self.rate_hz
        started_s = zero_time_s(segment.early_arrivals, self.rate_hz) + segment.first / self.rate_hz
        return min(max(started_s - stopped_s, _MIN_RESTART_S), _MAX_RESTART_S)


def _differ(one: Description | None, other: Description | None) -> bool:
    if one is None or other is None:
        return False
    return any(
        getattr(one, key) != getattr(other, key) for key in ("stream_id", "rate_hz", "codec_id", "params")
    )
