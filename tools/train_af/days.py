"""Long recordings that come as beat times and rhythm labels, with no signal."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from heartwire.analysis.rhythm.af_scoring import RhythmLabels, read_rhythm_labels
from heartwire.formats import read_annotations
from heartwire.recording import Flags, Floats

_BEATS = set("NLRBAaJSVrFejnE/fQ?")
_LONGEST_RR_S = 5.0  # a longer one is a stretch that was not labelled


class Day(NamedTuple):
    name: str
    times_s: Floats
    linked: Flags
    ventricular: Flags
    labels: RhythmLabels
    labelled_from_s: float


def read_day(header: Path) -> Day:
    """Beats come from the .qrs file where there is one, as in the MIT-BIH AF Database."""
    rate_hz = float(header.read_text().split()[2])
    rhythms, beats = header.with_suffix(".atr"), header.with_suffix(".qrs")
    entries = read_annotations(beats if beats.exists() else rhythms)
    labelled_from_s = next((entry.sample / rate_hz for entry in entries if entry.note[:1] == "("), 0.0)
    entries = [entry for entry in entries if entry.symbol in _BEATS]
    times_s = np.array([entry.sample for entry in entries]) / rate_hz
    labels = read_rhythm_labels(rhythms, rate_hz, times_s[-1]) or RhythmLabels(*np.empty((2, 0, 2)))
    linked = np.diff(times_s, prepend=-np.inf) < _LONGEST_RR_S
    return Day(
        header.stem,
        times_s,
        linked,
        np.array([entry.symbol == "V" for entry in entries]),
        labels,
        labelled_from_s,
    )
