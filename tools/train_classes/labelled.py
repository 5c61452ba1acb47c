"""The labelled recordings that the classifier learns from, and single beats cut from them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from heartwire.beats.database import labelled_records, read_beat_symbols, read_labels
from heartwire.formats import read, read_annotations
from heartwire.recording import Flags, Floats
from tools.train_beats.clip import Random, between, either_sign
from tools.train_beats.records import random_lead
from tools.train_beats.waveforms import AROUND_S, QRS_END_S

# De Chazal's split of MIT-BIH. It leaves the four paced records out of both halves.
DS1 = (
    101,
    106,
    108,
    109,
    112,
    114,
    115,
    116,
    118,
    119,
    122,
    124,
    201,
    203,
    205,
    207,
    208,
    209,
    215,
    220,
    223,
    230,
)
DS2 = (
    100,
    103,
    105,
    111,
    113,
    117,
    121,
    123,
    200,
    202,
    210,
    212,
    213,
    214,
    219,
    221,
    222,
    228,
    231,
    232,
    233,
    234,
)
PACED = (102, 104, 107, 217)
# Record 201 is from the same person as DS2's 202. The noise stress test is made from 118 and 119.
TRAINING_RECORDS = tuple(name for name in DS1 + PACED if name not in (201, 118, 119))


class Person(NamedTuple):
    name: str
    leads: Floats
    rate_hz: float
    beats_s: Floats
    symbols: np.ndarray
    flutter_s: Floats


class Diary(NamedTuple):
    """Beats with no signal."""

    beats_s: Floats
    symbols: np.ndarray
    fibrillating: Flags


def load_people(data: Path) -> list[Person]:
    headers = [data / "mitdb" / f"{name}.hea" for name in TRAINING_RECORDS] + labelled_records(data / "qtdb")
    return [_person(header, "atr", 2) for header in headers]


def load_resting(data: Path) -> list[Person]:
    """LUDB's twelve-lead strips, but for those with ectopic beats, which its labels do not point out."""
    people = []
    for header in labelled_records(data / "ludb", "ii"):
        notes = header.read_text().lower()
        if "extrasystole" not in notes:
            person = _person(header, "ii", 12)
            symbol = "/" if "ventricular pacing" in notes else "R" if "#complete" in notes else "N"
            people.append(person._replace(symbols=np.full(len(person.beats_s), symbol)))
    return people


def load_diaries(folder: Path) -> list[Diary]:
    diaries = []
    for header in labelled_records(folder):
        rate_hz, path = float(header.read_text().split()[2]), header.with_suffix(".atr")
        samples, symbols, notes = map(np.array, zip(*read_annotations(path), strict=True))
        changes, beats = np.flatnonzero(symbols == "+"), np.flatnonzero(np.isin(symbols, list("NAV")))
        rhythms = np.append("", notes[changes])[np.searchsorted(changes, beats)]
        # In a run from the atria, this database often labels only the rhythm.
        symbols = np.where((rhythms == "(SVTA") & (symbols[beats] == "N"), "A", symbols[beats])
        diaries.append(Diary(samples[beats] / rate_hz, symbols, rhythms == "(AFIB"))
    return diaries


def _person(header: Path, annotator: str, leads: int) -> Person:
    channels = [read(header, channel=str(lead)) for lead in range(leads)]
    samples = np.array(
        [np.nan_to_num(each.samples - np.nanmedian(each.samples)) for each in channels], np.float32
    )
    path = header.with_suffix(f".{annotator}")
    labels = read_labels(path, channels[0].rate_hz)
    return Person(
        header.stem, samples, channels[0].rate_hz, labels.beats_s, read_beat_symbols(path), labels.flutter_s
    )


def any_lead(rng: Random, person: Person, start: int, stop: int) -> Floats:
    leads = person.leads[:, start:stop]
    return random_lead(rng) @ leads if len(leads) == 2 else leads[rng.integers(len(leads))].astype(float)


def cut_beat(rng: Random, people: list[Person], symbols: str) -> Floats | None:
    """A real QRS-T with one of these labels, at the times `AROUND_S`; None if nobody has one."""
    counts = np.array([np.isin(person.symbols[1:-2], list(symbols)).sum() for person in people])
    if not counts.any():
        return None
    chances = np.minimum(counts, 20) ** 0.5
    person = people[rng.choice(len(people), p=chances / chances.sum())]
    beat = 1 + rng.choice(np.flatnonzero(np.isin(person.symbols[1:-2], list(symbols))))
    positions = (person.beats_s[beat] + AROUND_S * between(rng, 0.87, 1.15)) * person.rate_hz
    lead = any_lead(rng, person, start := max(0, int(positions[0])), int(positions[-1]) + 2)
    wave = np.interp(positions - start, np.arange(len(lead)), lead)
    end_s = np.clip((person.beats_s[beat + 1] - person.beats_s[beat]) / 1.15 - 0.17, 0.25, 0.55)
    start_s = -0.085 if symbols == "N" else -0.13  # short of the P wave
    level = np.interp(AROUND_S, [start_s, end_s], np.interp([start_s, end_s], AROUND_S, wave))
    wave = (wave - level) * np.interp(AROUND_S, [start_s - 0.02, start_s, end_s - 0.06, end_s], [0, 1, 1, 0])
    return either_sign(rng) * wave / (np.ptp(wave[np.abs(AROUND_S) < QRS_END_S]) + 1e-9)
