"""Cutting a window around each beat, at one rate and in one band, whatever the recording's.

The networks learnt from these windows: after any change here, rerun `python -m tools.train_waves` and
`python -m tools.train_af`.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.jit import jit, jit_sums
from heartwire.recording import Flags, Floats, Part

WINDOW_RATE_HZ = 125.0
R_INDEX = 64  # 512 ms before the R peak holds a PR interval of 400 ms
WINDOW_LENGTH = 160  # 760 ms after it holds a QT interval of 700 ms

# Flat to 29 Hz and 45 dB down from 49 Hz, so mains hum needs no notch.
_CUTOFF_HZ = 39.0
_REACH_S = 0.064
_KAISER_BETA = 4.0
_GRID_HZ = 8000  # windows are aligned to an eighth of a millisecond
_BRIDGED_S = 0.012  # a hole this short hides no wave
_QRS_FOOT_S = 0.06


class Windows(NamedTuple):
    shapes: Floats
    """One row a beat, in any unit, with the R peak at `R_INDEX`. Beyond a gap, the last value is held."""
    seen: Indices
    """For each row, the [start, stop) that holds signal. It is empty where the R peak is in a gap."""


def cut_windows(part: Part, rate_hz: float, r_s: Floats, length: int = WINDOW_LENGTH) -> Windows:
    """`part.valid` may be empty, if only samples that are not finite are gaps."""
    windows = Windows(np.zeros((len(r_s), length), np.float32), np.zeros((len(r_s), 2), np.int64))
    if len(r_s) and len(part.samples):
        centres = r_s * rate_hz - part.start
        unit = _usual_height(part.samples, centres, rate_hz)
        bridged = int(_BRIDGED_S * rate_hz)
        step = rate_hz / WINDOW_RATE_HZ
        _cut(part.samples, part.valid, centres, 1 / unit, _low_pass(rate_hz), step, bridged, *windows)
    return windows


def _usual_height(samples: Floats, centres: Floats, rate_hz: float) -> float:
    """Dividing by this brings a signal of any size within single precision."""
    peaks = centres[:: 1 + len(centres) // 32].astype(np.int64)
    feet = peaks - int(_QRS_FOOT_S * rate_hz)
    with np.errstate(invalid="ignore", over="ignore"):
        heights = np.abs(samples.take(peaks, mode="clip") - samples.take(feet, mode="clip"))
    heights = np.sort(heights[np.isfinite(heights) & (heights > np.finfo(float).tiny)])
    return float(heights[len(heights) // 2]) if len(heights) else 1.0


@lru_cache(maxsize=16)
def _low_pass(rate_hz: float) -> Floats:
    """A Kaiser-windowed sinc, with a row for each fraction of a sample."""
    phases, reach = math.ceil(_GRID_HZ / rate_hz), 8 * math.ceil(_REACH_S * rate_hz / 8)
    times_s = (np.arange(1 - reach, reach + 1) - (np.arange(phases)[:, None] + 0.5) / phases) / rate_hz
    inside = np.clip(1 - (times_s / _REACH_S) ** 2, 0, None)
    taps = np.sinc(2 * _CUTOFF_HZ * times_s) * np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


@jit_sums
def _cut(
    samples: Floats,
    valid: Flags,
    centres: Floats,
    gain: float,
    taps: Floats,
    step: float,
    bridged: int,
    shapes: Floats,
    seen: Indices,
) -> None:
    phases, width = taps.shape
    length = shapes.shape[1]
    stretch = np.empty(int(length * step) + width + 2, np.float32)
    for beat in range(len(centres)):
        peak = math.floor(centres[beat] + 0.5)
        if not 0 <= peak < len(samples):
            continue
        first = centres[beat] - R_INDEX * step
        origin = math.floor(first)
        start = origin - width // 2 + 1
        low, high = _copy_around(samples, valid, start, peak, gain, bridged, stretch)
        if low == high:
            continue
        seen[beat, 0] = max(0, math.ceil((low - first) / step))
        seen[beat, 1] = min(length, math.floor((high - 1 - first) / step) + 1)
        for k in range(length):
            position = first - origin + k * step
            whole = np.uint64(position)  # unsigned indices need no test for wrapping
            phase = np.uint64((position - whole) * phases)
            total = np.float32(0)
            for j in range(width):
                total += taps[phase, j] * stretch[whole + np.uint64(j)]
            shapes[beat, k] = total


@jit
def _copy_around(
    samples: Floats, valid: Flags, start: int, peak: int, gain: float, bridged: int, out: Floats
) -> tuple[int, int]:
    """Fill `out` from sample `start` on. Returns the [start, stop) of the unbroken signal around `peak`."""
    stop, latest = start + len(out), min(peak + bridged, len(samples) - 1)
    while not np.isfinite(samples[peak]) or (len(valid) and not valid[peak]):
        if peak == latest:
            return 0, 0
        peak += 1
    level = samples[peak]
    if start >= 0 and stop <= len(samples):
        source, flags, faults = samples[start:stop], valid[start:stop], 0
        for i in range(len(out)):
            out[i] = (source[i] - level) * gain
            faults += not abs(out[i]) < 1e9
        for i in range(len(flags)):
            faults += not flags[i]
        if faults == 0:
            return start, stop
    low = high = peak
    for direction in (-1, 1):
        held, last = 0.0, peak
        for i in range(peak, stop if direction > 0 else start - 1, direction):
            if 0 <= i < len(samples) and abs(i - last) <= bridged + 1 and (len(valid) == 0 or valid[i]):
                value = (samples[i] - level) * gain
                if abs(value) < 1e9:
                    held, last = value, i
            out[i - start] = held
        low, high = min(low, last), max(high, last + 1)
    return low, high
