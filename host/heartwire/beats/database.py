"""Scoring the detector on a folder of WFDB records with beat labels."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from heartwire.beats.detect import detect_beats
from heartwire.beats.scoring import Labels, Score, score_beats
from heartwire.errors import HeartwireError
from heartwire.formats import read, read_annotations
from heartwire.formats.wfdb.annotations import BEAT_SYMBOLS
from heartwire.formats.wfdb.header import read_header
from heartwire.recording import Recording

_NOTE_LENGTH_AT, _NOTE_AT = 2, 4
_RATE_NOTE = re.compile(rb"## time resolution: (\d+\.?\d*)")


class LabelledRecord(NamedTuple):
    recording: Recording
    label_file: Path
    label_rate_hz: float


def labelled_records(place: Path, annotator: str = "atr") -> list[Path]:
    """The header of each labelled record in a folder, or of the one record that `place` names."""
    if place.is_dir():
        headers = sorted(path for path in place.glob("*.hea") if not path.name.startswith("._"))
    else:
        named = place.parent / f"{place.name}.hea", place.parent / f"{place.stem}.hea"
        headers = [path for path in named if path.is_file()][:1]
    if not headers:
        raise HeartwireError(
            f"There is no WFDB record at {place}. Give a folder of .hea files, or one record."
        )
    labelled = [header for header in headers if _label_file(header, annotator).is_file()]
    if not labelled:
        beside = {path.suffix[1:] for path in headers[0].parent.iterdir() if path.stem == headers[0].stem}
        others = ", ".join(sorted(beside - {"hea", "dat", "mat", "xws", ""}))
        cure = (
            f"Name their extension with --annotator: {others}." if others else "Put them beside the records."
        )
        raise HeartwireError(f"There are no .{annotator} files of beat labels at {place}. {cure}")
    return labelled


def score_record(
    header: Path,
    annotator: str = "atr",
    channel: str | None = None,
    method: str = "neural",
    skip_s: float = 0.0,
) -> Score:
    """Find the beats of one record and compare them with its labels."""
    recording, path, rate_hz = open_labelled(header, annotator, channel, skip_s)
    beats = detect_beats(recording.samples, recording.rate_hz, recording.valid, method)
    return score_beats(beats.times_s, read_labels(path, rate_hz), skip_s)


def open_labelled(header: Path, annotator: str, channel: str | None, skip_s: float) -> LabelledRecord:
    """With no `channel`, labels that are named after a lead, as LUDB's are, go with that lead."""
    recording, path = (
        read(header, channel="0" if channel is None else channel),
        _label_file(header, annotator),
    )
    if recording.beat_log:
        raise HeartwireError(
            f"{header} holds beat times, but no signal to find them in. Give a record with one."
        )
    layout = read_header(header)
    leads = [signal.name.lower() for signal in layout.signals]
    if channel is None and path.suffix[1:].lower() in leads:
        recording = read(header, channel=str(leads.index(path.suffix[1:].lower())))
    if skip_s and recording.duration_s <= skip_s:
        raise HeartwireError(f"{header} ends within the {skip_s:.0f} s that are skipped. Leave out --ec57.")
    # Labels count frames, and a channel may have several samples in each.
    return LabelledRecord(recording, path, _own_rate_hz(path) or layout.rate_hz or recording.rate_hz)


def read_labels(path: Path, rate_hz: float) -> Labels:
    """The beats and flutter spans in a WFDB annotation file. `rate_hz` serves if the file names no rate."""
    annotations = read_annotations(path)
    times_s = np.array([entry.sample for entry in annotations]) / (_own_rate_hz(path) or rate_hz)
    symbols = np.array([entry.symbol for entry in annotations], str)
    beats_s = np.sort(times_s[np.isin(symbols, list(BEAT_SYMBOLS))])
    if not len(beats_s):
        raise HeartwireError(f"{path} labels no beats. Choose a file that does with --annotator.")
    starts, stops = times_s[symbols == "["], np.append(np.sort(times_s[symbols == "]"]), np.inf)
    return Labels(beats_s, np.column_stack([starts, stops[np.searchsorted(stops, starts)]]))


def read_beat_symbols(path: Path) -> np.ndarray:
    """The WFDB symbol of each beat that `read_labels` gives, in the same order."""
    annotations = sorted(read_annotations(path), key=lambda entry: entry.sample)
    return np.array([entry.symbol for entry in annotations if entry.symbol in BEAT_SYMBOLS], str)


def _own_rate_hz(path: Path) -> float | None:
    """Labels may be timed more finely than the record's samples; the file's first note then says so."""
    with path.open("rb") as file:
        start = file.read(_NOTE_AT + 255).ljust(_NOTE_AT)
    note = _RATE_NOTE.match(start[_NOTE_AT:][: start[_NOTE_LENGTH_AT]])
    return float(note[1]) if note else None


def _label_file(header: Path, annotator: str) -> Path:
    return header.parent / f"{header.stem}.{annotator.lstrip('.')}"
