"""Turns a board that prints one number a line into frames, so that the rest treats it as any other."""

import secrets

import numpy as np
from numpy.typing import NDArray

from heartwire.errors import HeartwireError
from heartwire.formats import LineParser
from heartwire.recording import Flags
from heartwire.stream import plain
from heartwire.stream.host_clock import Arrival, measure_rate
from heartwire_codec import frame
from heartwire_codec.description import PERIOD_S, Description

MIN_RATE_HZ, MAX_RATE_HZ = 40, 10_000
_CONVINCING_LINES = 20
_MEASURING_S = 3.0
_FRAME_S = 0.1
_SILENCE_S = 1.5  # the lines carry no time, so after this long the board may have restarted


class NumberLines:
    """One unbroken run of lines. `rate_hz` is the user's word; without it the rate is measured."""

    def __init__(self, rate_hz: float | None) -> None:
        if rate_hz and not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise HeartwireError(f"--rate must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz, not {rate_hz:g}.")
        self._rate_hz = None if rate_hz is None else round(rate_hz)
        self._words = plain.rate_words(rate_hz)
        self._parser = LineParser()
        self._blocks: list[tuple[NDArray[np.float32], Flags]] = []
        self._arrivals: list[Arrival] = []
        self._numbers = self._index = self._described_at = 0
        self._stream_id = secrets.randbits(30)
        self._heard_at_s = self._sent_at_s = 0.0

    @property
    def convincing(self) -> bool:
        """Whether enough lines were numbers for this to be no boot text or line noise."""
        return self._numbers >= _CONVINCING_LINES

    def feed(self, chunk: bytes, steady_s: float) -> list[bytes]:
        values, lead_off = self._parser.feed(chunk)
        frames = []
        if len(values):
            if self._rate_hz and self._index and steady_s - self._heard_at_s > _SILENCE_S:
                frames = self.flush()
                self._stream_id, self._index = (self._stream_id + 1) & frame.INDEX_MASK, 0
            self._heard_at_s = steady_s
            self._numbers += int((np.isfinite(values) | lead_off).sum())
            self._blocks.append((values, lead_off))
            if self._rate_hz is None:
                self._measure(len(values), steady_s)
        if steady_s - self._sent_at_s >= _FRAME_S:
            self._sent_at_s = steady_s
            frames += self.flush()
        return frames

    def flush(self) -> list[bytes]:
        """Frames for the samples held, once the rate is known."""
        if not (self._blocks and self._rate_hz and self.convincing):
            return []
        values, lead_off = (np.concatenate(column) for column in zip(*self._blocks, strict=True))
        self._blocks = []
        description = Description(0, self._stream_id, self._rate_hz, plain.CODEC_ID, self._words)
        frames = []
        if self._index == 0 or self._index - self._described_at >= PERIOD_S * self._rate_hz:
            buffer = bytearray(description.frame_bytes())
            description.write_frame(buffer, self._index)
            frames, self._described_at = [bytes(buffer)], self._index
        frames += plain.plain_frames(description, self._index, values, lead_off)
        self._index += len(values)
        return frames

    def check_rate_is_known(self) -> None:
        if self.convincing and self._rate_hz is None:
            raise HeartwireError("The board's numbers stopped before their rate was measured. Give --rate.")

    def _measure(self, count: int, steady_s: float) -> None:
        before = self._arrivals[-1].sample_index if self._arrivals else 0
        self._arrivals.append(Arrival(before + count, steady_s))
        if self.convincing and steady_s - self._arrivals[0].steady_s >= _MEASURING_S:
            measured = measure_rate(self._arrivals)
            rate_hz = round(measured.rate_hz) if measured else 0
            if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
                raise HeartwireError(
                    f"The board prints {rate_hz} numbers a second, and an ECG needs {MIN_RATE_HZ} to "
                    f"{MAX_RATE_HZ}. Change the sketch's delay or baud rate, or give its rate with --rate."
                )
            self._rate_hz = rate_hz
