"""Windows against the ripple that the papers' coders leave on a level stretch, because no step is zero.

`receiver_window(recording, smooth_hz=70)` is what `--isoline` and `--smooth 70` apply.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heartwire.dsp.display import display_filter
from heartwire.errors import HeartwireError
from heartwire.recording import Flags, Floats, Part, Recording, true_runs

SMOOTH_HZ = 70.0  # above the front end's 40 Hz band by enough to leave the R wave its height

# Up, up, down, down is how a coder that doubles at once idles; up, down is how the others do.
_IDLE_PERIODS = (4, 2)


class Windowed(NamedTuple):
    samples: Floats
    """The decoded signal moved earlier by `delay` samples, and on the isoline wherever the original is."""
    delay: int
    window: Flags


def paper_window(
    original: ArrayLike, decoded: ArrayLike, isoline: float = 0, max_delay: int = 16
) -> Windowed:
    """Equation 6 of the 2016 paper and 11 of the 2018 one, at the delay that leaves the least error.

    It needs the original, and one that rests exactly on `isoline`, so it serves evaluation only.
    """
    wanted, got = np.asarray(original, np.float64), np.asarray(decoded, np.float64)
    if wanted.ndim != 1 or wanted.shape != got.shape or len(wanted) == 0:
        raise HeartwireError("Give the original and the decoded signal as two 1-D arrays of the same length.")
    window = wanted != isoline
    padded = np.pad(got, (0, max_delay), "edge")

    def moved(delay: int) -> Floats:
        return np.where(window, padded[delay : delay + len(got)], isoline)

    delay = min(range(max_delay + 1), key=lambda delay: np.nansum((moved(delay) - wanted) ** 2))
    return Windowed(moved(delay), delay, window)


def receiver_window(recording: Recording, smooth_hz: float | None = None) -> Recording:
    """A copy with each idle pattern flattened to its mean, and then low-passed if `smooth_hz` is given.

    It needs no original. The smoothing has no delay; `SMOOTH_HZ` suits the papers' coders. Gaps stay gaps.
    """
    if smooth_hz is not None and not 1 <= smooth_hz < recording.rate_hz / 2:
        raise HeartwireError(
            f"The smoothing cut-off must be from 1 Hz to below half the sample rate "
            f"({recording.rate_hz / 2:g} Hz), not {smooth_hz:g}."
        )

    def windowed(part: Part) -> Part:
        samples = _flatten_idle(part.samples)
        if smooth_hz:
            smooth = display_filter(samples, recording.rate_hz, baseline=False, lowpass_hz=smooth_hz)
            samples = smooth.astype(samples.dtype)
        return dataclasses.replace(part, samples=samples)

    return dataclasses.replace(recording, parts=tuple(map(windowed, recording.parts)))


def _flatten_idle(samples: Floats) -> Floats:
    """An idle pattern is one that repeats exactly, for at least two whole periods."""
    flat = samples.copy()
    for period in _IDLE_PERIODS:
        repeats = true_runs(samples[period:] == samples[:-period])
        starts, stops = repeats[repeats[:, 1] - repeats[:, 0] >= period].T
        lengths = stops + period - starts
        levels = samples[starts[:, None] + np.arange(period)].mean(axis=1)
        positions = np.arange(lengths.sum()) + np.repeat(starts + lengths - np.cumsum(lengths), lengths)
        flat[positions] = np.repeat(levels, lengths)
    return flat
