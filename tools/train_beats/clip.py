"""A stretch of ECG with known beats, and the random choices that every generator makes."""

import math
from typing import NamedTuple

import numpy as np

from heartwire.recording import Floats

Random = np.random.Generator


class Clip(NamedTuple):
    samples: Floats
    """Scaled so that a usual QRS complex spans about 1."""
    rate_hz: float
    beats_s: Floats
    unlabelled_s: Floats = np.empty((0, 2))
    """[start, stop] rows where nobody marked the beats. Nothing is learnt from them."""

    @property
    def times_s(self) -> Floats:
        return np.arange(len(self.samples)) / self.rate_hz


def splice(first: Clip, second: Clip, gain: float) -> Clip:
    """One heart after another, as when a lead is moved or a new rhythm takes over."""
    times_s = np.arange(0, second.times_s[-1], 1 / first.rate_hz)
    samples = (
        np.interp(times_s, second.times_s, second.samples - second.samples[0]) * gain + first.samples[-1]
    )
    joint_s = len(first.samples) / first.rate_hz
    beats_s = np.append(first.beats_s, second.beats_s + joint_s)
    unlabelled_s = np.concatenate([first.unlabelled_s, second.unlabelled_s + joint_s])
    return Clip(np.append(first.samples, samples), first.rate_hz, beats_s, unlabelled_s)


def strip(rng: Random, clip: Clip, seconds: float) -> Clip:
    """A short piece, which may start or end in the middle of a beat."""
    count = round(seconds * clip.rate_hz)
    first = int(rng.integers(max(1, len(clip.samples) - count)))
    samples, beats_s = clip.samples[first : first + count], clip.beats_s - first / clip.rate_hz
    beats_s = beats_s[(beats_s >= 0) & (beats_s < len(samples) / clip.rate_hz)]
    return Clip(samples, clip.rate_hz, beats_s, clip.unlabelled_s - first / clip.rate_hz)


def between(rng: Random, low: float, high: float) -> float:
    """Evenly spread on a log scale."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def sometimes(rng: Random, chance: float) -> bool:
    return rng.random() < chance


def either_sign(rng: Random) -> float:
    return 1.0 if sometimes(rng, 0.5) else -1.0
