"""What lies between a heart and a file: noise, wander, the amplifier's band, and clipping."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.io import loadmat

from heartwire.recording import Floats
from heartwire.signals.known_waves import fibrillatory_waves

Random = np.random.Generator

RATE_HZ = 250
_NOISE_RATE_HZ = 360


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


class Interference:
    """`folder` holds the baseline wander and muscle noise of the MIT-BIH Noise Stress Test Database."""

    def __init__(self, rng: Random, folder: Path) -> None:
        self._rng = rng
        self._wander, self._muscle = (_recorded_noise(folder, name) for name in ("BW", "MA"))
        self._white = rng.standard_normal(1_000_000)
        self._fibrillation = fibrillatory_waves(rng, 1_000_000, RATE_HZ)

    def spoil(self, samples: Floats, strength: float = 1.0) -> tuple[Floats, float]:
        """From a signal whose QRS is about 1 high. Also gives the samples by which the band delays it."""
        rng, delay = self._rng, 0.0
        for noise, chance, most in (self._wander, 0.4, 0.5), (self._muscle, 0.35, 0.12):
            if rng.random() < chance:
                samples = samples + self._piece(noise, len(samples), strength * most)
        if rng.random() < 0.4:
            high_hz = rng.choice([0.05, 0.3, 0.5, 0.5, 0.5, 0.67, 1.0])
            low_hz = rng.choice([25, 35, 40, 40, 40, 100])
            b, a = _band(high_hz, low_hz, 2 if rng.random() < 0.7 else 1)
            samples = signal.lfilter(b, a, samples - samples[:50].mean())
            delay = 2**0.5 / (2 * np.tan(np.pi * low_hz / RATE_HZ))
        if rng.random() < 0.5:
            samples = samples + self._piece(self._white, len(samples), strength * 0.06)
        if rng.random() < 0.04:
            samples = np.minimum(samples, np.median(samples) + rng.uniform(0.4, 0.8))
        return samples, delay

    def fibrillatory_waves(self, count: int) -> Floats:
        return self._piece(self._fibrillation, count, 0.07)

    def _piece(self, noise: Floats, count: int, most: float) -> Floats:
        start = self._rng.integers(len(noise) - count)
        return noise[start : start + count] * most * log_uniform(self._rng, 0.06, 1)


@cache
def _band(high_hz: float, low_hz: float, high_order: int) -> tuple[Floats, Floats]:
    high = signal.butter(high_order, high_hz, "highpass", fs=RATE_HZ)
    low = signal.butter(2, low_hz, fs=RATE_HZ)
    return np.convolve(high[0], low[0]), np.convolve(high[1], low[1])


def _recorded_noise(folder: Path, name: str) -> Floats:
    noise = loadmat(folder / f"{name}.mat")[name]
    noise = signal.resample_poly(noise - noise.mean(axis=0), RATE_HZ, _NOISE_RATE_HZ).T.ravel()
    return noise / noise.std()
