"""Writing a WFDB record: header, signal file and annotations."""

import re
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from heartwire.errors import HeartwireError
from heartwire.formats.digits import Grid, find_grid, physical_unit
from heartwire.formats.labels import ascii_line, one_line
from heartwire.formats.packing import Integers
from heartwire.formats.wfdb.annotations import BEAT, MAX_NOTE_BYTES, NOTE, Annotation, pack_annotations
from heartwire.formats.wfdb.comments import write_comments
from heartwire.recording import Floats, Recording

_LARGEST = {16: (1 << 15) - 1, 32: (1 << 30) - 1}  # the lowest number of each format means "no sample"
_UNIT_NAMES = {"counts": "adu", "": "NU"}  # with no unit in the header, readers assume mV


def record_files(path: Path) -> tuple[Path, ...]:
    """Header, signal and annotation file."""
    if not re.fullmatch(r"[A-Za-z0-9_-]+", path.stem):
        allowed = re.sub(r"[^A-Za-z0-9_-]", "_", path.stem)
        raise HeartwireError(
            f"{path.stem!r} cannot name a WFDB record: only letters, digits, - and _ may. "
            f"Try {allowed}{path.suffix}."
        )
    return tuple(path.with_suffix(suffix) for suffix in (".hea", ".dat", ".atr"))


def write_wfdb(
    paths: list[Path],
    name: str,
    recording: Recording,
    beats: Floats | None,
    classes: NDArray[np.str_] | None = None,
) -> list[str]:
    """`paths` stand in for the `record_files` of the record `name`. Returns what they could not keep."""
    header_path, signal_path, annotation_path = paths
    losses: list[str] = []
    if recording.beat_log:
        lines = [_record_line(name, recording, signals=0)]
    else:
        signal_line, losses = _write_signal(signal_path, name, recording)
        lines = [_record_line(name, recording, signals=1), signal_line]
    signal_path.touch()
    if beats is not None:
        labelled = f"labels all of them {BEAT}" if classes is None else "classes them as N, S, V or Q"
        reviewed = " A reviewer's corrections were applied." if recording.corrections else ""
        lines.append(f"# The beats in {name}.atr come from a detector, which {labelled}.{reviewed}")
    lines += [f"# {comment}" for comment in write_comments(recording)]
    header_path.write_bytes("\n".join([*lines, ""]).encode("ascii"))
    annotation_path.write_bytes(pack_annotations(_annotations(recording, beats, classes)))
    if any(not mark.text.isascii() or len(mark.text) > MAX_NOTE_BYTES for mark in recording.marks):
        losses.append(
            f"Notes in {name}.atr are UTF-8 of up to {MAX_NOTE_BYTES} bytes, so other programs may show "
            "a mark garbled or cut. The header keeps each one whole."
        )
    if recording.start_time and recording.start_time.tzinfo:
        losses.append("WFDB has no time zone: the start is the local time of the recording.")
    return losses


def _write_signal(path: Path, name: str, recording: Recording) -> tuple[str, list[str]]:
    """Returns its line of the header, and what it could not keep."""
    bits, grid = 16, find_grid(recording, -_LARGEST[16], _LARGEST[16])
    if not grid.exact:
        bits, grid = 32, find_grid(recording, -_LARGEST[32], _LARGEST[32])
    digits = grid.digits(recording.samples, missing=-(1 << (bits - 1)))
    with path.open("wb") as file:
        file.write(digits.astype(f"<i{bits // 8}").data)
    losses = grid.losses(recording.unit)
    zero_digit = (physical_unit(recording)[1].zero - grid.origin) / grid.step
    if abs(zero_digit - round(zero_digit)) > 0.01:
        losses.append("WFDB's zero is a whole count, so the signal was shifted by up to half a count.")
    return _signal_line(name, recording, grid, digits, bits), losses


def _record_line(name: str, recording: Recording, signals: int) -> str:
    line = f"{name} {signals} {_spell(recording.rate_hz)} {recording.length}"
    if start := recording.start_time or recording.start_clock:
        line += f" {start:%H:%M:%S}" + f".{start.microsecond:06}".rstrip("0").rstrip(".")
    if day := recording.start_time:
        line += f" {day.day:02}/{day.month:02}/{day.year:04}"
    return line


def _signal_line(name: str, recording: Recording, grid: Grid, digits: Integers, bits: int) -> str:
    unit, scale = physical_unit(recording)
    gain = 1 / (grid.step * scale.mv_per_unit)
    baseline = round((scale.zero - grid.origin) / grid.step)
    if abs(baseline) >= 1 << 31:
        raise HeartwireError("The signal lies too far from zero for WFDB. Write CSV or .mat instead.")
    levels = grid.high - grid.low + 1
    on_rails = recording.adc is not None and grid.exact and levels.bit_count() == 1
    resolution, adc_zero = (levels.bit_length() - 1, grid.low + levels // 2) if on_rails else (bits, 0)
    checksum = (int(digits.sum(dtype=np.int64)) + 32768) % 65536 - 32768
    lead = ascii_line(recording.channel)[:40] if recording.stream is None else ""
    return (
        f"{name}.dat {bits} {_spell(gain)}({baseline})/{_UNIT_NAMES.get(unit, unit)} "
        f"{resolution} {adc_zero} {digits[0]} {checksum} 0 {lead or 'ECG'}"
    )


def _spell(number: float) -> str:
    return np.format_float_positional(number, precision=14, fractional=False, trim="-")


def _annotations(
    recording: Recording, beats: Floats | None, classes: NDArray[np.str_] | None
) -> Iterator[Annotation]:
    last = recording.length - 1
    samples = [] if beats is None else np.rint(beats).astype(np.int64).tolist()
    for sample, symbol in zip(samples, repeat(BEAT) if classes is None else classes.tolist(), strict=False):
        yield Annotation(min(sample, last), symbol)
    for mark in recording.marks:
        # A note at sample 0 would be taken for one of the file's settings.
        sample = max(1, min(round(mark.time_s * recording.rate_hz), last))
        yield Annotation(sample, NOTE, one_line(mark.text))
