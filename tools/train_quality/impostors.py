"""Signals that are no ECG, though many have a pulse's pace; and the fast, wide waves that may be one."""

import numpy as np
from scipy import signal

from heartwire.recording import Floats
from tools.train_beats.clip import Random, between, either_sign, sometimes
from tools.train_quality import disturbances as noise
from tools.train_quality.disturbances import RATE_HZ
from tools.train_quality.sources import Sources


def impostor(rng: Random, sources: Sources, count: int, rhythmic: bool = True) -> tuple[Floats, bool]:
    """A signal about 1 high, and whether it is surely no fast, wide wave."""
    pace_hz = between(rng, 0.5, 3.3)
    slow = pace_hz < 1.9
    match rng.integers(15) if rhythmic else rng.integers(7, 12):
        case 0 | 1 | 13:
            return _train(rng, count, pace_hz, _pulse(rng)), slow
        case 2:
            return _train(rng, count, pace_hz, _pulse(rng), at_random=True), True
        case 3 | 4 | 14:
            return _train(
                rng, count, pace_hz, _pulse_wave(rng, pace_hz), wobble=between(rng, 0.01, 0.15)
            ), slow
        case 5:
            return _bursting(rng, count, pace_hz), True
        case 6 | 12:
            pace_hz = between(rng, 0.15, 25) if sometimes(rng, 0.4) else pace_hz
            phase = noise.wandering_phase(rng, count, pace_hz, between(rng, 1e-4, 0.1))
            match rng.integers(3):
                case 0:
                    return signal.square(
                        phase, rng.choice([0.5, rng.uniform(0.05, 0.5)])
                    ) / 2, not 2 < pace_hz < 9
                case 1:
                    return signal.sawtooth(phase, rng.choice([0, 0.5, rng.random()])) / 2, not 2 < pace_hz < 9
            return np.sin(phase) / 2, not 2 < pace_hz < 9
        case 7:
            return noise.motion(rng, sources, count) / 4, True
        case 8:
            return noise.excerpt(rng, sources.wander, count, between(rng, 1, 8)) / 4, True
        case 9:
            steps = (-1.0) ** np.cumsum(rng.random(count) < between(rng, 0.5, 8) / RATE_HZ)
            return (steps if sometimes(rng, 0.5) else noise.pops(rng, count)) / 2, True
        case 10:
            return noise.muscle(rng, sources, count) / 4, True
    low_hz = between(rng, 0.05, 20)
    return noise.band_noise(rng, count, low_hz, low_hz * between(rng, 1, 100), rng.uniform(0.5, 4)) / 4, True


def fast_wide_waves(rng: Random, count: int) -> Floats:
    """From a steady ventricular tachycardia, through flutter, to fibrillation that waxes and wanes."""
    disorder = rng.random() ** 1.5
    pace_hz = between(rng, 2.45 + disorder, 5.5 + 1.5 * disorder)
    waves = np.zeros(count)
    for share in (1, disorder * rng.random()):
        phase = noise.wandering_phase(rng, count, pace_hz, 0.003 + 0.15 * disorder)
        phase += 0.7 * disorder * noise.band_noise(rng, count, 0.3, 2, 3)
        sharpness = rng.uniform(0, 0.7) * (2.5 / pace_hz) ** 0.5
        waves += share * sum(
            sharpness ** (n - 1)
            * (between(rng, 0.5, 1.3) if n > 1 else 1)
            * np.sin(n * phase + rng.uniform(0, 7))
            for n in range(1, 5)
        )
        pace_hz *= between(rng, 0.8, 1.25)
    waves = noise.unit(waves * noise.swell(rng, count, 0.02 + 0.5 * disorder))
    return (waves + 0.4 * disorder * noise.band_noise(rng, count, 2, 8, 3)) / 3


def _train(
    rng: Random,
    count: int,
    pace_hz: float,
    shape: Floats,
    wobble: float | None = None,
    at_random: bool = False,
) -> Floats:
    wobble = wobble or between(rng, 1e-4, 0.08)
    number = int(2 * pace_hz * count / RATE_HZ) + 4
    spacing = rng.exponential(1, number) if at_random else np.exp(rng.normal(0, wobble, number))
    places = (np.cumsum(spacing) - rng.random()) * RATE_HZ / pace_hz
    places = places[(places >= 0) & (places < count - 1)]
    sizes = np.exp(rng.normal(0, between(rng, 0.001, 0.6 if at_random else 0.12), len(places)))
    whole, part = places.astype(int), places % 1
    ticks = np.bincount(whole, sizes * (1 - part), count) + np.bincount(whole + 1, sizes * part, count)
    return signal.fftconvolve(ticks, shape / np.ptp(np.append(shape, 0)))[:count]


def _pulse(rng: Random) -> Floats:
    """What a signal generator, a pacemaker alone, a blink or a switch gives: one event, and no T wave."""
    width = max(1, round(between(rng, 0.003, 0.3) * RATE_HZ))
    x = np.linspace(-3, 3, 2 * width + 1)
    shapes = (
        np.ones(width),
        np.ones(width),
        np.exp(-(x**2) / 2),
        np.exp(-(x**2) / 2),
        1 - np.abs(x) / 3,
        np.exp(-x - 3),
        x * np.exp(-(x**2) / 2),
        np.exp(-x - 3) * np.sin(between(rng, 1, 5) * (x + 3)),
    )
    return shapes[rng.integers(len(shapes))]


def _pulse_wave(rng: Random, pace_hz: float) -> Floats:
    """A finger's pulse or a blood pressure: a quick rise, then a slow fall with a second hump."""
    time_s = np.arange(2 * RATE_HZ) / RATE_HZ * max(1, pace_hz / 1.2) ** rng.uniform(0.4, 1)
    rise_s, power = rng.uniform(0.07, 0.22), rng.uniform(1.5, 5)
    if sometimes(rng, 0.6):
        wave = (time_s / rise_s * np.exp(1 - time_s / rise_s)) ** power
    else:
        wave = np.exp(-0.5 * ((time_s - 1.5 * rise_s) / (rise_s / 2)) ** 2)
    hump_s = rise_s + rng.uniform(0.15, 0.33)
    wave += rng.uniform(0, 0.6) * np.exp(-0.5 * ((time_s - hump_s) / rng.uniform(0.04, 0.13)) ** 2)
    run_off = signal.lfilter([1], [1, -np.exp(-1 / (rng.uniform(0.15, 0.5) * RATE_HZ))], wave)
    return wave + rng.uniform(0, 1.5) * sometimes(rng, 0.6) * run_off / run_off.max()


def _bursting(rng: Random, count: int, pace_hz: float) -> Floats:
    """Heart sounds, a chest's vibration, footsteps, muscle bursts, brain waves or hum that swells."""
    bell = signal.windows.hann(round(between(rng, 0.05, 0.6) * RATE_HZ))
    tone_hz = between(rng, 7, 70)
    if sometimes(rng, 0.5):
        burst = np.zeros(RATE_HZ)
        burst[: len(bell)] = bell * np.sin(
            2 * np.pi * max(tone_hz, 3.5 * RATE_HZ / len(bell)) / RATE_HZ * np.arange(len(bell))
        )
        burst += either_sign(rng) * rng.random() * np.roll(burst, round(rng.uniform(0.25, 0.36) * RATE_HZ))
        return _train(rng, count, pace_hz, burst)
    carrier = noise.band_noise(rng, count, tone_hz, 2 * tone_hz, 3)
    if sometimes(rng, 0.3):
        carrier = noise.hum(rng, count, RATE_HZ)
    return carrier * (_train(rng, count, pace_hz, bell) + between(rng, 0.01, 1)) / 3
