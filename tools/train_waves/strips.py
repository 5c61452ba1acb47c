"""The single-lead strips of the PhysioNet/CinC Challenge 2017, with their beats."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import resample_poly

from heartwire.beats import detect_beats
from heartwire.formats import read
from heartwire.recording import Floats
from tools.train_waves.interference import RATE_HZ
from tools.train_waves.people import Share

_FEWEST_BEATS = 8


class Strip(NamedTuple):
    name: str
    rhythm: str
    """N for normal, A for atrial fibrillation, O for other and ~ for noisy."""
    samples: Floats
    """At `RATE_HZ`, with a QRS about 1 high."""
    r_s: Floats


def strip_labels(folder: Path, shares: set[Share]) -> dict[str, str]:
    """Every fourth number in REFERENCE.csv is for validation. The rest, and EXTRA.csv, are for training."""
    labels = {}
    for path in folder / "REFERENCE.csv", folder / "EXTRA.csv":
        for line in path.read_text().split() if path.exists() else ():
            name, rhythm = line.split(",")
            number, listed = int(name[1:]), path.stem == "REFERENCE"
            share = "validation" if number % 4 == 0 else "training"
            if (share if listed else "training") in shares:
                labels[name] = rhythm
    return labels


def load_strips(folder: Path, shares: set[Share]) -> list[Strip]:
    strips = []
    for name, rhythm in strip_labels(folder, shares).items():
        recording = read(folder / f"{name}.hea")
        r_s = detect_beats(recording.samples, recording.rate_hz).times_s
        if len(r_s) >= _FEWEST_BEATS:
            strips.append(Strip(name, rhythm, to_unit_height(recording.samples, recording.rate_hz, r_s), r_s))
    return strips


def to_unit_height(samples: Floats, rate_hz: float, r_s: Floats) -> Floats:
    samples = resample_poly(np.nan_to_num(samples - np.nanmedian(samples)), RATE_HZ, round(rate_hz))
    complexes = samples.take(np.rint(r_s * RATE_HZ).astype(int)[:, None] + np.arange(-20, 21), mode="clip")
    return samples / np.median(np.ptp(complexes, axis=1))
