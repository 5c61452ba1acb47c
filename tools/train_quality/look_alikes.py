"""Scenes near the border: the barest ECGs, and the pulse waves that most resemble them."""

import numpy as np

from heartwire.recording import Floats
from heartwire.signals import Wave, ecg_from_beats
from tools.train_beats.clip import Random, between, either_sign, sometimes
from tools.train_quality import disturbances as noise
from tools.train_quality.disturbances import RATE_HZ
from tools.train_quality.scenes import Scene, record, waves_scene
from tools.train_quality.sources import Sources


def bare_scene(rng: Random, sources: Sources) -> Scene:
    """An ECG of a few bells, as a textbook draws it. It may lack any wave, but is never an R wave alone."""
    wide = sometimes(rng, 0.35)
    width_s = rng.uniform(0.02, 0.036) if wide else rng.uniform(0.006, 0.018)
    t_mv = (-1 if wide else either_sign(rng) if sometimes(rng, 0.3) else 1) * between(rng, 0.12, 0.5)
    others = [
        Wave("P", between(rng, 0.07, 0.25), -rng.uniform(0.14, 0.24), rng.uniform(0.018, 0.035)),
        Wave("Q", -between(rng, 0.05, 0.25), -rng.uniform(2, 4) * width_s, width_s),
        Wave("S", -between(rng, 0.1, 0.6), rng.uniform(2, 4) * width_s, width_s),
        Wave("T", t_mv, rng.uniform(0.22, 0.36), rng.uniform(0.035, 0.075)),
    ]
    present = rng.random(4) < ((0.2, 0.1, 0.3, 1) if wide else (0.5, 0.5, 0.6, 0.8))
    present[3] |= not (present[0] and present[1:3].any())
    waves = [Wave("R", 1, 0, width_s), *(wave for wave, there in zip(others, present, strict=True) if there)]
    seconds, beats_s = _steady_beats(rng, between(rng, 28, 125 if wide else 190))
    scene = Scene(ecg_from_beats(beats_s, seconds, RATE_HZ, waves), RATE_HZ, beats_s)
    return record(rng, sources, scene, np.zeros(len(scene.samples)))


def pressure_scene(rng: Random, sources: Sources) -> Scene:
    """A blood pressure or a finger's pulse with a narrow, round peak."""
    bpm, width_s = between(rng, 55, 150), rng.uniform(0.042, 0.08)
    waves = [
        Wave("peak", 1, 0, width_s),
        Wave("fall", rng.uniform(0.1, 0.7), rng.uniform(1, 1.5) * width_s, rng.uniform(0.8, 1.3) * width_s),
        Wave("second hump", rng.uniform(0.05, 0.4), rng.uniform(0.28, 0.46), rng.uniform(0.07, 0.14)),
    ]
    seconds, beats_s = _steady_beats(rng, bpm)
    samples = ecg_from_beats(beats_s, seconds, RATE_HZ, waves)
    samples *= noise.swell(rng, len(samples), rng.uniform(0, 0.12))
    scene = Scene(samples, RATE_HZ, np.empty(0), waves_known=bpm < 115)
    return record(rng, sources, scene, np.zeros(len(samples)))


def tone_scene(rng: Random, sources: Sources) -> Scene:
    """Flutter at its plainest: a sine."""

    def tone(rng: Random, count: int) -> Floats:
        return np.sin(noise.wandering_phase(rng, count, rng.uniform(2.6, 7), between(rng, 1e-3, 0.05))) / 2

    return waves_scene(rng, sources, tone)


def _steady_beats(rng: Random, bpm: float) -> tuple[float, Floats]:
    seconds, spread = between(rng, 5, 40), rng.choice([0, between(rng, 0.003, 0.2)])
    beats_s = np.cumsum(60 / bpm * np.exp(rng.normal(0, spread, 150))) - rng.random()
    return seconds, beats_s[(beats_s > 0) & (beats_s < seconds)]
