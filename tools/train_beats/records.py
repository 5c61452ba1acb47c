"""Clips from half of MIT-BIH and from the QT Database, varied so that they stand for many more people."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import resample_poly

from heartwire.beats.database import labelled_records, read_labels
from heartwire.beats.scoring import Labels
from heartwire.formats import read
from heartwire.recording import Floats
from tools.train_beats.clip import Clip, Random, between, sometimes
from tools.train_beats.split import TRAINING_RECORDS

RATE_HZ = 180


class Record(NamedTuple):
    leads: Floats
    labels: Labels


def load_records(data: Path) -> list[Record]:
    """MIT-BIH's records are listed three times, as they are longer and hold most of the odd beats."""
    arrhythmias = [_load(data / "mitdb" / f"{name}.hea") for name in TRAINING_RECORDS]
    return 3 * arrhythmias + [_load(header) for header in labelled_records(data / "qtdb")]


def _load(header: Path) -> Record:
    leads = [read(header, channel=channel) for channel in ("0", "1")]
    centred = [np.nan_to_num(lead.samples - np.nanmedian(lead.samples)) for lead in leads]
    samples = resample_poly(centred, RATE_HZ, round(leads[0].rate_hz), axis=1)
    return Record(samples, read_labels(header.with_suffix(".atr"), leads[0].rate_hz))


def random_lead(rng: Random) -> Floats:
    """Weights for the two channels: either one, or a mix, as another electrode would see the heart."""
    angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)], p=[0.45, 0.2, 0.35])
    return np.array([np.cos(angle), np.sin(angle)])


def recorded_clip(rng: Random, records: list[Record], seconds: float) -> Clip:
    """A random stretch of a random lead, often played faster or slower."""
    speed = between(rng, 0.62, 1.9) if sometimes(rng, 0.6) else 1.0
    while True:
        leads, labels = records[rng.integers(len(records))]
        count = round(seconds * speed * RATE_HZ)
        start = int(rng.integers(leads.shape[1] - count))
        beats_s, flutter_s = (times_s - start / RATE_HZ for times_s in labels)
        beats_s = beats_s[(beats_s >= 0) & (beats_s < (count - 1) / RATE_HZ)]
        if len(beats_s) and not ((flutter_s[:, 1] > 0) & (flutter_s[:, 0] < count / RATE_HZ)).any():
            break
    samples = random_lead(rng) @ leads[:, start : start + count]
    complexes = np.rint(beats_s * RATE_HZ).astype(int)[:, None] + np.arange(-12, 13)
    samples /= np.median(np.ptp(samples.take(complexes, mode="clip"), axis=1)) + 1e-3
    if sometimes(rng, 0.15):
        beats_s = _block_beats(rng, samples, beats_s)
    return Clip(samples, RATE_HZ * speed, beats_s / speed)


def _block_beats(rng: Random, samples: Floats, beats_s: Floats) -> Floats:
    """Erase some QRS complexes with their T waves, as heart block does, and return the beats that remain."""
    erased = np.convolve(rng.random(len(beats_s)) < 0.04, np.ones(rng.integers(1, 8)))[: len(beats_s)] > 0
    erased[:8] = erased[-1] = False
    leaves_p_waves = sometimes(rng, 0.6)
    for beat in np.flatnonzero(erased):
        first_s = beats_s[beat] - (0.09 if leaves_p_waves else 0.3)
        last_s = beats_s[beat + 1] - (0.27 if leaves_p_waves else 0.2)
        if last_s < beats_s[beat] + 0.2 or first_s < beats_s[beat - 1] + 0.25:
            erased[beat] = False
            continue
        first, last = round(first_s * RATE_HZ), round(last_s * RATE_HZ)
        samples[first:last] = np.linspace(samples[first], samples[last], last - first)
        samples[first:last] += rng.normal(0, 0.005, last - first)
    return beats_s[~erased]
