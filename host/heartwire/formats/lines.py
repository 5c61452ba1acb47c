"""`LineParser`: samples from a board that prints one a line, as the usual Arduino sketches do."""

import math
import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from heartwire.formats.labels import is_ecg, is_other_signal
from heartwire.formats.tokens import is_lead_off, is_message
from heartwire.recording import Flags

_MAX_LINE_BYTES = 200
_FIELD = (
    r"""[>"']?(?:([A-Za-z][\w +\-()]{0,30})["']?\s*[:=]\s*)?([-+]?\d{1,13}(?:\.\d*)?)(?: ?[mu]?[Vs]\b)?"""
    r"(?:\s*[,;|]\s*|\s+|$)"
)
_FIELDS = re.compile(_FIELD, re.ASCII)
_SETTLING_LINES = 3  # boot text may hold a line such as "Baud: 115200", but not again and again
_COMPARED_LINES = 60
_MOST_SHAPES = 100

Shape = tuple[str, ...]
"""The label of each number on a line, or "" where it has none."""


class LineParser:
    """Takes the bytes in any chunks and gives the same samples.

    A number, bare or labelled as in `ECG:512`, is a sample. Of several on a line, it is the one labelled as
    an ECG, or else the liveliest that is no time. `!` is a sample with a lead off. A garbled number is a
    missing sample. Other text, such as boot messages, takes no time and counts in `skipped_lines`.
    """

    def __init__(self) -> None:
        self.skipped_lines = 0
        self._unfinished = b""
        self._first: str | None = None  # held until the next line shows whether it was cut
        self._started = False
        self._shapes: Counter[Shape] = Counter()
        self._shape: Shape | None = None
        self._position = 0
        self._undecided: list[list[str]] = []

    def feed(self, chunk: bytes) -> tuple[NDArray[np.float32], Flags]:
        """The values of the lines that `chunk` completes, NaN where there is none, and lead-off flags."""
        *lines, unfinished = (self._unfinished + chunk).replace(b"\r", b"\n").split(b"\n")
        self._unfinished = unfinished[: _MAX_LINE_BYTES + 1]
        samples: list[tuple[float, bool]] = []
        for line in lines:
            if len(line) > _MAX_LINE_BYTES:
                self.skipped_lines += 1
            elif line.strip():
                self._take(line.decode("ascii", "replace").strip(), samples)
        values = np.array([value for value, _ in samples], np.float32)
        return values, np.array([lead_off for _, lead_off in samples], bool)

    def _take(self, line: str, samples: list[tuple[float, bool]]) -> None:
        shape, numbers = _split(line)
        if shape and shape != self._shape and self._learn(shape, numbers, samples):
            return
        if shape == self._shape or (
            len(shape) == 1 and self._shape is None and not is_other_signal(shape[0])
        ):
            self._add(numbers[self._position], False, samples)
        elif is_lead_off(line) or is_lead_off(re.split(r"[,;\s:]+", line)[-1]):
            self._add(None, True, samples)
        elif not self._started or is_message(line):
            self.skipped_lines += 1
        else:
            self._add(None, False, samples)

    def _learn(self, shape: Shape, numbers: list[str], samples: list[tuple[float, bool]]) -> bool:
        """Settle on the lines that hold the ECG, and on its place there. Returns whether this is held."""
        if len(self._shapes) > _MOST_SHAPES:
            self._shapes.clear()
        self._shapes[shape] += 1
        candidates = [at for at, label in enumerate(shape) if not is_other_signal(label)]
        leads = [at for at in candidates if is_ecg(shape[at])]
        if self._shape is not None:
            if leads and not is_ecg(self._shape[self._position]) and self._shapes[shape] >= _SETTLING_LINES:
                self._shape, self._position = shape, leads[0]
        elif leads or len(candidates) == 1:
            if self._shapes[shape] >= _SETTLING_LINES:
                self._shape, self._position = shape, (leads or candidates)[0]
        elif candidates and self._shapes[shape] >= _SETTLING_LINES:
            self._undecided = [row for row in self._undecided if len(row) == len(shape)] + [numbers]
            if len(self._undecided) == _COMPARED_LINES:
                self._shape, self._position = shape, _liveliest(np.array(self._undecided, float), candidates)
                self._first = None
                for row in self._undecided:
                    self._add(row[self._position], False, samples)
            return True
        return False

    def _add(self, number: str | None, lead_off: bool, samples: list[tuple[float, bool]]) -> None:
        if not self._started and number is not None:
            self._first = number
        else:
            if self._first is not None and not (number and _is_cut(self._first, number)):
                samples.append((float(self._first), False))
            self._first = None
            samples.append((float(number) if number else math.nan, lead_off))
        self._started = True


def _split(line: str) -> tuple[Shape, list[str]]:
    """Both are empty unless the line is nothing but numbers and their labels."""
    line = line.removeprefix("{").removesuffix("}")
    labels, numbers, at = [], [], 0
    while at < len(line):
        if not (found := _FIELDS.match(line, at)):
            return (), []
        labels.append((found[1] or "").strip())
        numbers.append(found[2])
        at = found.end()
    return tuple(labels), numbers


def _liveliest(rows: NDArray[np.float64], candidates: list[int]) -> int:
    """The first column that goes both up and down often, unlike a time, a flag or a plotter's bound."""
    steps = np.diff(rows[:, candidates], axis=0)
    turns = np.minimum((steps > 0).sum(axis=0), (steps < 0).sum(axis=0))
    rising = ((steps > 0).mean(axis=0) > 0.5) & (turns < 2)
    scores = np.where(rising, -1, turns + 0.1 * steps.any(axis=0))
    return candidates[int((scores >= min(scores.max(), scores.max() / 2)).argmax())]


def _is_cut(first: str, second: str) -> bool:
    """The port may open in the middle of a line, so that "512" arrives as "12"."""
    return len(first) < len(second) and abs(float(first) - float(second)) > max(50, abs(float(second)) / 2)
