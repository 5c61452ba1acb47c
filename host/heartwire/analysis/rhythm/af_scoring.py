"""Scoring AF-like episodes against a database's rhythm labels, by duration and by episode, as in EC57."""

from dataclasses import astuple, dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from heartwire.formats import read_annotations
from heartwire.recording import Floats, true_runs

_FIBRILLATION, _FLUTTER = "(AFIB", "(AFL"


class RhythmLabels(NamedTuple):
    """[start, stop] rows in seconds."""

    af_s: Floats
    flutter_s: Floats
    """Atrial flutter counts neither for nor against."""


@dataclass(frozen=True)
class AfScore:
    """Add scores to pool them. A percentage is None where there is nothing to divide by."""

    found_s: float = 0.0
    false_s: float = 0.0
    missed_s: float = 0.0
    episodes: int = 0
    true_episodes: int = 0
    """Those of `episodes` that overlap a labelled one."""
    labelled_episodes: int = 0
    labelled_episodes_found: int = 0

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def sensitivity_percent(self) -> float | None:
        return _share(self.found_s, self.found_s + self.missed_s)

    @property
    def precision_percent(self) -> float | None:
        return _share(self.found_s, self.found_s + self.false_s)

    @property
    def episode_sensitivity_percent(self) -> float | None:
        return _share(self.labelled_episodes_found, self.labelled_episodes)

    @property
    def episode_precision_percent(self) -> float | None:
        return _share(self.true_episodes, self.episodes)


def read_rhythm_labels(path: Path, rate_hz: float, duration_s: float) -> RhythmLabels | None:
    """The rhythms in a WFDB annotation file, each lasting until the next. None if it names none."""
    changes = [entry for entry in read_annotations(path) if entry.symbol == "+" and entry.note[:1] == "("]
    if not changes:
        return None
    edges_s = np.minimum([*(entry.sample / rate_hz for entry in changes), duration_s], duration_s)
    rhythms = np.array([entry.note.strip() for entry in changes])
    return RhythmLabels(*(edges_s[true_runs(rhythms == name)] for name in (_FIBRILLATION, _FLUTTER)))


def score_af(spans_s: ArrayLike, labels: RhythmLabels) -> AfScore:
    """`spans_s` are the episodes that were found, as [start, stop] rows in order."""
    found_s = np.asarray(spans_s, float).reshape(-1, 2)
    in_af_s, in_flutter_s = _overlaps_s(found_s, labels.af_s), _overlaps_s(found_s, labels.flutter_s)
    caught_s = _overlaps_s(labels.af_s, found_s)
    return AfScore(
        found_s=float(in_af_s.sum()),
        false_s=max(0.0, float(np.diff(found_s).sum() - in_af_s.sum() - in_flutter_s.sum())),
        missed_s=max(0.0, float(np.diff(labels.af_s).sum() - caught_s.sum())),
        episodes=int(np.count_nonzero((in_af_s > 0) | (in_flutter_s == 0))),
        true_episodes=int(np.count_nonzero(in_af_s)),
        labelled_episodes=len(labels.af_s),
        labelled_episodes_found=int(np.count_nonzero(caught_s)),
    )


def _overlaps_s(spans_s: Floats, others_s: Floats) -> Floats:
    """How much of each span the others cover."""
    if not len(others_s):
        return np.zeros(len(spans_s))
    covered_s = np.append(0, np.cumsum(np.diff(others_s))).repeat(2)[1:-1]
    return np.diff(np.interp(spans_s, others_s.ravel(), covered_s))[:, 0]


def _share(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole else None
