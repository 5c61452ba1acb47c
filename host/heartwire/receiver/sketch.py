"""Turns a board that prints one number a line into frames, so that the rest treats it as any other.

The rate in those frames is the best known so far, and serves the live view and --seconds. The frames also log
when each read arrived, and the true axis is found from that when the file is opened.
"""

import math
import secrets
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heartwire.errors import HeartwireError
from heartwire.formats import LineParser
from heartwire.recording import Flags
from heartwire.stream import plain
from heartwire.stream.arrival_log import arrival_frames
from heartwire.timebase import find_axis
from heartwire_codec import frame
from heartwire_codec.description import PERIOD_S, Description

MIN_RATE_HZ, MAX_RATE_HZ = 40, 10_000
_CONVINCING_LINES = 20
_MEASURING_S = 3.0
_REMEMBERED_S = 12.0
_LONGEST_HOLD_S = 5.0  # the listener reports a board that sends nothing for 6 s
_IDLE_RATE_HZ = 250  # numbers the samples of a lead-off that comes before any rate is known
_NEW_RATE = 0.04  # a smaller error does not show in the live heart rate, and a new stream clears the view
_FRAME_S = 0.1
_SILENCE_S = 0.25  # longer than USB and Bluetooth hold lines back
_LONG_SILENCE_S = 1.5
_LAG_MEMORY_S = 5.0
_MOST_LINES_A_READ = 0xFFFF


class _Read(NamedTuple):
    steady_s: float
    values: NDArray[np.float32]
    lead_off: Flags


class NumberLines:
    """The lines from one port. `rate_hz` is the user's word; without it the rate is measured."""

    def __init__(self, rate_hz: float | None) -> None:
        if rate_hz and not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise HeartwireError(f"--rate must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz, not {rate_hz:g}.")
        self._given_hz = rate_hz
        self._parser = LineParser()
        self._meter = _RateMeter()
        self._stream = _Stream(round(rate_hz), rate_hz, secrets.randbits(30)) if rate_hz else None
        self._held: list[_Read] = []
        self._lines = 0
        self._sent_at_s = -math.inf

    @property
    def convincing(self) -> bool:
        """Whether enough lines were numbers for this to be no boot text or line noise."""
        return self._lines >= _CONVINCING_LINES

    def feed(self, chunk: bytes, steady_s: float) -> list[bytes]:
        values, lead_off = self._parser.feed(chunk)
        for start in range(0, len(values), _MOST_LINES_A_READ):
            some = slice(start, start + _MOST_LINES_A_READ)
            self._held.append(_Read(steady_s, values[some], lead_off[some]))
            self._meter.add(self._held[-1])
        self._lines += int((np.isfinite(values) | lead_off).sum())
        if steady_s - self._sent_at_s < _FRAME_S or not (self._held and self.convincing):
            return []
        self._sent_at_s = steady_s
        if self._meter.is_due:
            self._measure()
        if self._given_hz is None and self._meter.rate_hz is None:
            only_idle = not any(np.isfinite(read.values).any() for read in self._held)
            patience_s = (0.0 if self._stream else 1.0) if only_idle else _LONGEST_HOLD_S
            if steady_s - self._held[0].steady_s < patience_s:
                return []
        return self.flush()

    def flush(self) -> list[bytes]:
        """Frames for the samples held, if there is a rate to number them at."""
        if not (self._held and self.convincing):
            return []
        if self._stream is None:
            if self._meter.rate_hz is None and self._meter.numbers_s >= _MEASURING_S / 3:
                self._measure()
            if self._stream is None and any(read.lead_off.any() for read in self._held):
                self._stream = _Stream(_IDLE_RATE_HZ, None, secrets.randbits(30))
        if self._stream is None:
            return []
        measured_hz = self._meter.rate_hz
        in_real_time = self._given_hz is None or math.isclose(measured_hz or 0, self._given_hz, rel_tol=0.1)
        frames = []
        for read in self._held:
            if self._stream.waited_s(read) > _LONG_SILENCE_S:
                frames += self._stream.frames()
                self._stream = self._stream.successor(self._stream.rate_hz)
            frames += self._stream.add(read, in_real_time)
        self._held = []
        return frames + self._stream.frames()

    def check_rate_is_known(self) -> None:
        if self.convincing and self._stream is None:
            raise HeartwireError("The board's numbers stopped before their rate was measured. Give --rate.")

    def _measure(self) -> None:
        earlier_hz = self._meter.rate_hz
        rate_hz = self._meter.measure()
        if rate_hz is None or self._given_hz:
            return
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            if self._stream is None or (earlier_hz is None and rate_hz < MIN_RATE_HZ):
                cure = "Sample faster: shorten" if rate_hz < MIN_RATE_HZ else "Lengthen"
                raise HeartwireError(
                    f"The board prints {rate_hz:.0f} numbers a second, and an ECG needs {MIN_RATE_HZ} to "
                    f"{MAX_RATE_HZ}. {cure} the sketch's delay or change its baud rate, "
                    "or give its rate with --rate."
                )
        elif self._stream is None:
            self._stream = _Stream(round(rate_hz), None, secrets.randbits(30))
        elif earlier_hz is None or (
            math.isclose(rate_hz, earlier_hz, rel_tol=_NEW_RATE / 2)
            and not math.isclose(rate_hz, self._stream.rate_hz, rel_tol=_NEW_RATE)
        ):
            self._stream = self._stream.successor(round(rate_hz))


class _RateMeter:
    """The rate of the last few seconds' numbers."""

    def __init__(self) -> None:
        self.rate_hz: float | None = None
        self.numbers_s = 0.0
        """For how long numbers have come since the last measurement."""
        self._reads: deque[_Read] = deque()

    @property
    def is_due(self) -> bool:
        return self.numbers_s >= _MEASURING_S

    def add(self, read: _Read) -> None:
        if self._reads and np.isfinite(read.values).any():
            self.numbers_s += min(read.steady_s - self._reads[-1].steady_s, _LONG_SILENCE_S)
        self._reads.append(read)
        while read.steady_s - self._reads[0].steady_s > _REMEMBERED_S:
            self._reads.popleft()

    def measure(self) -> float | None:
        self.numbers_s = 0.0
        times_s, values, lead_off = zip(*self._reads, strict=True)
        rows = np.cumsum([len(some) for some in values]) - 1
        axis = find_axis(
            np.array(times_s), np.concatenate(values), np.concatenate(lead_off), rows=rows, arrived=True
        )
        self.rate_hz = axis.rate_hz if axis else self.rate_hz
        return axis.rate_hz if axis else None


class _Stream:
    """Numbers the lines at one rate, and keeps that count in step with the clock."""

    def __init__(self, rate_hz: int, given_hz: float | None, stream_id: int) -> None:
        self.rate_hz = rate_hz
        self._given_hz = given_hz
        self._description = Description(0, stream_id, rate_hz, plain.CODEC_ID, plain.rate_words(given_hz))
        self._reads: list[_Read] = []
        self._index = self._skipped = 0
        self._described_at: int | None = None
        self._heard_at_s: float | None = None
        self._lag_s = 0.0

    def successor(self, rate_hz: int) -> "_Stream":
        return _Stream(rate_hz, self._given_hz, (self._description.stream_id + 1) & frame.INDEX_MASK)

    def waited_s(self, read: _Read) -> float:
        """How much longer the read took to come than its lines account for."""
        if self._heard_at_s is None:
            return 0.0
        return read.steady_s - self._heard_at_s - len(read.values) / self.rate_hz

    def add(self, read: _Read, in_real_time: bool) -> list[bytes]:
        """Take a read. Returns the frames that had to be closed first."""
        frames = []
        if in_real_time and self._heard_at_s is not None:
            passed_s = read.steady_s - self._heard_at_s
            lag_s = self._lag_s * math.exp(-max(0, passed_s) / _LAG_MEMORY_S)
            if read.lead_off.all():  # such lines come at a pace of their own, and say nothing but how long
                rounding_s = lag_s if abs(lag_s) * self.rate_hz < 1 else 0.0
                count = min(round(max(0.0, passed_s + rounding_s) * self.rate_hz), _MOST_LINES_A_READ)
                if count == 0:
                    return []
                read = _Read(read.steady_s, np.full(count, np.nan, np.float32), np.ones(count, bool))
                lag_s = rounding_s
            self._lag_s = lag_s + self.waited_s(read)
            if min(self._lag_s, passed_s) > _SILENCE_S:
                frames = self.frames()
                self._skipped = round(self._lag_s * self.rate_hz)
                self._index, self._lag_s = self._index + self._skipped, 0.0
        elif in_real_time and read.lead_off.all():
            read = _Read(read.steady_s, read.values[-1:], read.lead_off[-1:])
        self._heard_at_s = read.steady_s
        self._reads.append(read)
        return frames

    def frames(self) -> list[bytes]:
        if not self._reads:
            return []
        times_s, values, lead_off = zip(*self._reads, strict=True)
        description, index, frames = self._description, self._index, []
        if self._described_at is None or index - self._described_at >= PERIOD_S * self.rate_hz:
            buffer = bytearray(description.frame_bytes())
            description.write_frame(buffer, index & frame.INDEX_MASK)
            frames, self._described_at = [bytes(buffer)], index
        counts = [len(some) for some in values]
        frames += arrival_frames(description, index, counts, times_s, self._skipped)
        frames += plain.plain_frames(description, index, np.concatenate(values), np.concatenate(lead_off))
        self._index, self._reads, self._skipped = index + sum(counts), [], 0
        return frames
