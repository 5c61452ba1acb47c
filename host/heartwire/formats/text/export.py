"""Heartwire's own CSV and one-count-a-line files."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from heartwire.formats import limits
from heartwire.formats.clock_notes import MAX_DRIFT_PPM
from heartwire.formats.digits import find_grid
from heartwire.formats.labels import one_line
from heartwire.formats.placement import lead_off_mask
from heartwire.formats.text.table import Column, Table
from heartwire.recording import Floats, Part, Recording, Scale

START_NAME = "start_time"
_DRIFT_NAME = "drift_ppm"

_BLOCK_ROWS = 1 << 16
_SCALE_ROWS = 1_000_000  # spread over the table; a whole day of them would double its memory
# A spreadsheet runs a cell that starts like a formula. In some locales, each semicolon starts a cell.
_FORMULA = re.compile(r"(^|;)(?=[\s\"']*[=+\-@＝＋－＠])")
_GUARD = re.compile(r"(^|;)'(?=[\s\"']*[=+\-@＝＋－＠])")


def guard(note: str) -> str:
    """A note as one line that no spreadsheet takes for a formula."""
    return _FORMULA.sub(r"\1'", one_line(note))


def unguard(cell: str) -> str:
    return _GUARD.sub(r"\1", cell.strip())


def is_export(names: Sequence[str]) -> bool:
    return (
        len(names) > 3
        and names[0] == "time_s"
        and names[1].startswith("ecg")
        and {"lead_off", "mark"} <= set(names)
    )


def with_exported_scale(recording: Recording, table: Table, signal: Column) -> Recording:
    """Recover the calibration from the millivolts that stand beside the samples."""
    millivolts = table.columns[2]
    if millivolts.name != "ecg_mV" or millivolts is signal or millivolts.style is None:
        return recording
    some = slice(None, None, max(1, len(signal.values) // _SCALE_ROWS))
    samples, mv = signal.values[some], millivolts.values[some]
    rows = np.flatnonzero(np.isfinite(samples) & np.isfinite(mv))
    if not len(rows):
        return recording
    ends = rows[[samples[rows].argmin(), samples[rows].argmax()]]
    (low, high), (low_mv, high_mv) = samples[ends].tolist(), mv[ends].tolist()
    if high - low < 1e-12 or abs(high_mv - low_mv) < 1e-12:
        return recording
    slope = (high_mv - low_mv) / (high - low)
    return replace(recording, scale=Scale(slope, low - low_mv / slope))


def exported_drift_ppm(table: Table) -> float | None:
    cells = [column.values[:1] for column in table.columns if column.name == _DRIFT_NAME]
    return next((float(cell[0]) for cell in cells if len(cell) and abs(cell[0]) < MAX_DRIFT_PPM), None)


def write_csv(path: Path, recording: Recording) -> list[str]:
    """One row a sample. Gaps keep their rows, with no value, unless they are too long to hold in memory."""
    firsts = {START_NAME: recording.start_time.isoformat()} if recording.start_time else {}
    if recording.drift_ppm is not None:
        firsts[_DRIFT_NAME] = f"{recording.drift_ppm:.4f}"
    names = ["time_s", f"ecg_{recording.unit}" if recording.unit else "ecg"]
    scale = None if recording.unit == "mV" else recording.scale
    names += [
        *(["ecg_mV"] if scale else []),
        "lead_off",
        "mark",
        *firsts,
    ]
    notes = _notes_by_index(recording)
    decimals = 6 if 1e6 % recording.rate_hz == 0 else 9
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(names) + "\n")
        for block in _blocks(recording):
            index = np.arange(block.start, block.stop)
            cells = [
                [f"{time_s:.{decimals}f}" for time_s in (index / recording.rate_hz).tolist()],
                _spell(block.samples, ""),
            ]
            if scale:
                cells.append(_spell(np.round(scale.to_mv(block.samples.astype(np.float64)), 7), ""))
            cells.append(np.where(lead_off_mask(recording, block.start, block.stop), "1", "0").tolist())
            cells.append([notes.get(at, "") for at in range(block.start, block.stop)])
            cells += [
                [first if block.start == 0 else ""] + [""] * (len(index) - 1) for first in firsts.values()
            ]
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")
    if path.stat().st_size > limits.MAX_TEXT_BYTES:
        return [
            "The file is larger than Heartwire reads back as text. EDF or .hwr suit a recording this long."
        ]
    return []


def write_lines(path: Path, recording: Recording) -> list[str]:
    """One value a line: "nan" in a gap, and "!" while a lead is off, as SparkFun's sketch prints it."""
    values, losses = _counts(recording)
    with path.open("w", encoding="ascii", newline="") as file:
        for start in range(0, len(values), _BLOCK_ROWS):
            lines = _spell(values[start : start + _BLOCK_ROWS], "nan")
            for row in np.flatnonzero(lead_off_mask(recording, start, start + len(lines))).tolist():
                lines[row] = "!"
            file.write("\n".join(lines) + "\n")
    details = {"unit": recording.unit, "start time": recording.start_time, "marks": recording.marks}
    dropped = "".join(f", {name}" for name, present in details.items() if present)
    return [f"The file keeps no rate{dropped}. Read it back with --rate {recording.rate_hz:.9g}.", *losses]


def _counts(recording: Recording) -> tuple[Floats, list[str]]:
    """Whole counts where the signal comes from a known converter; otherwise the values as they are."""
    samples = recording.samples
    if recording.unit == "counts":
        rounded = np.rint(samples)
        whole = np.array_equal(rounded, samples, equal_nan=True)
        return rounded, [] if whole else ["The decoded samples were rounded to whole counts."]
    if recording.adc and (grid := find_grid(recording, 0, 0xFFFF)).exact:
        zero = -grid.origin / grid.step
        note = f"The values are ADC counts: one is {grid.step:.6g} {recording.unit}, and {zero:.6g} is zero."
        return np.rint((samples - grid.origin) / grid.step), [note]
    return samples, []


def _blocks(recording: Recording) -> Iterator[Part]:
    for part in recording.parts:
        for at in range(0, len(part.samples), _BLOCK_ROWS):
            yield Part(
                part.start + at, part.samples[at : at + _BLOCK_ROWS], part.valid[at : at + _BLOCK_ROWS]
            )


def _spell(samples: Floats, missing: str) -> list[str]:
    """The shortest spelling that reads back equal. A signal repeats its values, so each is spelled once."""
    distinct, which = np.unique(samples.astype(np.float64) + 0.0, return_inverse=True)
    spelled = [missing if value != value else repr(value).removesuffix(".0") for value in distinct.tolist()]
    return np.array(spelled, object)[which].tolist()


def _notes_by_index(recording: Recording) -> dict[int, str]:
    """Each mark's cell. One that shares a sample, or falls between rows, takes the nearest free row."""
    notes: dict[int, str] = {}
    for mark in recording.marks:
        wanted = round(mark.time_s * recording.rate_hz)
        part = min(recording.parts, key=lambda part: max(part.start - wanted, wanted - part.stop + 1))
        wanted = min(max(wanted, part.start), part.stop - 1)
        rows = (row for rows in (range(wanted, part.stop), range(wanted, part.start - 1, -1)) for row in rows)
        row = next((row for row in rows if row not in notes), wanted)
        notes[row] = f"{notes[row]} | {mark.text}" if row in notes else mark.text
    return {row: '"' + (guard(note) or "mark").replace('"', '""') + '"' for row, note in notes.items()}
