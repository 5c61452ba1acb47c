"""A synthetic ECG with a varying rhythm and known beat times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_BREATH_HZ = 0.25
_MAYER_HZ = 0.1  # the blood-pressure reflex


class Wave(NamedTuple):
    """One bell-shaped wave of a beat. `offset_s` is from the R peak, and `width_s` is the bell's sigma."""

    name: str
    height_mv: float
    offset_s: float
    width_s: float


# The R wave stays within the ESP32 ADC's linear range, which ends 0.73 mV above the baseline.
NORMAL_BEAT = (
    Wave("P", 0.08, -0.165, 0.022),
    Wave("Q", -0.07, -0.028, 0.008),
    Wave("R", 0.70, 0.0, 0.011),
    Wave("S", -0.16, 0.030, 0.010),
    Wave("T rise", 0.08, 0.215, 0.050),
    Wave("T", 0.15, 0.265, 0.034),
)


class SyntheticEcg(NamedTuple):
    mv: NDArray[np.float64]
    beat_times_s: NDArray[np.float64]
    rate_hz: float


def synthetic_ecg(seconds: float, rate_hz: float, *, bpm: float = 72, seed: int = 0) -> SyntheticEcg:
    """A resting ECG. Breathing moves its rate, size and baseline. The same seed gives the same start."""
    beat_times_s = _beat_times_s(seconds + 1, 60 / bpm, np.random.default_rng(seed))
    mv = ecg_from_beats(beat_times_s, seconds, rate_hz)
    breath = np.sin(2 * np.pi * _BREATH_HZ / rate_hz * np.arange(len(mv)))
    return SyntheticEcg(
        mv * (1 + 0.04 * breath) + 0.02 * breath, beat_times_s[beat_times_s < seconds], rate_hz
    )


def ecg_from_beats(
    beat_times_s: ArrayLike, seconds: float, rate_hz: float, waves: Sequence[Wave] = NORMAL_BEAT
) -> NDArray[np.float64]:
    """Millivolts with an R peak at each given time. P and T waves move in as the beats come closer."""
    times_s = np.asarray(beat_times_s, float)
    mv = np.zeros(round(seconds * rate_hz))
    intervals_s = (
        np.diff(times_s, prepend=2 * times_s[0] - times_s[1]) if len(times_s) > 1 else times_s * 0 + 1
    )
    squeeze = np.sqrt(np.clip(intervals_s, 0.2, 1.0))  # Bazett's rule for the QT interval
    for wave in waves:
        stretch = (squeeze if abs(wave.offset_s) > 0.1 else np.ones_like(squeeze))[:, None]
        centres = (times_s[:, None] + wave.offset_s * stretch) * rate_hz
        reach = int(5 * wave.width_s * rate_hz) + 2
        indices = np.rint(centres).astype(np.int64) + np.arange(-reach, reach + 1)
        bells = wave.height_mv * np.exp(
            -0.5 * ((indices - centres) / (wave.width_s * stretch * rate_hz)) ** 2
        )
        inside = (indices >= 0) & (indices < len(mv))
        mv += np.bincount(indices[inside], bells[inside], len(mv))
    return mv


def _beat_times_s(seconds: float, mean_rr_s: float, rng: np.random.Generator) -> NDArray[np.float64]:
    times_s = []
    time_s, drift = 0.55 * mean_rr_s, 0.0
    while time_s < seconds:
        times_s.append(time_s)
        drift = 0.9 * drift + 0.008 * rng.standard_normal()
        breathing = 0.035 * np.sin(2 * np.pi * _BREATH_HZ * time_s)
        mayer_wave = 0.03 * np.sin(2 * np.pi * _MAYER_HZ * time_s)
        time_s += mean_rr_s * (1 + (breathing + mayer_wave) + drift)
    return np.array(times_s)
