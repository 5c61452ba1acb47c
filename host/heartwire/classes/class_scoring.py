"""Scoring beat classes against a database's labels, by the rules of ANSI/AAMI EC57."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from heartwire.beats.scoring import Labels, Score, counted, pair_beats
from heartwire.classes.beat_classes import Letters
from heartwire.recording import Floats

NO_BEAT = "-"
LABELLED_CLASSES = ("N", "S", "V", "F", "Q")
"""F is a fusion of a normal and a ventricular beat."""

# WFDB symbols by class. The rest, paced beats among them, are Q.
_SYMBOLS = {"N": "NLRBej", "S": "AaJSn", "V": "VEr", "F": "F"}
# The labelled classes that count neither for nor against a found one.
_EXCUSED = {"N": "", "S": "Q", "V": "FQ", "Q": ""}


@dataclass(frozen=True)
class ClassScore:
    """Add scores to pool them."""

    pairs: Counter[tuple[str, str]] = field(default_factory=Counter)
    """Beats by their labelled class and their found one. `NO_BEAT` stands for a false or a missed beat."""

    def __add__(self, other: Self) -> Self:
        return type(self)(self.pairs + other.pairs)

    def of(self, name: str) -> Score:
        """How well one class was found."""
        wrong = [(*pair, count) for pair, count in self.pairs.items() if pair[0] != pair[1]]
        return Score(
            found=self.pairs[name, name],
            false=sum(n for labelled, found, n in wrong if found == name and labelled not in _EXCUSED[name]),
            missed=sum(n for labelled, _, n in wrong if labelled == name),
        )


def aami_classes(symbols: Letters) -> Letters:
    return np.select([np.isin(symbols, list(each)) for each in _SYMBOLS.values()], list(_SYMBOLS), "Q")


def score_classes(
    times_s: Floats, classes: Letters, labels: Labels, symbols: Letters, skip_s: float = 0.0
) -> ClassScore:
    """`times_s` are in order, and `symbols` are the labels' own. Beats pair up as in `score_beats`."""
    paired_found, paired_labels = pair_beats(times_s.tolist(), labels.beats_s.tolist())
    answers = np.full(len(symbols), NO_BEAT)
    answers[paired_labels] = classes[paired_found]
    wanted = counted(labels.beats_s, labels.flutter_s, skip_s)
    pairs = Counter(zip(aami_classes(symbols)[wanted].tolist(), answers[wanted].tolist(), strict=True))
    false = classes[~paired_found & counted(times_s, labels.flutter_s, skip_s)]
    return ClassScore(pairs + Counter((NO_BEAT, name) for name in false.tolist()))
