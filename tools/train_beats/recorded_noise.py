"""Recorded baseline wander and muscle noise, played at other speeds to stand for electrode motion too.

The noise stress test is made with a third recording, of electrode motion, which is never used here.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import io, signal

from heartwire.recording import Floats
from tools.train_beats.clip import Clip, Random, between, either_sign, sometimes

_RATE_HZ = 360


class Noises(NamedTuple):
    """Each has a row for each channel, of unit power."""

    wander: Floats
    muscle: Floats


def load_noises(folder: Path) -> Noises:
    drift = signal.butter(1, 0.1, "highpass", fs=_RATE_HZ)
    # Without this, fast playback would fold the wander's quantisation noise into the QRS band.
    smooth = signal.butter(4, 15, fs=_RATE_HZ)
    wander, muscle = (
        signal.filtfilt(*drift, io.loadmat(folder / f"{name}.mat")[name].T) for name in ("BW", "MA")
    )
    wander = signal.filtfilt(*smooth, wander)
    return Noises(*(noise / noise.std(axis=1, keepdims=True) for noise in (wander, muscle)))


def recorded_noise(rng: Random, clip: Clip, noises: Noises) -> Floats:
    """Noise for a clip, in units of its QRS complex."""
    if sometimes(rng, 0.2):  # tense hands on dry electrodes
        return between(rng, 0.1, 0.5) * played_noise(rng, clip, noises.muscle, between(rng, 0.8, 2.5))
    total = np.zeros(len(clip.samples))
    if sometimes(rng, 0.7):  # wander, fast enough to reach the QRS band
        total += between(rng, 0.15, 1.5) * played_noise(rng, clip, noises.wander, between(rng, 2, 14))
    if sometimes(rng, 0.3):  # muscle noise, slow enough to lie within it
        total += between(rng, 0.08, 0.6) * played_noise(rng, clip, noises.muscle, between(rng, 0.1, 0.5))
    if sometimes(rng, 0.5) or not total.any():
        total += between(rng, 0.04, 0.5) * played_noise(rng, clip, noises.muscle, between(rng, 0.6, 1.5))
    return total


def played_noise(rng: Random, clip: Clip, noise: Floats, speed: float) -> Floats:
    """A random stretch, forwards or backwards, that turns round at the recording's ends."""
    channel = noise[rng.integers(len(noise))]
    last = len(channel) - 2
    steps = np.arange(len(clip.samples)) * (speed * _RATE_HZ / clip.rate_hz)
    positions = np.abs((rng.uniform(0, 2 * last) + steps) % (2 * last) - last)
    whole = positions.astype(int)
    return either_sign(rng) * (channel[whole] + (positions - whole) * (channel[whole + 1] - channel[whole]))
