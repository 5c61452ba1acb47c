"""One node's live stream: its newest samples, its beats and its state."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis import Monitor, MonitorStatus
from heartwire.analysis.results import Episode, Trend
from heartwire.live.failures import Failures
from heartwire.live.link import LinkHealth, LinkMeter
from heartwire.live.ring import SampleRing
from heartwire.recording import Flags, Mark, Part
from heartwire.stream import descriptions, host_clock
from heartwire_codec import frame
from heartwire_codec.description import Description

HELD_S = 300
_PROMPT_S = 0.3  # a frame of the default coder is never older than this while the link is up
_ANALYSIS_RETRY_S = 10.0
_SAME_BEAT_S = 0.05  # a later judging may move a beat a little
_NO_ANALYSIS = MonitorStatus(quality="failed", text="The live analysis has failed")
_REORDER_FRAMES = 8  # how many later frames may wait for a missing one
_REORDER_S = 5.0  # and how much signal, which is what limits long frames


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

    def __init__(
        self,
        name: str,
        description: Description,
        store_mark: Callable[[int, str], None],
        failures: Failures | None = None,
    ) -> None:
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
        self._analyse_from = 0  # the next sample that the monitor is to have
        self._failed = False
        self._failures = failures or Failures()
        self._grown_at_s = host_clock.steady_now_s()
        self._marks_lock = threading.Lock()
        self._waiting: dict[int, _Block] = {}
        self._released = 0

    @property
    def head(self) -> int:
        """One past the newest sample."""
        return self._ring.head

    @property
    def now_s(self) -> float:
        """This moment on the time axis. In an outage, or while a long frame fills, it is past the head."""
        waited_s = host_clock.steady_now_s() - self._grown_at_s
        return self.head / self.rate_hz + (waited_s if waited_s > _PROMPT_S else 0.0)

    def window(self, start: int, stop: int) -> Part:
        return self._ring.window(start, stop)

    @property
    def link(self) -> LinkHealth:
        return self._meter.health()

    @property
    def status(self) -> MonitorStatus:
        return _NO_ANALYSIS if self._failed else self._monitor.status

    @property
    def trend(self) -> Trend:
        return self._monitor.trend

    def beats(self, since_s: float) -> NDArray[np.float64]:
        times_s = self._monitor.beats
        return times_s[times_s >= since_s]

    def classes(self, times_s: NDArray[np.float64]) -> str:
        """A letter for each of these beats. The newest have no class yet, and get a space."""
        classed_s, labels = self._monitor.classed_beats
        at = np.searchsorted(classed_s, times_s - _SAME_BEAT_S)
        known = np.append(classed_s, np.inf)[at] < times_s + _SAME_BEAT_S
        return "".join(np.where(known, np.append(labels, " ")[at], " "))

    @property
    def episodes(self) -> tuple[Episode, ...]:
        """The latest that may be the heart: no beats, or fast, wide waves."""
        return self._monitor.episodes

    def judge_every(self, rest_s: float) -> None:
        self._monitor.rest_s = rest_s

    def add_mark(self, text: str, time_s: float | None = None) -> None:
        """Store a note in the recording; by default at this moment."""
        position = round((self.now_s if time_s is None else time_s) * self.rate_hz)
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
        if samples is None or len(samples) == 0:
            return
        flags = frame.flags_of(data)
        if flags & frame.LEAD_OFF:  # a sketch's "!" has no value, and NaN would read as a gap
            samples = np.nan_to_num(samples)
        block = _Block(samples, not flags & frame.LEAD_OFF, restarted or bool(flags & frame.RESUMED))
        if position + len(samples) > self.head:
            self._grown_at_s = host_clock.steady_now_s()
        self._ring.write(position, samples, block.valid)
        if position >= self._released:
            self._waiting[position] = block
            self._release(min(_REORDER_FRAMES, math.ceil(_REORDER_S / self._meter.pace.frame_s)))

    def finish(self) -> None:
        self._release(0)
        if self.outlet:
            with self._failures.contained("the LSL outlet"):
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
                with self._failures.contained("the LSL outlet"):
                    self.outlet.push(block.samples, valid, position)
            self._analyse(block.samples, valid, position)
            self._meter.gaps += missing > 0
            self._meter.lost_samples += missing
            self._meter.received_samples += len(valid)
            self._released = position + len(valid)

    def _analyse(self, samples: NDArray[np.float32], valid: Flags, position: int) -> None:
        """A monitor that has failed cannot be trusted, so a new one takes over a little later."""
        if position < self._analyse_from:
            return
        try:
            if self._failed:
                rest_s, self._monitor = self._monitor.rest_s, Monitor(self.rate_hz, self.adc, self.scale)
                self._monitor.rest_s, self._analyse_from = rest_s, 0
            if position > self._analyse_from:
                self._monitor.skip(position - self._analyse_from)
            self._monitor.feed(samples, valid)
            self._failed, self._analyse_from = False, position + len(samples)
        except Exception as error:  # noqa: BLE001  (the trace, the outlet and the file do not need it)
            self._failures.report("the live analysis", error)
            self._failed, self._analyse_from = True, position + round(_ANALYSIS_RETRY_S * self.rate_hz)
