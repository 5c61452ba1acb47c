"""Made-up hearts, for the shapes and rhythms that the recorded clips lack."""

from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Doubles
from heartwire.signals import Wave, ecg_from_beats
from tools.train_beats.clip import Clip, Random, between, either_sign, sometimes

_RATE_HZ = 250
_LEAD_IN_S = 3.0


class Rhythm(NamedTuple):
    times_s: Doubles
    kinds: np.ndarray
    """0 for a conducted beat, 1 or 2 for an ectopic shape, -1 for a P wave that is not conducted."""


def made_up_clip(rng: Random, seconds: float) -> Clip:
    interval_s = 60 / (between(rng, 24, 290) if sometimes(rng, 0.6) else between(rng, 50, 130))
    fibrillating = sometimes(rng, 0.2)
    times_s, kinds = _rhythm(rng, seconds, interval_s, fibrillating)
    usual_width = (
        between(rng, 0.5, 1.4) if sometimes(rng, 0.75) else between(rng, 1.4, min(2.6, 1 + 3 * interval_s))
    )
    samples = np.zeros(round(seconds * _RATE_HZ))
    for kind in range(3):
        width = between(rng, 1.2, 3.0) if kind else usual_width
        waves = _ventricular_waves(rng, width, paced=sometimes(rng, 0.1))
        size = between(rng, 0.4, 3.0) if kind else 1.0
        samples += size * _draw(times_s, kinds == kind, seconds, waves)
    samples += _atrial_activity(rng, times_s[kinds <= 0], seconds, interval_s, fibrillating)
    breath = np.sin(2 * np.pi * rng.uniform(0.15, 0.7) * np.arange(len(samples)) / _RATE_HZ)
    beats_s = times_s[(kinds >= 0) & (times_s >= 0) & (times_s < seconds)]
    return Clip(samples * (1 + between(rng, 0.01, 0.4) * breath), _RATE_HZ, beats_s)


def _rhythm(rng: Random, seconds: float, interval_s: float, fibrillating: bool) -> Rhythm:
    jitter = rng.uniform(0.12, 0.3) if fibrillating else between(rng, 0.003, 0.06)
    ectopy, runs, block, pauses, change = (
        between(rng, low, high) if sometimes(rng, chance) else 0.0
        for low, high, chance in (
            (0.03, 1, 0.4),
            (0.01, 0.06, 0.2),
            (0.03, 1, 0.15),
            (0.01, 0.08, 0.2),
            (0.01, 0.04, 0.2),
        )
    )
    coupling, drift = rng.uniform(0.45, 0.85), 0.0
    events = [(-_LEAD_IN_S - rng.uniform(0, interval_s), 0)]

    def add(wait_s: float, kind: int) -> None:
        events.append((events[-1][0] + max(wait_s, 0.3 if kind > 0 else 0.205), kind))

    while events[-1][0] < seconds + 1:
        drift = 0.97 * drift + rng.normal(0, 0.012)
        wait_s = interval_s * np.exp(drift + rng.normal(0, jitter))
        if sometimes(rng, ectopy):
            early_s = max(0.3, min(wait_s, 1.0) * coupling * rng.uniform(0.93, 1.07))
            add(early_s, rng.choice([0, 1, 1, 1, 2]))
            wait_s = max(
                0.3, rng.choice([2 * wait_s, early_s + wait_s, 1.1 * wait_s], p=[0.6, 0.3, 0.1]) - early_s
            )
        elif sometimes(rng, runs):
            kind, run_s = rng.choice([0, 1]), rng.uniform(0.24, 0.5)
            for _ in range(rng.integers(2, 25)):
                add(run_s * rng.uniform(0.95, 1.05), kind)
        elif sometimes(rng, block):
            for _ in range(rng.choice([1, 1, 1, 1, 2, 8])):
                add(wait_s, -1)
        elif sometimes(rng, pauses):
            wait_s += between(rng, 1, 15)
        elif sometimes(rng, change):
            interval_s = float(np.clip(interval_s * between(rng, 0.45, 2.2), 0.25, 2.0))
        add(wait_s, 0)
    return Rhythm(np.array([time_s for time_s, _ in events]), np.array([kind for _, kind in events]))


def _ventricular_waves(rng: Random, width: float, paced: bool) -> list[Wave]:
    """A QRS complex of one to four deflections, `width` times the usual duration, with its ST-T."""
    heights = np.array([-between(rng, 0.02, 0.4), 1, -between(rng, 0.05, 1.3), between(rng, 0.1, 1.1)])
    heights *= rng.random(4) < (0.6, 1, 0.8, 0.25)
    offsets_s = width * np.array([-0.025, 0, 0.026, 0.05]) * rng.uniform(0.75, 1.2, 4)
    sigmas_s = width * 0.0095 * rng.uniform(0.7, 1.4, 4)
    offsets_s -= np.average(offsets_s, weights=heights**2)
    heights /= heights.max() - heights.min()
    waves = [
        Wave("QRS", *values) for values in zip(heights, offsets_s.clip(-0.1, 0.1), sigmas_s, strict=True)
    ]
    wide = width > 1.4
    t_height = between(rng, 0.6, 2.2) if sometimes(rng, 0.3) and not wide else between(rng, 0.08, 0.7)
    t_height *= -np.sign(heights @ sigmas_s) if wide else either_sign(rng)
    t_offset_s = rng.uniform(0.21, 0.38) + 0.03 * width
    t_sigma_s = between(rng, 0.04 if wide else 0.026, 0.075)
    waves.append(Wave("T", t_height, t_offset_s, t_sigma_s))
    if sometimes(rng, 0.6):
        waves.append(Wave("T rise", t_height * rng.uniform(0.1, 0.5), t_offset_s - 1.5 * t_sigma_s, 0.055))
    if sometimes(rng, 0.3):
        shift = either_sign(rng) * between(rng, 0.05, 0.6)
        waves += [Wave("ST", shift * 0.6, 0.06, 0.03), Wave("ST", shift, 0.14, 0.05)]
    if sometimes(rng, 0.2):
        waves.append(Wave("U", between(rng, 0.02, 0.15), t_offset_s + 0.17, 0.04))
    if paced:
        waves.append(Wave("spike", either_sign(rng) * between(rng, 0.2, 4), -min(0.03 * width, 0.07), 0.002))
    return waves


def _atrial_activity(
    rng: Random, times_s: Doubles, seconds: float, interval_s: float, fibrillating: bool
) -> Doubles:
    if fibrillating:
        count = round(seconds * _RATE_HZ)
        wobble = 0.0 if sometimes(rng, 0.4) else 0.08  # flutter is steady
        phase = np.cumsum(2 * np.pi * rng.uniform(3.8, 8) / _RATE_HZ + rng.normal(0, wobble, count))
        return between(rng, 0.01, 0.14) * (np.sin(phase) + np.sin(2 * phase) / 2.5 + np.sin(3 * phase) / 6)
    height, offset_s, sigma_s = (
        either_sign(rng) * between(rng, 0.03, 0.35),
        -rng.uniform(0.12, 0.26),
        rng.uniform(0.015, 0.03),
    )
    waves = [Wave("P", height, offset_s, sigma_s)]
    if sometimes(rng, 0.3):
        waves.append(Wave("P", -height * rng.uniform(0.3, 1), offset_s + 1.8 * sigma_s, sigma_s))
    if sometimes(rng, 0.06):
        waves.append(Wave("spike", either_sign(rng) * between(rng, 0.2, 2), offset_s - 0.04, 0.002))
    if interval_s > 1.1 and sometimes(rng, 0.4):  # complete block: the atria keep their own pace
        times_s = np.arange(-1, seconds + 1, rng.uniform(0.5, 1.0))
    return ecg_from_beats(times_s, seconds, _RATE_HZ, waves)


def _draw(times_s: Doubles, chosen: np.ndarray, seconds: float, waves: list[Wave]) -> Doubles:
    """The chosen beats, each with a T wave early enough to end before the next beat of any shape."""
    samples = np.zeros(round(seconds * _RATE_HZ))
    room_s = np.minimum(np.diff(times_s, prepend=-np.inf) * 1.2, np.diff(times_s, append=np.inf) * 1.4)
    squeezes = np.round(np.sqrt(room_s.clip(0.25, 1.2)) * 12) / 12
    reach = np.arange(-round(0.2 * _RATE_HZ), round(0.9 * _RATE_HZ))
    for squeeze in np.unique(squeezes[chosen]):
        beats_s = times_s[chosen & (squeezes == squeeze)][:, None]
        indices = np.rint(beats_s * _RATE_HZ).astype(int) + reach
        after_s, shape = indices / _RATE_HZ - beats_s, np.zeros(indices.shape)
        for name, height, offset_s, sigma_s in waves:
            scale = 1.0 if name in ("QRS", "spike") else squeeze
            shape += height * np.exp(
                -0.5 * np.minimum(((after_s - offset_s * scale) / (sigma_s * scale**0.6)) ** 2, 80)
            )
        inside = (indices >= 0) & (indices < len(samples))
        samples += np.bincount(indices[inside], shape[inside], len(samples))
    return samples
