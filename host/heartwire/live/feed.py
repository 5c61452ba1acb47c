"""One node's live stream: its newest samples, its beats and its state."""

import threading
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis import Monitor, MonitorStatus
from heartwire.analysis.results import Trend
from heartwire.live.link import LinkHealth, LinkMeter
from heartwire.live.ring import SampleRing
from heartwire.recording import Flags, Mark, Part
from heartwire.stream import descriptions
from heartwire_codec import frame
from heartwire_codec.description import Description

HELD_S = 300
_REORDER_FRAMES = 8  # how many later frames may wait for a missing one


class Delivery(NamedTuple):
    """A frame with its place on the time axis. `restarted` marks the first after a restart."""

    data: bytes
    position: int
    description: Description
    restarted: bool = False


class Outlet(Protocol):
    """Takes every sample once, in order."""

    def push(self, samples: NDArray[np.float32], valid: Flags, first_index: int) -> None: ...
    def close(self) -> None: ...


class _Block(NamedTuple):
    samples: NDArray[np.float32]
    valid: bool
    after_gap: bool  # nothing before it can still arrive


class LiveFeed:
    """One thread calls `take` and `finish`; any thread may use the rest."""

    def __init__(self, name: str, description: Description, store_mark: Callable[[int, str], None]) -> None:
        self.name = name
        self.rate_hz = float(description.rate_hz)
        self.unit = descriptions.unit_of(description)
        self.scale = descriptions.scale_of(description)
        self.adc = descriptions.adc_of(description)
        self.marks: tuple[Mark, ...] = ()
        self.outlet: Outlet | None = None
        self._store_mark = store_mark
        self._ring = SampleRing(HELD_S * description.rate_hz)
        self._meter = LinkMeter(description)
        self._monitor = Monitor(self.rate_hz, self.adc, self.scale)
        self._marks_lock = threading.Lock()
        self._waiting: dict[int, _Block] = {}
        self._released = 0

    @property
    def head(self) -> int:
        """One past the newest sample."""
        return self._ring.head

    def window(self, start: int, stop: int) -> Part:
        return self._ring.window(start, stop)

    @property
    def link(self) -> LinkHealth:
        return self._meter.health()

    @property
    def status(self) -> MonitorStatus:
        return self._monitor.status

    @property
    def trend(self) -> Trend:
        return self._monitor.trend

    def beats(self, since_s: float) -> NDArray[np.float64]:
        times_s = self._monitor.beats
        return times_s[times_s >= since_s]

    def judge_every(self, rest_s: float) -> None:
        self._monitor.rest_s = rest_s

    def add_mark(self, text: str, time_s: float | None = None) -> None:
        """Store a note in the recording; by default at the newest sample."""
        position = self.head if time_s is None else round(time_s * self.rate_hz)
        self._store_mark(position, text)
        with self._marks_lock:
            marks = [*self.marks, Mark(position / self.rate_hz, text)]
            self.marks = tuple(sorted(marks, key=lambda mark: mark.time_s))

    def take(self, delivery: Delivery) -> None:
        data, position, description, restarted = delivery
        self._meter.description = description
        self._meter.restarts += restarted
        if frame.type_of(data) == frame.MESSAGE:
            self._meter.message = descriptions.message_text(data)
        samples = (
            descriptions.frame_samples(description, data) if frame.type_of(data) == frame.SAMPLES else None
        )
        self._meter.count_frame(len(data), 0 if samples is None else len(samples))
        if samples is None:
            return
        flags = frame.flags_of(data)
        if flags & frame.LEAD_OFF:  # a sketch's "!" has no value, and NaN would read as a gap
            samples = np.nan_to_num(samples)
        block = _Block(samples, not flags & frame.LEAD_OFF, restarted or bool(flags & frame.RESUMED))
        self._ring.write(position, samples, block.valid)
        if position >= self._released:
            self._waiting[position] = block
            self._release(_REORDER_FRAMES)

    def finish(self) -> None:
        self._release(0)
        if self.outlet:
            self.outlet.close()

    def _release(self, may_wait: int) -> None:
        """Hand blocks on in order. A radio may still deliver a missing one, so later ones wait a little."""
        while self._waiting:
            position = min(self._waiting)
            missing = position - self._released
            if missing > 0 and len(self._waiting) <= may_wait and not self._waiting[position].after_gap:
                return
            block = self._waiting.pop(position)
            if missing < 0:
                continue
            valid = np.full(len(block.samples), block.valid)
            if self.outlet:
                self.outlet.push(block.samples, valid, position)
            if missing:
                self._monitor.skip(missing)
            self._monitor.feed(block.samples, valid)
            self._meter.gaps += missing > 0
            self._meter.lost_samples += missing
            self._meter.received_samples += len(valid)
            self._released = position + len(valid)
