"""Tidy CSV tables for R, pandas and Excel: a row for each file or phase, or for each beat."""

import codecs
import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, fields

import numpy as np

from heartwire.analysis import Analysis
from heartwire.recording import Recording

Row = Mapping[str, object]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_WAVE_COLUMNS = ("p_ms", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
_DECIMALS = 6  # as in the JSON


def result_rows(name: str, analysis: Analysis) -> list[Row]:
    """A row for each phase, or one for the whole if there are none. Columns carry the JSON's names."""
    parts = [(phase.name, phase.analysis) for phase in analysis.phases] or [("all", analysis)]
    return [{"input": name, "phase": phase, **_figures(part)} for phase, part in parts]


def failed_row(name: str, error: str) -> Row:
    return {"input": name, "warnings": error}


def beat_table(name: str, recording: Recording, analysis: Analysis) -> Iterator[Row]:
    """`rr_ms` is the interval that ends at the beat: empty after a gap, so that none is bridged."""
    from heartwire.waves import mark_recording

    times_s = analysis.beat_times_s
    ends = np.searchsorted(times_s, analysis.rr.times_s)
    rr_ms, normal = np.full(len(times_s), np.nan), np.zeros(len(times_s), bool)
    rr_ms[ends], normal[ends] = analysis.rr.ms, analysis.rr.normal
    waves = mark_recording(recording, times_s)
    columns = {
        "time_s": times_s,
        "rr_ms": rr_ms,
        "normal": normal,
        "class": analysis.beat_classes,
        "family": analysis.beat_families,
        "certainty": analysis.beat_certainty.astype(float).round(2),
        "reviewed": analysis.beat_reviewed,
    } | {mark.name: getattr(waves, mark.name) for mark in fields(waves) if mark.name != "r_s"}
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        yield {"input": name, **dict(zip(columns, values, strict=True))}


def csv_bytes(rows: Iterable[Row]) -> bytes:
    """Commas and decimal points, with an empty cell for no value. The widest row gives the columns."""
    rows = list(rows)
    widest: Row = max(rows, key=len, default={"input": ""})
    names = list(widest)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(names)
    writer.writerows([_cell(row.get(name)) for name in names] for row in rows)
    written = text.getvalue()
    # Excel needs the byte-order mark to read UTF-8, and older R trips on it: so only where it is needed.
    return (b"" if written.isascii() else codecs.BOM_UTF8) + written.encode(errors="replace")


def _figures(analysis: Analysis) -> dict[str, object]:
    hrv = asdict(analysis.hrv)
    caveat = hrv.pop("caveat")
    return {
        "start_s": analysis.start_s,
        "duration_s": analysis.duration_s,
        "usable_percent": analysis.quality.usable_percent,
        "beats": analysis.beats,
        "heart_rate_bpm": analysis.heart_rate_bpm,
        "min_heart_rate_bpm": analysis.min_heart_rate_bpm,
        "max_heart_rate_bpm": analysis.max_heart_rate_bpm,
        **hrv,
        **{name: getattr(analysis.waves, name) for name in _WAVE_COLUMNS},
        **{f"{label.lower()}_beats": count for label, count in analysis.class_counts.items()},
        "ectopic_beats": analysis.ectopic_beats,
        "af_percent": analysis.af_percent,
        "episodes": len(analysis.episodes),
        "corrections": analysis.corrections,
        "caveat": caveat,
        "warnings": " ".join(analysis.warnings),
    }


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return round(value, _DECIMALS) if math.isfinite(value) else ""
    if isinstance(value, str) and (value.startswith(_FORMULA_STARTS) or value.lstrip().startswith("=")):
        return f"'{value}"  # a spreadsheet would run it as a formula
    return "" if value is None else value
