"""Writing a WFDB record: header, signal file and annotations."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats.digits import Grid, find_grid, physical_unit
from heartwire.formats.labels import ascii_line
from heartwire.formats.packing import Integers
from heartwire.formats.wfdb.annotations import BEAT, NOTE, Annotation, pack_annotations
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


def write_wfdb(paths: list[Path], name: str, recording: Recording, beats: Floats | None) -> list[str]:
    """`paths` stand in for the `record_files` of the record `name`. Returns what they could not keep."""
    header_path, signal_path, annotation_path = paths
    bits, grid = 16, find_grid(recording, -_LARGEST[16], _LARGEST[16])
    if not grid.exact:
        bits, grid = 32, find_grid(recording, -_LARGEST[32], _LARGEST[32])
    digits = grid.digits(recording.samples, missing=-(1 << (bits - 1)))
    lines = [_record_line(name, recording), _signal_line(name, recording, grid, digits, bits)]
    if beats is not None:
        lines.append(f"# The beats in {name}.atr come from a detector, which labels all of them {BEAT}.")
    lines += [f"# {comment}" for comment in write_comments(recording)]
    header_path.write_bytes("\n".join([*lines, ""]).encode("ascii"))
    with signal_path.open("wb") as file:
        file.write(digits.astype(f"<i{bits // 8}").data)
    annotation_path.write_bytes(pack_annotations(_annotations(recording, beats)))
    losses = grid.losses(recording.unit)
    zero_digit = (physical_unit(recording)[1].zero - grid.origin) / grid.step
    if abs(zero_digit - round(zero_digit)) > 0.01:
        losses.append("WFDB's zero is a whole count, so the signal was shifted by up to half a count.")
    if recording.start_time and recording.start_time.tzinfo:
        losses.append("WFDB has no time zone: the start is the local time of the recording.")
    return losses


def _record_line(name: str, recording: Recording) -> str:
    line = f"{name} 1 {_spell(recording.rate_hz)} {recording.length}"
    if start := recording.start_time:
        fraction = f".{start.microsecond:06}".rstrip("0").rstrip(".")
        line += f" {start:%H:%M:%S}{fraction} {start.day:02}/{start.month:02}/{start.year:04}"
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


def _annotations(recording: Recording, beats: Floats | None) -> Iterator[Annotation]:
    last = recording.length - 1
    for sample in [] if beats is None else np.rint(beats).astype(np.int64).tolist():
        yield Annotation(min(sample, last), BEAT)
    for mark in recording.marks:
        # A note at sample 0 would be taken for one of the file's settings.
        sample = max(1, min(round(mark.time_s * recording.rate_hz), last))
        yield Annotation(sample, NOTE, ascii_line(mark.text))
