"""Making new hearts from labelled ones: other rates, intervals and wave heights, and no P wave."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from heartwire.recording import Floats
from tools.train_waves.interference import RATE_HZ, Interference, Random, log_uniform

P_ON, P_PEAK, P_OFF, QRS_ON, QRS_OFF, T_PEAK, T_OFF = range(7)
ABSENT, SOMEWHERE = -np.inf, np.inf


class Heart(NamedTuple):
    """Times are in samples at `RATE_HZ`."""

    samples: Floats
    peaks: Floats
    marks: Floats
    """A row for each peak: a time, ABSENT, SOMEWHERE (it exists, in an unknown place) or NaN (unknown)."""


def reshape(rng: Random, heart: Heart, interference: Interference) -> Heart:
    """Lift out the P waves, stretch each part of the beat by its own factor, and put them back."""
    whole = np.flatnonzero(np.isfinite(heart.marks[:, QRS_ON:]).all(axis=1))
    if len(whole) < 4 or whole[-1] - whole[0] >= len(whole):
        return heart
    samples, marks, peaks = heart.samples.copy(), heart.marks[whole], heart.peaks[whole]
    knots = marks[:, [QRS_ON, QRS_OFF, T_OFF]].ravel()
    if np.diff(knots).min() <= 0:
        return heart
    smooth = gaussian_filter1d(samples, 1.5)
    p_waves = {beat: _lift(smooth, *row[[P_ON, P_OFF]]) for beat, row in enumerate(marks) if row[P_ON] > 0}
    for start, wave in p_waves.values():
        samples[start : start + len(wave)] -= wave
    t_gain = log_uniform(rng, 0.5, 2.5)
    for row in marks:
        start, wave = _lift(smooth, row[QRS_OFF], row[T_OFF])
        samples[start : start + len(wave)] += (t_gain - 1) * wave

    fast = rng.random() < 0.45
    fibrillates, loses_p = rng.random() < 0.1, rng.random() < 0.06
    lengths = np.diff(knots, append=knots[-1] + 1).reshape(-1, 3)
    lengths[:, 0] *= log_uniform(rng, 0.75, 1.1 if fast else 1.45)
    lengths[:, 1] *= rng.uniform(0.45, 0.9) if fast else log_uniform(rng, 0.8, 1.75)
    lengths[:, 2] *= rng.uniform(0.12, 0.6) if fast else rng.uniform(0.6, 1.7)
    if fibrillates or rng.random() < 0.2:  # an uneven rhythm must not pass for a missing P wave
        lengths[:, 2] *= rng.uniform(0.3, 1.5, len(lengths))
    new_knots = np.append(0, np.cumsum(lengths))[:-1]
    samples = np.interp(
        np.interp(np.arange(new_knots[-1]), new_knots, knots), np.arange(len(samples)), samples
    )
    moved = marks.copy()
    moved[:, QRS_ON:] = np.interp(marks[:, QRS_ON:], knots, new_knots)

    p_gain = log_uniform(rng, 0.6, 2.2) * (-1 if rng.random() < 0.1 else 1)
    earlier_s = rng.uniform(-0.04, 0.0) if fast else rng.uniform(-0.03, 0.04 if rng.random() < 0.6 else 0.2)
    for beat, (start, wave) in p_waves.items():
        room = marks[beat, QRS_ON] - marks[beat, P_OFF]
        shift = round(moved[beat, QRS_ON] - marks[beat, QRS_ON] - max(earlier_s * RATE_HZ, -room))
        moved[beat, :QRS_ON] = ABSENT if fibrillates or loses_p else marks[beat, :QRS_ON] + shift
        if not (fibrillates or loses_p) and 0 <= start + shift <= len(samples) - len(wave):
            samples[start + shift : start + shift + len(wave)] += p_gain * wave
    if fibrillates:
        samples += interference.fibrillatory_waves(len(samples))
    moved[0] = moved[-1, T_PEAK:] = np.nan
    return Heart(samples, np.interp(peaks, knots, new_knots), moved)


def _lift(smooth: Floats, start: float, stop: float) -> tuple[int, Floats]:
    """What stands above the straight line between two marks, and where that begins."""
    wave = smooth[round(start) : max(round(stop), round(start) + 1) + 1]
    return round(start), wave - wave[0] - (wave[-1] - wave[0]) / (len(wave) - 1) * np.arange(len(wave))
