"""Records one node: appends its frames, anchors them to the clock, and posts them to its live feed."""

import math
import threading
from collections import deque

from heartwire.errors import HeartwireError
from heartwire.live import Delivery, LiveHub
from heartwire.live.burst_pace import Pace
from heartwire.receiver.output import HwrOutput
from heartwire.stream import descriptions, hwr_file
from heartwire.stream.frame_sorter import Axis, Segment, Sorter
from heartwire.stream.host_clock import Arrival, Moment, zero_time_s
from heartwire_codec import frame

ANCHOR_PERIOD_S = 10.0
_LATELY_S = 2 * ANCHOR_PERIOD_S  # reaches back over an outage that a node can ride out
_STALE_ANCHOR_S = 2.0  # more than any delay but that of a node which rests between bursts
_MAX_UNDESCRIBED_FRAMES = 1024  # for the live feed only: the file takes every frame


class NodeRecorder:
    def __init__(self, name: str, output: HwrOutput, hub: LiveHub, seconds: float | None) -> None:
        self.name = name
        self.output = output
        self.signal_s = 0.0
        self.heard_at_s = 0.0
        self.arrivals: deque[Arrival] = deque(maxlen=256)
        """Of the current stream's latest frames, to measure its rate by."""
        self.pace = Pace()
        self._hub = hub
        self._limit_s = seconds or math.inf
        self._lock = threading.Lock()
        self._sorter = Sorter()
        self._axis: Axis | None = None
        self._current: Segment | None = None
        self._undescribed: deque[tuple[Segment, int, bytes]] = deque(maxlen=_MAX_UNDESCRIBED_FRAMES)
        self._better_anchor: tuple[Segment, int, int, Moment] | None = None
        self._closed = False

    @property
    def complete(self) -> bool:
        return self.signal_s >= self._limit_s

    @property
    def needs_description(self) -> bool:
        return any(segment.description is None for segment in self._sorter.open_segments[:1])

    def add(self, data: bytes, moment: Moment) -> None:
        with self._lock:
            if self.complete or self._closed:
                return
            if moment.steady_s - self.heard_at_s > _STALE_ANCHOR_S:
                self._write_better_anchor()
            self.output.append(data)
            self.heard_at_s = moment.steady_s
            if frame.type_of(data) in (frame.SAMPLES, frame.DESCRIPTION):
                self._add_timed(data, moment)
            elif self._current:
                self._post(self._current, self._current.stop, data)

    def sync(self) -> None:
        with self._lock:
            self._write_better_anchor()
        self.output.sync()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            try:
                self._write_better_anchor()
            finally:
                self.output.close()

    def _add_timed(self, data: bytes, moment: Moment) -> None:
        segment, start = self._sorter.add(data)
        if frame.type_of(data) == frame.SAMPLES and start + frame.count_of(data) == segment.stop:
            self._note_arrival(segment, frame.node_of(data), moment)
            if segment.description:
                frame_s = frame.count_of(data) / segment.description.rate_hz
                self.pace.note(frame_s, moment.steady_s, by_radio=frame.node_of(data) > 0)
        if segment.placed:
            self._post(segment, start, data)
            return
        self._undescribed.append((segment, start, data))
        while self._undescribed[0][0] not in self._sorter.open_segments:
            self._undescribed.popleft()
        if self._current and segment.resumes(self._current):
            segment.description = self._current.description
        if segment.description and segment.frames:
            self._place(segment)

    def _note_arrival(self, segment: Segment, node_id: int, moment: Moment) -> None:
        if not segment.late_arrivals:
            self.arrivals.clear()
        self.arrivals.append(Arrival(segment.stop, moment.steady_s))
        last_s = segment.late_arrivals[-1].steady_s if segment.late_arrivals else -math.inf
        if moment.steady_s - last_s < ANCHOR_PERIOD_S:
            if node_id and segment.description:  # a radio burst comes oldest first: its end tells the time
                samples_on = segment.stop - segment.late_arrivals[-1].sample_index
                if samples_on / segment.description.rate_hz - (moment.steady_s - last_s) > _STALE_ANCHOR_S:
                    self._better_anchor = segment, node_id, segment.stop, moment
            return
        self._better_anchor = None
        if segment.description:
            # This frame may have waited in a buffer or for a radio burst. The quickest of late did not.
            rate_hz = segment.description.rate_hz
            lately = [one for one in self.arrivals if one.steady_s > moment.steady_s - _LATELY_S]
            moment = moment.earlier_by(
                moment.steady_s - zero_time_s(lately, rate_hz) - segment.stop / rate_hz
            )
        self._write_anchor(segment, node_id, segment.stop, moment)

    def _write_better_anchor(self) -> None:
        anchor, self._better_anchor = self._better_anchor, None
        if anchor:
            self._write_anchor(*anchor)

    def _write_anchor(self, segment: Segment, node_id: int, index: int, moment: Moment) -> None:
        segment.note_arrival(Arrival(index, moment.steady_s))
        self.output.append(hwr_file.anchor_frame(node_id, segment.tag, index, moment))

    def _place(self, segment: Segment) -> None:
        description = segment.description
        assert description
        if self._axis is None:  # a later stream is kept, and timed, even if this release cannot decode it
            descriptions.check_decodable(description)
        if self._axis is None or self._axis.rate_hz != description.rate_hz:
            self._hub.open(self.name, description, self._store_mark)
            self._axis = Axis(description.rate_hz)
            self._limit_s -= self.signal_s
            self.signal_s = 0.0
        self._axis.place(segment)
        restarted = segment.after_restart
        for owner, start, data in self._undescribed:
            if owner is segment:
                is_samples = frame.type_of(data) == frame.SAMPLES
                self._post(segment, start, data, restarted and is_samples)
                restarted &= not is_samples
        self._undescribed.clear()

    def _post(self, segment: Segment, start: int, data: bytes, restarted: bool = False) -> None:
        if segment.description and self._axis and segment.description.rate_hz == self._axis.rate_hz:
            self._current = segment
            self.signal_s = max(self.signal_s, (segment.stop + segment.offset) / self._axis.rate_hz)
            self._hub.post(self.name, Delivery(data, start + segment.offset, segment.description, restarted))

    def _store_mark(self, position: int, text: str) -> None:
        with self._lock:
            segment = self._current
            if self._closed or segment is None or segment.description is None:
                raise HeartwireError("The recording has ended, so the mark was not stored.")
            address = segment.description.node_id, segment.tag, segment.stop
            self.output.append(hwr_file.mark_frames(*address, position - segment.stop - segment.offset, text))
