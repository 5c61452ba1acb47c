"""Scoring found beats against a database's labels."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from heartwire.recording import Floats

MATCH_WINDOW_S = 0.15
EC57_SKIP_S = 300.0
_ROUNDING_S = 1e-9  # keeps a distance of exactly one window inside it


class Labels(NamedTuple):
    """What a database says of one record."""

    beats_s: Floats
    flutter_s: Floats
    """[start, stop] rows of ventricular flutter or fibrillation, where there are no beats to count."""


@dataclass(frozen=True)
class Score:
    """Add scores to pool them. A percentage is None where there is nothing to divide by."""

    found: int = 0
    false: int = 0
    missed: int = 0

    def __add__(self, other: Self) -> Self:
        return type(self)(self.found + other.found, self.false + other.false, self.missed + other.missed)

    @property
    def sensitivity_percent(self) -> float | None:
        return _percent(self.found, self.missed)

    @property
    def precision_percent(self) -> float | None:
        return _percent(self.found, self.false)

    @property
    def f1_percent(self) -> float | None:
        return _percent(2 * self.found, self.false + self.missed)


def score_beats(times_s: ArrayLike, labels: Labels, skip_s: float = 0.0) -> Score:
    """Pair beats with labels one to one, within 150 ms. Flutter and the first `skip_s` do not count."""
    found = np.sort(np.asarray(times_s, float))
    paired_found, paired_labels = pair_beats(found.tolist(), labels.beats_s.tolist())
    labels_counted = counted(labels.beats_s, labels.flutter_s, skip_s)
    return Score(
        found=int(np.count_nonzero(labels_counted & paired_labels)),
        false=int(np.count_nonzero(counted(found, labels.flutter_s, skip_s) & ~paired_found)),
        missed=int(np.count_nonzero(labels_counted & ~paired_labels)),
    )


def pair_beats(found: list[float], labelled: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """Which beats of each list have a partner. Pairing the earliest first makes as many pairs as can be."""
    paired_found, paired_labels = np.zeros(len(found), bool), np.zeros(len(labelled), bool)
    i = j = 0
    while i < len(found) and j < len(labelled):
        if abs(found[i] - labelled[j]) <= MATCH_WINDOW_S + _ROUNDING_S:
            paired_found[i] = paired_labels[j] = True
            i, j = i + 1, j + 1
        elif found[i] < labelled[j]:
            i += 1
        else:
            j += 1
    return paired_found, paired_labels


def counted(times_s: Floats, flutter_s: Floats, skip_s: float) -> np.ndarray:
    """Which times count: those past `skip_s` and outside flutter."""
    kept = times_s >= skip_s
    for start, stop in flutter_s:
        kept &= (times_s < start) | (times_s > stop)
    return kept


def _percent(good: int, bad: int) -> float | None:
    return 100 * good / (good + bad) if good + bad else None
