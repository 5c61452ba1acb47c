"""The QRS band of a stationary wavelet transform, and the peaks of its energy."""

from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.jit import jit
from heartwire.recording import Floats

# All lengths are samples at the working rate, 8 ms each.
_PEAK_REACH = 7
# A peak this much weaker than a close neighbour is that neighbour's P wave, T wave or ripple.
_SHADOW_ENERGY = 1 / 14**2
_SHADOW_BEFORE, _SHADOW_AFTER = 48, 16
_ROUNDING_ENERGY = 1e-24


class Bands(NamedTuple):
    trace: Floats
    """The signal below 35 Hz."""
    slow: Floats
    """The level-2 approximation: below about 11 Hz."""
    qrs: Floats
    """The details of levels 1 and 2, and half of level 3: about 8 to 35 Hz."""
    energy: Floats
    """The square of `qrs`, smoothed over about 60 ms."""


def transform(trace: Floats) -> Bands:
    """Three levels of the undecimated linear-spline wavelet transform."""
    slow = _smooth(_smooth(trace, 1), 2)
    qrs = trace - 0.5 * (slow + _smooth(slow, 4))
    return Bands(trace, slow, qrs, _smooth(_smooth(_smooth(qrs * qrs, 1), 2), 3))


def energy_peaks(bands: Bands, start: int, stop: int) -> Indices:
    """Every place from `start` to `stop` where a beat could be."""
    peaks = np.empty(max(0, stop - start), np.int64)
    return peaks[: _pick_peaks(bands.energy, bands.trace, start, stop, peaks)]


def _smooth(values: Floats, hole: int) -> Floats:
    out = np.empty(len(values))
    out[:hole] = out[-hole:] = 0.0
    _average(values[: -2 * hole], values[hole:-hole], values[2 * hole :], out[hole:-hole])
    return out


@jit
def _average(before: Floats, middle: Floats, after: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = 0.5 * middle[i] + 0.25 * (before[i] + after[i])


@jit
def _pick_peaks(energy: Floats, trace: Floats, start: int, stop: int, peaks: Indices) -> int:
    summits = 0
    for i in range(start, stop):  # without a branch, which noise would make unpredictable
        peaks[summits] = i
        summits += (energy[i] > energy[i - 1]) & (energy[i] >= energy[i + 1])
    count = 0
    for summit in range(summits):
        i = peaks[summit]
        near = wide = 0.0
        for j in range(2, _PEAK_REACH + 1):
            near = max(near, max(energy[i - j], energy[i + j]))
        for j in range(-_SHADOW_BEFORE, _SHADOW_AFTER + 1, 4):
            wide = max(wide, energy[i + j])
        floor = max(_SHADOW_ENERGY * wide, _ROUNDING_ENERGY * trace[i] * trace[i])
        peaks[count] = i
        count += (energy[i] >= near) & (energy[i] > floor)
    return count
