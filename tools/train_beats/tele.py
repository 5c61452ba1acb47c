"""The TELE database: short recordings made at home with dry electrodes."""

from pathlib import Path

import numpy as np

from heartwire.recording import true_runs
from tools.train_beats.clip import Clip, Random, between

RATE_HZ = 500
_MARGIN_S = 0.2


def load_tele(folder: Path, held_out: bool, masks: int = 2) -> list[Clip]:
    """The records whose number is divisible by 3, or else the rest. Masked spans count as unlabelled.

    The columns are the ECG, the beat marks, the labellers' artefact mask, and a second mask.
    """
    clips = []
    for path in sorted(folder.glob("*.csv.gz")):
        if (int(path.name.split(".")[0]) % 3 == 0) == held_out:
            table = np.loadtxt(path, delimiter=",")
            masked_s = true_runs(table[:, 2 : 2 + masks].sum(axis=1) > 0) / RATE_HZ
            clips.append(Clip(table[:, 0].copy(), RATE_HZ, np.flatnonzero(table[:, 1]) / RATE_HZ, masked_s))
    return clips


def tele_clip(rng: Random, clips: list[Clip]) -> Clip:
    """A record at another speed. Unclear beats were left unmarked, so long intervals are unlabelled."""
    while len((clip := clips[rng.integers(len(clips))]).beats_s) < 5:
        pass
    edges_s = np.concatenate([[-1e3], clip.beats_s, [clip.times_s[-1] + 1e3]])
    long = np.flatnonzero(np.diff(edges_s) > 1.6 * np.median(np.diff(clip.beats_s)))
    holes_s = np.column_stack([edges_s[long] + _MARGIN_S, edges_s[long + 1] - _MARGIN_S])
    unlabelled_s = np.concatenate([clip.unlabelled_s, holes_s]).clip(0, clip.times_s[-1])
    complexes = np.rint((clip.beats_s[:, None] + np.linspace(-0.07, 0.07, 71)) * clip.rate_hz).astype(int)
    size = np.median(np.ptp(clip.samples.take(complexes, mode="clip"), axis=1))
    speed = between(rng, 0.75, 1.35)
    return Clip(clip.samples / size, clip.rate_hz * speed, clip.beats_s / speed, unlabelled_s / speed)
