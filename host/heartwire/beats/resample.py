"""Bringing any sample rate to the one that the detector works at."""

import math
from functools import lru_cache

import numpy as np

from heartwire.jit import jit_sums
from heartwire.recording import Floats

WORK_RATE_HZ = 125.0
REACH_S = 0.064

# Flat to 25 Hz and over 50 dB down from 49 Hz, so mains hum and its harmonics need no notch.
_CUTOFF_HZ = 35.0
_KAISER_BETA = 5.0
# Output times are rounded to a grid at least this fine.
_GRID_HZ = 16_000


class Resampler:
    """A zero-delay polyphase low-pass: output k belongs to the time k / WORK_RATE_HZ."""

    def __init__(self, rate_hz: float) -> None:
        self._step = rate_hz / WORK_RATE_HZ
        self._taps = _design_taps(rate_hz)
        self._reach = self._taps.shape[1] // 2
        self._tail = np.zeros(2 * self._reach + 1)
        self._window = self._tail
        self._taken = 0
        self._made = 0

    def room(self, count: int) -> Floats:
        """Where to write the next `count` samples before calling `pull`."""
        self._window = np.empty(len(self._tail) + count)
        self._window[: len(self._tail)] = self._tail
        self._taken += count
        return self._window[len(self._tail) :]

    def pull(self) -> Floats:
        """The outputs that the samples so far complete."""
        first = self._made
        out = np.empty(self._advance())
        window_start = self._taken - len(self._window)
        _interpolate(self._window, window_start + self._reach - 1, self._taps, self._step, first, out)
        self._tail = self._window[-len(self._tail) :]
        return out

    def skip(self, count: int) -> int:
        """Pass over samples that equal all the recent ones. Returns how many outputs that leaves out."""
        self._taken += count
        return self._advance()

    def _advance(self) -> int:
        ready = max(0, math.floor((self._taken - self._reach - 1) / self._step) + 1)
        count, self._made = ready - self._made, ready
        return count


@lru_cache(maxsize=16)
def _design_taps(rate_hz: float) -> Floats:
    """One row of a Kaiser-windowed sinc for each fraction of a sample."""
    phases = 2 ** max(0, math.ceil(math.log2(_GRID_HZ / rate_hz)))
    reach = 4 * math.ceil(REACH_S * rate_hz / 4)  # whole vectors of eight taps
    times_s = (np.arange(1 - reach, reach + 1) - np.arange(phases)[:, None] / phases) / rate_hz
    inside = np.clip(1 - (times_s / REACH_S) ** 2, 0, None)
    window = np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    taps = np.sinc(2 * min(_CUTOFF_HZ, 0.45 * rate_hz) * times_s) * window
    return taps / taps.sum(axis=1, keepdims=True)


@jit_sums
def _interpolate(window: Floats, origin: int, taps: Floats, step: float, first: int, out: Floats) -> None:
    phases, length = taps.shape
    for k in range(len(out)):
        position = (first + k) * step
        whole = int(position)
        phase = np.uint64((position - whole) * phases)
        start = np.uint64(whole - origin)  # unsigned indices need no test for wrapping
        total = 0.0
        for j in range(length):
            total += taps[phase, j] * window[start + np.uint64(j)]
        out[k] = total
