"""Writing a continuous EDF+ or BDF+ file, which every EDF viewer opens. Gaps are annotations in it."""

import math
from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from pathlib import Path

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats.clock_notes import drift_note
from heartwire.formats.digits import Grid, find_grid, physical_unit
from heartwire.formats.edf import structure
from heartwire.formats.edf.structure import Annotation
from heartwire.formats.labels import ascii_line, one_line
from heartwire.formats.packing import Integers
from heartwire.formats.placement import named_spans
from heartwire.recording import Recording, true_runs

_FIELD_CHARS = 8
_MOST_PER_RECORD = 15_000  # keeps a record under the 61,440 bytes that the standard advises
_START_BYTES = 24  # room for a record's start time
_YEARS = range(1985, 2085)


def write_edf(path: Path, recording: Recording, sample_bytes: int) -> list[str]:
    """Returns what the file could not keep."""
    kind = "EDF" if sample_bytes == 2 else "BDF"
    limit = 1 << (8 * sample_bytes - 1)
    grid, signal = _signal_fields(recording, limit)
    per_record, record_s = _record_size(recording.length, recording.rate_hz)
    records = -(-recording.length // per_record)
    start = recording.start_time if recording.start_time and recording.start_time.year in _YEARS else None
    first_s = _time_of_day(recording).microsecond / 1e6
    lists = [
        structure.pack_annotation(entry)
        for entry in _annotations(recording, records * per_record, per_record / record_s, first_s)
    ]
    room = (
        _START_BYTES
        + max(map(len, lists), default=0)
        + (sum(map(len, lists)) // records if len(lists) > records else 0)
    )
    room += -room % sample_bytes
    signal["per_record"] = str(per_record)
    notes = {"label": f"{kind} Annotations", "physical_low": "-1", "physical_high": "1"}
    notes |= {
        "digital_low": str(-limit),
        "digital_high": str(limit - 1),
        "per_record": str(room // sample_bytes),
    }
    digits = _filled_digits(recording, grid, records * per_record).reshape(records, per_record)
    with path.open("wb") as file:
        file.write(
            structure.pack_fields(
                [_file_fields(kind, recording, start, records, record_s)], structure.FILE_FIELDS
            )
        )
        file.write(structure.pack_fields([signal, notes], structure.SIGNAL_FIELDS))
        for row, texts in zip(digits, _record_texts(lists, records, record_s, first_s, room), strict=True):
            file.write(row.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :sample_bytes].tobytes() + texts)
    return list(_losses(recording, grid, start, records * per_record, per_record / record_s))


def _losses(
    recording: Recording, grid: Grid, start: datetime | None, stored: int, rate_hz: float
) -> Iterator[str]:
    yield from grid.losses(recording.unit)
    if recording.gaps:
        yield "EDF has no empty samples: each gap holds the last value before it, and is annotated as a gap."
    if stored > recording.length:
        yield f"The last data record ends in {stored - recording.length} samples, annotated as padding."
    if not math.isclose(rate_hz, recording.rate_hz, rel_tol=1e-7):
        yield f"The rate was rounded to {rate_hz:.9g} Hz."
    if recording.start_time and start is None:
        yield f"The date was left out: EDF has only the years {_YEARS[0]} to {_YEARS[-1]}."
    elif start and start.tzinfo:
        yield "EDF has no time zone: the start is the local time of the recording."


def _file_fields(
    kind: str, recording: Recording, start: datetime | None, records: int, record_s: float
) -> dict[str, str]:
    day = f"{start.day:02}-{structure.MONTHS[start.month - 1]}-{start.year}" if start else "X"
    start = start or datetime.combine(date(_YEARS[0], 1, 1), _time_of_day(recording))
    return {
        "version": (structure.EDF_VERSION if kind == "EDF" else structure.BDF_VERSION).decode("latin-1"),
        "patient": "X X X X",
        "recording": f"Startdate {day} X X Heartwire {drift_note(recording)}",
        "date": f"{start:%d.%m.%y}",
        "time": f"{start:%H.%M.%S}",
        "header_bytes": str(3 * structure.BLOCK_BYTES),
        "variant": f"{kind}+C",
        "records": str(records),
        "record_s": f"{record_s:.6f}".rstrip("0").rstrip("."),
        "signals": "2",
    }


def _time_of_day(recording: Recording) -> time:
    return recording.start_time.time() if recording.start_time else recording.start_clock or time()


def _signal_fields(recording: Recording, limit: int) -> tuple[Grid, dict[str, str]]:
    unit, scale = physical_unit(recording)
    grid = find_grid(recording, -limit, limit - 1)
    true = [(grid.value(digit) - scale.zero) * scale.mv_per_unit for digit in (grid.low, grid.high)]
    rounding = (ROUND_FLOOR, ROUND_CEILING)[:: 1 if true[0] < true[1] else -1]
    low, high = (_spell(value, way) for value, way in zip(true, rounding, strict=True))
    off = max(abs(float(low) - true[0]), abs(float(high) - true[1])) / abs(scale.mv_per_unit)
    if off > grid.step / 2 or not grid.exact:  # the header's few digits decide the steps
        bottom, top = (float(end) / scale.mv_per_unit + scale.zero for end in (low, high))
        step = (top - bottom) / (2 * limit - 1)
        grid = Grid(bottom + limit * step, step, -limit, limit - 1, exact=False)
    lead = ascii_line(recording.channel) if recording.stream is None else ""
    return grid, {
        "label": lead if "ECG" in lead[:16].upper() else f"ECG {lead}",
        "unit": unit,
        "physical_low": low,
        "physical_high": high,
        "digital_low": str(grid.low),
        "digital_high": str(grid.high),
    }


def _spell(value: float, rounding: str) -> str:
    """A range's end in eight characters, rounded outwards so that every sample lies inside."""
    if -1e7 + 1 < value < 1e8 - 1:
        for decimals in range(6, -1, -1):
            text = f"{Decimal(f'{value:.11g}').quantize(Decimal(10) ** -decimals, rounding):f}"
            text = text.rstrip("0").rstrip(".") if "." in text else text
            if len(text) <= _FIELD_CHARS:
                return text
    raise HeartwireError(f"EDF cannot hold a value as large as {value:g}. Write CSV or .mat instead.")


def _record_size(length: int, rate_hz: float) -> tuple[int, float]:
    """A data record's samples and seconds: the truest rate, then the least padding, then nearest to 1 s."""
    longest = min(_MOST_PER_RECORD, math.ceil(rate_hz))

    def cost(per_record: int) -> tuple[float, bool, int, int]:
        error = abs(round(per_record / rate_hz, 6) * rate_hz / per_record - 1)
        return (
            error if error > 1e-12 else 0.0,
            per_record > longest,
            -length % per_record,
            -per_record if per_record <= longest else per_record,
        )

    per_record = min(range(max(1, longest // 10), min(_MOST_PER_RECORD, 8 * longest) + 1), key=cost)
    return per_record, round(per_record / rate_hz, 6)


def _annotations(recording: Recording, stored: int, rate_hz: float, first_s: float) -> list[Annotation]:
    entries = [Annotation(*span) for span in named_spans(recording)]
    entries += [Annotation(mark.time_s, 0.0, one_line(mark.text) or "mark") for mark in recording.marks]
    if stored > recording.length:
        entries.append(
            Annotation(
                recording.duration_s, (stored - recording.length) / recording.rate_hz, structure.PADDING
            )
        )
    stretch = recording.rate_hz / rate_hz  # keeps each on its sample if the rate had to be rounded
    return sorted(
        Annotation(first_s + onset_s * stretch, length_s * stretch, text)
        for onset_s, length_s, text in entries
    )


def _record_texts(
    lists: list[bytes], records: int, record_s: float, first_s: float, room: int
) -> Iterator[bytes]:
    """Each record's start, then as many annotations as fit: they may lie in any record."""
    waiting = lists[::-1]
    for record in range(records):
        text = structure.pack_annotation(Annotation(first_s + record * record_s, 0.0, ""))
        while waiting and len(text) + len(waiting[-1]) <= room:
            text += waiting.pop()
        yield text.ljust(room, b"\0")


def _filled_digits(recording: Recording, grid: Grid, stored: int) -> Integers:
    """Gaps and padding repeat the value before them, which lies inside the range as zero may not."""
    samples = recording.samples
    digits = np.empty(stored, np.int32)
    digits[: len(samples)] = grid.digits(samples, (grid.low + grid.high) // 2)
    for start, stop in [*true_runs(np.isnan(samples)).tolist(), (len(samples), stored)]:
        digits[start:stop] = digits[start - 1] if start else digits[min(stop, len(samples) - 1)]
    return digits
