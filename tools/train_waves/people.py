"""Which people of LUDB and the QT Database the network learns from, and their labelled leads."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from heartwire.formats import read
from heartwire.recording import Floats
from heartwire.waves.wave_scoring import WaveLabels, read_wave_labels

Share = Literal["training", "validation", "test"]

LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_MARGIN_S = 8.0


class Lead(NamedTuple):
    database: str
    record: str
    name: str
    samples: Floats
    rate_hz: float
    labels: WaveLabels


def share_of(record: str) -> Share:
    """A record is one person. Its number alone decides, so a fuller copy of a database splits alike."""
    number = int("".join(filter(str.isdigit, record)))
    return "test" if number % 5 == 0 else "validation" if number % 5 == 1 else "training"


def ludb_leads(folder: Path, shares: set[Share], names: tuple[str, ...] = LUDB_LEADS) -> Iterator[Lead]:
    for header in sorted(folder.glob("*.hea")):
        if share_of(header.stem) in shares:
            for name in names:
                recording = read(header, channel=str(LUDB_LEADS.index(name)))
                if labels := read_wave_labels(header.with_suffix(f".{name}"), recording.rate_hz):
                    yield Lead("ludb", header.stem, name, recording.samples, recording.rate_hz, labels)


def qtdb_leads(folder: Path, shares: set[Share], names: tuple[str, ...] = ("0", "1")) -> Iterator[Lead]:
    """Only the labelled minutes. The first cardiologist's marks serve for both leads."""
    for header in sorted(folder.glob("*.hea")):
        if share_of(header.stem) in shares:
            for name in names:
                recording = read(header, channel=name)
                rate_hz = recording.rate_hz
                if labels := read_wave_labels(header.with_suffix(".q1c"), rate_hz):
                    start, stop = np.rint(
                        (labels.spans_s.ravel()[[0, -1]] + (-_MARGIN_S, _MARGIN_S)) * rate_hz
                    )
                    start = max(start, 0)
                    labels = WaveLabels(
                        labels.waves.shifted(-start / rate_hz), labels.spans_s - start / rate_hz
                    )
                    yield Lead(
                        "qtdb", header.stem, name, recording.samples[int(start) : int(stop)], rate_hz, labels
                    )
