"""Single beats, made up or cut from a record, as values at the times `AROUND_S`."""

import numpy as np

from heartwire.recording import Floats
from tools.train_beats.clip import Random, between, either_sign, sometimes
from tools.train_beats.records import RATE_HZ, Record, random_lead

AROUND_S = np.arange(-0.2, 0.75, 0.001)
QRS_END_S = 0.08


def made_up_beat(rng: Random, width: float, paced: bool) -> Floats:
    """A QRS complex of one to four deflections, `width` times the usual duration, with its ST-T."""
    heights = np.array([-between(rng, 0.02, 0.4), 1, -between(rng, 0.05, 1.3), between(rng, 0.1, 1.1)])
    heights *= rng.random(4) < (0.5, 1, 0.65, 0.2)
    offsets_s = width * np.array([-0.025, 0, 0.026, 0.048]) * rng.uniform(0.7, 1.15, 4)
    offsets_s -= np.average(offsets_s, weights=heights**2)
    sigmas_s = width * 0.01 * rng.uniform(0.7, 1.45, 4)
    qrs = sum(
        height * _bell(offset_s, sigma_s, between(rng, 0.7, 1.4), rng.uniform(1.4, 2.6))
        for height, offset_s, sigma_s in zip(heights, offsets_s.clip(-0.09, 0.1), sigmas_s, strict=True)
    )
    beat = qrs / np.ptp(qrs) + _repolarisation(rng, width, np.sign(heights @ sigmas_s))
    if paced:
        beat += pacing_spike(rng, -min(rng.uniform(0.02, 0.04) * width, 0.09))
    return either_sign(rng) * beat


def made_up_p_wave(rng: Random, paced: bool) -> Floats:
    height, sigma_s = either_sign(rng) * between(rng, 0.02, 0.3), rng.uniform(0.016, 0.03)
    wave = height * _bell(0, sigma_s)
    if sometimes(rng, 0.3):
        wave -= height * rng.uniform(0.3, 1) * _bell(1.8 * sigma_s, sigma_s)
    return wave + pacing_spike(rng, -0.04) if paced else wave


def pacing_spike(rng: Random, offset_s: float) -> Floats:
    return either_sign(rng) * between(rng, 0.2, 4) * _bell(offset_s, 0.002)


def recorded_beat(rng: Random, records: list[Record], unusual: bool) -> Floats:
    """A real QRS-T. An unusual one is the least typical of a dozen neighbours: mostly an ectopic beat."""
    while True:
        leads, labels = records[rng.integers(len(records))]
        first = rng.integers(2, len(labels.beats_s) - 16)
        beats_s = labels.beats_s[first : first + 13]
        positions = (beats_s[:12, None] + AROUND_S * between(rng, 0.75, 1.2)) * RATE_HZ
        span = np.arange(int(positions[0, 0]), int(positions[-1, -1]) + 2)
        beats = np.interp(positions, span, random_lead(rng) @ leads[:, span])
        complexes = beats[:, np.abs(AROUND_S) < QRS_END_S]
        chosen = np.argmax((complexes - np.median(complexes, axis=0)).std(axis=1)) if unusual else 0
        end_s = min(0.55, (beats_s[chosen + 1] - beats_s[chosen]) / 1.2 - 0.08)
        level = np.interp(AROUND_S, [-0.12, end_s], np.interp([-0.12, end_s], AROUND_S, beats[chosen]))
        taper = np.interp(AROUND_S, [-0.15, -0.09, max(0, end_s - 0.08), max(0, end_s)], [0, 1, 1, 0])
        beat = (beats[chosen] - level) * taper
        slopes = np.abs(beat[15:] - beat[:-15])
        if end_s > 0.3 and slopes[120:270].max() > 1.5 * slopes[320:].max():  # the QRS shows in this lead
            return either_sign(rng) * beat / np.ptp(complexes[chosen])


def _repolarisation(rng: Random, width: float, qrs_sign: float) -> Floats:
    wide = width > 1.4
    if wide:
        height = between(rng, 0.12, 0.9)
    else:
        height = between(rng, 0.6, 2.2) if sometimes(rng, 0.3) else between(rng, 0.03, 0.8)
    height *= -qrs_sign if wide and sometimes(rng, 0.85) else either_sign(rng)
    offset_s = rng.uniform(0.21, 0.38) + 0.03 * width
    sigma_s = between(rng, 0.04 if wide else 0.022, 0.075)
    waves = height * _bell(offset_s, sigma_s, 1.0 if sometimes(rng, 0.4) else rng.uniform(1, 1.4))
    if sometimes(rng, 0.3):
        shift = np.interp(AROUND_S, [0, 0.04, offset_s, offset_s + 2 * sigma_s], [0, 1, 1, 0])
        waves += either_sign(rng) * between(rng, 0.05, 0.6) * np.convolve(shift, np.hanning(61) / 30, "same")
    if sometimes(rng, 0.2):
        waves += between(rng, 0.02, 0.15) * _bell(offset_s + 0.16, 0.035)
    return waves


def _bell(offset_s: float, sigma_s: float, skew: float = 1.0, roundness: float = 2.0) -> Floats:
    """A Gaussian by default. A skew above 1 makes the rise slower than the fall."""
    distance = (AROUND_S - offset_s) / sigma_s
    return np.exp(-0.5 * np.minimum(np.maximum(-distance / skew, distance * skew) ** roundness, 80))
