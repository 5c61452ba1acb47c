"""Noise to add to an ECG. It is made otherwise than the detector's, so that the detector's mistakes show."""

import numpy as np
from scipy import fft, signal

from heartwire.recording import Floats
from tools.train_beats.clip import Random, between, either_sign, sometimes
from tools.train_quality.sources import Sources

RATE_HZ = 360


def disturbance(rng: Random, sources: Sources, count: int) -> Floats:
    """Some kinds of noise, sized against a QRS complex of 1."""
    total = np.zeros(count)
    if sometimes(rng, 0.65):
        total += between(rng, 0.05, 1.0) * motion(rng, sources, count) * bursts(rng, count)
    if sometimes(rng, 0.35):
        total += between(rng, 0.02, 0.5) * muscle(rng, sources, count) * bursts(rng, count)
    if sometimes(rng, 0.15):
        total += between(rng, 0.1, 3) * excerpt(rng, sources.contact, count, 1.4) * bursts(rng, count)
    if sometimes(rng, 0.15):
        total += between(rng, 0.3, 5) * pops(rng, count)
    if sometimes(rng, 0.12):
        total += between(rng, 0.03, 0.5) * shaking(rng, count) * bursts(rng, count)
    return total


def motion(rng: Random, sources: Sources, count: int) -> Floats:
    """Electrodes that move on the skin. Recorded baseline wander, played fast, sounds much like it."""
    match rng.integers(4):
        case 0:
            noise = high_pass(excerpt(rng, sources.wander, count, between(rng, 2, 25)), between(rng, 0.2, 2))
        case 1:
            noise = excerpt(rng, sources.muscle, count, between(rng, 0.15, 1))
            noise = filtered(noise, between(rng, 0.3, 3), between(rng, 4, 15), 3)
        case _:
            knocks = np.sum([_knocks(rng, count) for _ in range(rng.integers(1, 5))], axis=0)
            rumble = band_noise(rng, count, between(rng, 0.2, 2), between(rng, 1.5, 9), rng.uniform(2, 4))
            noise = unit(knocks) + between(rng, 0.2, 2) * rumble
    return unit(noise * swell(rng, count, rng.uniform(0, 0.5)))


def _knocks(rng: Random, count: int) -> Floats:
    """Jerks of one shape and many sizes, as one loose electrode gives."""
    jerks = (rng.random(count) < between(rng, 0.3, 5) / RATE_HZ) * rng.normal(rng.normal(), 1, count)
    shaped = filtered(jerks, between(rng, 0.3, 6), between(rng, 3, 22), rng.uniform(2, 6))
    return unit(shaped[:: int(either_sign(rng))])


def muscle(rng: Random, sources: Sources, count: int) -> Floats:
    if sometimes(rng, 0.5):
        return unit(
            high_pass(excerpt(rng, sources.muscle, count, between(rng, 0.7, 1.5)), between(rng, 0.3, 8))
        )
    noise = band_noise(rng, count, between(rng, 2, 40), between(rng, 15, 150), rng.uniform(1, 3))
    return noise * swell(rng, count, rng.uniform(0, 0.8))


def pops(rng: Random, count: int) -> Floats:
    jumps = (rng.random(count) < between(rng, 0.04, 1) / RATE_HZ) * rng.standard_normal(count)
    return signal.lfilter([1], [1, -np.exp(-1 / (between(rng, 0.002, 2) * RATE_HZ))], jumps)


def shaking(rng: Random, count: int) -> Floats:
    """Steps, brushing or tremor: a wave with harmonics and a pace that wanders."""
    phase = wandering_phase(rng, count, between(rng, 1.2, 12), between(rng, 0.005, 0.15))
    wave = sum(between(rng, 0.05, 1) / n * np.sin(n * phase + rng.uniform(0, 7)) for n in range(1, 5))
    return unit(wave * swell(rng, count, rng.uniform(0, 0.5)))


def hum(rng: Random, count: int, rate_hz: float) -> Floats:
    """Made at the recorder's own rate, so that it folds down as real hum does."""
    phase = 2 * np.pi * (rng.choice([50, 60]) + rng.normal(0, 0.1)) * np.arange(count) / rate_hz
    harmonics = between(rng, 0.003, 0.4)
    return np.sum(
        [(1 if n == 1 else harmonics) * np.sin(n * phase + rng.uniform(0, 7)) for n in (1, 2, 3)], axis=0
    )


def wandering_phase(rng: Random, count: int, pace_hz: float, wobble: float) -> Floats:
    return 2 * np.pi * pace_hz / RATE_HZ * np.cumsum(swell(rng, count, wobble)) + rng.uniform(0, 7)


def swell(rng: Random, count: int, depth: float) -> Floats:
    """A factor that wanders around 1."""
    knots = np.arange(0, count + 3 * RATE_HZ, between(rng, 0.3, 3) * RATE_HZ)
    return np.interp(np.arange(count), knots, np.exp(rng.normal(0, depth, len(knots))))


def bursts(rng: Random, count: int) -> Floats:
    """1 throughout, or in one to three stretches."""
    if sometimes(rng, 0.55):
        return np.ones(count)
    gate = np.zeros(count)
    for centre in rng.integers(count, size=rng.integers(1, 4)):
        reach = between(rng, 0.2, 12) * RATE_HZ
        gate = np.maximum(gate, ((reach - np.abs(np.arange(count) - centre)) / (0.15 * RATE_HZ)).clip(0, 1))
    return gate


def excerpt(rng: Random, recorded: Floats, count: int, speed: float) -> Floats:
    span = min(int(count * speed) + 2, len(recorded) - 1)
    first = rng.integers(len(recorded) - span)
    piece = np.interp(np.linspace(0, span - 1, count), np.arange(span), recorded[first : first + span])
    return either_sign(rng) * unit(piece - piece.mean())


def band_noise(rng: Random, count: int, low_hz: float, high_hz: float, order: float) -> Floats:
    return unit(filtered(rng.standard_normal(count), low_hz, high_hz, order))


def filtered(values: Floats, low_hz: float, high_hz: float, order: float) -> Floats:
    size = fft.next_fast_len(len(values), real=True)
    s = (1j * fft.rfftfreq(size, 1 / RATE_HZ)).astype(np.complex64)
    return fft.irfft(fft.rfft(values, size) * s / (s + low_hz) * (1 + s / high_hz) ** -order, size)[
        : len(values)
    ]


def high_pass(values: Floats, corner_hz: float) -> Floats:
    return signal.lfilter([1, -1], [1, -np.exp(-2 * np.pi * corner_hz / RATE_HZ)], values - values[..., :1])


def unit(values: Floats) -> Floats:
    return values / (np.std(values) + 1e-12)
