"""Cutting each beat out of a recording, at one rate and in one band whatever the source's."""

import math
from typing import NamedTuple

import numpy as np

from heartwire.beats.gap_bridging import GapFiller
from heartwire.beats.resample import WORK_RATE_HZ, Resampler
from heartwire.jit import jit_sums
from heartwire.jit.cores import map_on_cores
from heartwire.recording import Floats, Recording

# Samples at the working rate, 8 ms each: from before the P wave to the end of most T waves.
BEFORE, AFTER = 44, 60
SPIKE_FEATURES = 3
_PIECE_SAMPLES = 2**17  # of the recording at a time, so that the work stays in the processor's cache
_FEWEST_SHARED_PIECES = 16  # some 10 ms of work
_MARGIN_S = 0.7
# A pacemaker's spike lasts under 2 ms, and about 10 ms once a 40 Hz front end has smeared it.
_SPIKE_REACH_S = 0.006
_SPIKE_SPAN_S, _QRS_SPAN_S, _QUIET_SPAN_S = (-0.16, -0.02), (-0.02, 0.06), (0.12, 0.26)


class Cutouts(NamedTuple):
    """One row a beat."""

    waves: Floats
    """The signal below 35 Hz, with the mark at `BEFORE`. The unit is arbitrary, but the same for all."""
    spikes: Floats
    """The sharpest bend of the unfiltered signal before the mark, around it, and in the ST segment."""


def cut_beats(recording: Recording, times_s: Floats) -> Cutouts:
    waves = np.zeros((len(times_s), BEFORE + AFTER), np.float32)
    spikes = np.zeros((len(times_s), SPIKE_FEATURES), np.float32)
    rate_hz, pieces, gain = recording.rate_hz, _pieces(times_s, recording.rate_hz), 0.0

    def cut(beats: slice) -> float:
        start = math.floor((times_s[beats][0] - _MARGIN_S) * rate_hz)
        samples, valid = _stretch(recording, start, math.ceil((times_s[beats][-1] + _MARGIN_S) * rate_hz))
        resampler = Resampler(rate_hz)
        filled = resampler.room(len(samples))
        GapFiller(rate_hz).fill(samples, valid, filled)
        trace, marks_s = resampler.pull(), times_s[beats] - start / rate_hz
        used_gain = gain or _gain(trace)
        _cut(trace, marks_s * WORK_RATE_HZ, used_gain, waves[beats])
        _measure_spikes(filled, marks_s, rate_hz, used_gain, spikes[beats])
        return used_gain

    while pieces and not gain:  # the first piece that is not flat sets the gain of all
        gain = cut(pieces.pop(0))
    map_on_cores(cut, pieces, _FEWEST_SHARED_PIECES)
    return Cutouts(waves, spikes)


def _pieces(times_s: Floats, rate_hz: float) -> list[slice]:
    pieces, first = [], 0
    while first < len(times_s):
        last = int(np.searchsorted(times_s, times_s[first] + _PIECE_SAMPLES / rate_hz, side="right"))
        pieces.append(slice(first, last))
        first = last
    return pieces


def _stretch(recording: Recording, start: int, stop: int) -> tuple[Floats, np.ndarray]:
    """Samples and their flags, not copied where one part holds them all."""
    for part in recording.parts:
        if part.start <= start and stop <= part.stop:
            inside = slice(start - part.start, stop - part.start)
            return part.samples[inside], part.valid[inside]
    window = recording.window(start, stop)
    return window.samples, window.valid


def _gain(trace: Floats) -> float:
    """Brings a signal of any size within single precision; 0 for a flat one."""
    steps = np.abs(np.diff(trace[:: 1 + len(trace) // 256]))
    return 1 / float(np.quantile(steps[steps > 0], 0.75)) if steps.any() else 0.0


@jit_sums
def _cut(trace: Floats, marks: Floats, gain: float, waves: Floats) -> None:
    """Cubic interpolation puts every mark on a sample. A huge artefact is limited, so its square fits."""
    for beat in range(len(marks)):
        whole = int(marks[beat])
        late, around = marks[beat] - whole, trace[whole - BEFORE - 1 :]
        a, b = -late * (late - 1) * (late - 2) / 6, (late + 1) * (late - 1) * (late - 2) / 2
        c, d = -(late + 1) * late * (late - 2) / 2, (late + 1) * late * (late - 1) / 6
        for i in range(BEFORE + AFTER):
            value = a * around[i] + b * around[i + 1] + c * around[i + 2] + d * around[i + 3]
            waves[beat, i] = min(max(gain * (value - trace[whole]), -1e9), 1e9)


@jit_sums
def _measure_spikes(samples: Floats, marks_s: Floats, rate_hz: float, gain: float, spikes: Floats) -> None:
    reach = max(1, round(_SPIKE_REACH_S * rate_hz))
    stride = max(1, reach // 3)
    for beat in range(len(marks_s)):
        for span, (start_s, stop_s) in enumerate((_SPIKE_SPAN_S, _QRS_SPAN_S, _QUIET_SPAN_S)):
            first, sharpest = round((marks_s[beat] + start_s) * rate_hz), 0.0
            for step in range(1 + int((stop_s - start_s) * rate_hz / stride)):
                at, side = np.uint64(first + step * stride), np.uint64(reach)
                sharpest = max(sharpest, abs(2 * samples[at] - samples[at - side] - samples[at + side]))
            spikes[beat, span] = min(gain * sharpest, 1e9)
