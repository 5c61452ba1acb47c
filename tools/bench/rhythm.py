"""How far `analyze` agrees with the labels of a WFDB database: usable time, heart rate, HRV and episodes.

python -m tools.bench.rhythm DATA/mitdb [--rate HZ]
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import typer
import wfdb
from scipy.signal import resample_poly

import heartwire
from heartwire.analysis.rhythm.episodes import PAUSE_S
from heartwire.beats.database import read_labels
from heartwire.cli import console
from heartwire.cli.options import Json

_NORMAL_SYMBOLS = list("NLRB/")  # bundle-branch block and paced beats are their record's normal ones
_MIN_DIFFERENCES = 100
_SAME_PAUSE_S = 0.15


@dataclass(frozen=True)
class Agreement:
    name: str
    usable_percent: float
    bpm: float | None
    labelled_bpm: float
    sdnn_ms: float | None
    labelled_sdnn_ms: float | None
    rmssd_ms: float | None
    labelled_rmssd_ms: float | None
    fibrillation_s: int
    irregular_in_fibrillation_s: int
    plain_s: int
    """Sinus rhythm with no other beat within 15 s."""
    irregular_in_plain_s: int
    pauses: int
    labelled_pauses: int
    pauses_agreed: int


def compare_record(header: Path, rate_hz: float | None = None) -> Agreement:
    """Analyse channel 0, resampled if `rate_hz` is given."""
    recording = heartwire.read(header)
    notes = wfdb.rdann(str(header.with_suffix("")), "atr")
    note_times_s = notes.sample / recording.rate_hz
    beats_s, flutter_s = read_labels(header.with_suffix(".atr"), recording.rate_hz)
    if rate_hz:
        ratio = Fraction(rate_hz / recording.rate_hz).limit_denominator(1000)
        samples = resample_poly(recording.samples - recording.samples[0], ratio.numerator, ratio.denominator)
        recording = heartwire.Recording.from_samples(samples, rate_hz)
    result = heartwire.analyze(recording)

    ms = 1000 * np.diff(beats_s)
    beating = np.diff(np.searchsorted(flutter_s[:, 0], beats_s)) == 0
    normal_beats = np.isin(beats_s, note_times_s[np.isin(notes.symbol, _NORMAL_SYMBOLS)])
    normal = normal_beats[1:] & normal_beats[:-1] & beating
    differences = np.diff(ms)[normal[1:] & normal[:-1]]
    enough = len(differences) >= _MIN_DIFFERENCES

    seconds = np.arange(int(result.duration_s))
    rhythms = np.full(len(seconds), "", object)
    for time_s, text in zip(note_times_s, notes.aux_note, strict=True):
        if text.startswith("("):
            rhythms[int(time_s) :] = text.rstrip("\0")
    before, after = (np.searchsorted(beats_s[~normal_beats], seconds + reach_s) for reach_s in (-15, 15))
    fibrillation, plain = rhythms == "(AFIB", (rhythms == "(N") & (before == after)
    irregular = np.zeros(len(seconds), bool)
    for episode in result.episodes:
        if episode.kind == "irregular":
            irregular[int(episode.start_s) : int(episode.start_s + episode.duration_s)] = True
    pauses_s = [episode.start_s for episode in result.episodes if episode.kind == "pause"]
    labelled_pauses_s = beats_s[:-1][(ms >= 1000 * PAUSE_S) & beating]

    return Agreement(
        name=header.stem,
        usable_percent=result.quality.usable_percent,
        bpm=result.heart_rate_bpm,
        labelled_bpm=float(60_000 / ms[beating].mean()),
        sdnn_ms=result.hrv.sdnn_ms,
        labelled_sdnn_ms=float(ms[normal].std(ddof=1)) if enough else None,
        rmssd_ms=result.hrv.rmssd_ms,
        labelled_rmssd_ms=float(np.sqrt(np.mean(differences**2))) if enough else None,
        fibrillation_s=int(fibrillation.sum()),
        irregular_in_fibrillation_s=int((irregular & fibrillation).sum()),
        plain_s=int(plain.sum()),
        irregular_in_plain_s=int((irregular & plain).sum()),
        pauses=len(pauses_s),
        labelled_pauses=len(labelled_pauses_s),
        pauses_agreed=sum(
            bool((np.abs(labelled_pauses_s - at_s) < _SAME_PAUSE_S).any()) for at_s in pauses_s
        ),
    )


def _pooled(records: Sequence[Agreement]) -> dict[str, Any]:
    def total(field: str) -> int:
        return sum(getattr(record, field) for record in records)

    usable = [record.usable_percent for record in records]
    figures: dict[str, Any] = {"usable_percent_mean": np.mean(usable), "usable_percent_worst": min(usable)}
    for field in ("bpm", "sdnn_ms", "rmssd_ms"):
        pairs = [(getattr(record, field), getattr(record, f"labelled_{field}")) for record in records]
        if errors := [abs(found - labelled) for found, labelled in pairs if found and labelled]:
            figures[f"{field}_records"] = len(errors)
            figures[f"{field}_error_median"] = np.median(errors)
            figures[f"{field}_error_worst"] = max(errors)
    for rhythm in ("fibrillation", "plain"):
        if time_s := total(f"{rhythm}_s"):
            figures[f"{rhythm}_called_irregular_percent"] = 100 * total(f"irregular_in_{rhythm}_s") / time_s
    return figures | {field: total(field) for field in ("pauses", "labelled_pauses", "pauses_agreed")}


def main(database: Path, rate: float | None = None, as_json: Json = False) -> None:
    labelled = sorted(database.glob("*.atr"))
    if not labelled:
        raise typer.BadParameter(f"{database} holds no .atr files.")
    records = [compare_record(path.with_suffix(".hea"), rate) for path in labelled]
    if as_json:
        console.print_json({"records": records, "pooled": _pooled(records)})
        return
    fields = [
        "usable_percent",
        "bpm",
        "labelled_bpm",
        "sdnn_ms",
        "labelled_sdnn_ms",
        "rmssd_ms",
        "labelled_rmssd_ms",
    ]
    rows = [[one.name, *(getattr(one, f) and f"{getattr(one, f):.1f}" for f in fields)] for one in records]
    console.print_table(["Record", "Usable %", "bpm", "labels", "SDNN", "labels", "RMSSD", "labels"], rows)
    console.print_table(
        ["Figure", "Value"], [(name, f"{value:.4g}") for name, value in _pooled(records).items()]
    )


if __name__ == "__main__":
    typer.run(main)
