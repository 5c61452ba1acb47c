"""Reading an EDF or BDF header, and checking it against the file."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.clock_notes import parse_drift_ppm
from heartwire.formats.edf import structure
from heartwire.formats.request import Request

_MAX_RECORD_BYTES = 1 << 30


@dataclass(frozen=True)
class Signal:
    fields: dict[str, str]
    per_record: int
    columns: slice
    """Its bytes within a data record."""

    @property
    def label(self) -> str:
        return self.fields["label"]

    @property
    def is_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class Header:
    sample_bytes: int
    signals: list[Signal]
    records: int
    record_s: float
    discontinuous: bool
    start_time: datetime | None
    start_clock: time | None = None
    """The time of day, where the date is withheld."""
    drift_ppm: float | None = None

    @property
    def size_bytes(self) -> int:
        return structure.BLOCK_BYTES * (1 + len(self.signals))

    @property
    def record_bytes(self) -> int:
        return self.signals[-1].columns.stop


def is_edf(head: bytes) -> bool:
    dated = re.fullmatch(rb"(?:[\d ]\d[^\d\n,;]){2}[\w ]{2}(?:[\d ]\d[^\d\n,;]){2}[\d ]\d", head[168:184])
    return head.startswith(structure.BDF_VERSION) or (
        head.startswith(structure.EDF_VERSION) and dated is not None
    )


def number(fields: dict[str, str], name: str) -> float:
    try:
        value = float(fields[name].replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30:
        raise HeartwireError(
            f"The EDF header is damaged: its field for {name.replace('_', ' ')} reads {fields[name]!r}. "
            "Copy or export the file again."
        )
    return value


def read_header(path: Path, request: Request) -> Header:
    with path.open("rb") as file:
        first = _whole(file.read(structure.BLOCK_BYTES), structure.BLOCK_BYTES)
        (fields,) = structure.unpack_fields(first, structure.FILE_FIELDS, 1)
        count = int(number(fields, "signals"))
        limits.check_channels(count)
        rest = _whole(file.read(count * structure.BLOCK_BYTES), count * structure.BLOCK_BYTES)
    sample_bytes = 3 if first.startswith(structure.BDF_VERSION) else 2
    signals, record_bytes = [], 0
    for entry in structure.unpack_fields(rest, structure.SIGNAL_FIELDS, count):
        per_record = int(number(entry, "per_record"))
        signals.append(
            Signal(entry, per_record, slice(record_bytes, record_bytes + per_record * sample_bytes))
        )
        record_bytes += per_record * sample_bytes
        if per_record <= 0 or record_bytes > _MAX_RECORD_BYTES:
            raise HeartwireError(
                f"The EDF header is damaged: it claims {per_record:,} samples a record. "
                "Copy or export it again."
            )
    stored = (path.stat().st_size - len(first) - len(rest)) // record_bytes
    return Header(
        sample_bytes=sample_bytes,
        signals=signals,
        records=_records(int(number(fields, "records")), stored, request),
        record_s=number(fields, "record_s"),
        discontinuous=fields["variant"][3:5] == "+D",
        start_time=(start_time := _start_time(fields)),
        start_clock=None if start_time else _start_clock(fields),
        drift_ppm=parse_drift_ppm(fields["recording"]),
    )


def _whole(data: bytes, size_bytes: int) -> bytes:
    if len(data) < size_bytes:
        raise HeartwireError("The file is truncated: it ends inside its EDF header. Copy or export it again.")
    return data


def _records(claimed: int, stored: int, request: Request) -> int:
    if claimed > stored:
        raise HeartwireError(
            f"The file is truncated or its header is damaged: it holds {stored:,} of the {claimed:,} "
            "data records that the header claims. Copy or export it again."
        )
    if claimed <= 0:
        request.warn(
            f"The file was never closed by its recorder. Its {stored:,} whole data records were read."
        )
    elif claimed < stored:
        request.warn(f"{stored - claimed:,} data records beyond the length in the header were left out.")
    return claimed if claimed > 0 else stored


def _start_clock(fields: dict[str, str]) -> time | None:
    """Midnight stands for a time that is withheld too."""
    try:
        hour, minute, second = map(int, re.findall(r"\d+", fields["time"]))
        return time(hour, minute, second) if hour or minute or second else None
    except ValueError:
        return None


def _start_time(fields: dict[str, str]) -> datetime | None:
    """None if the date is withheld or unreadable."""
    if fields["recording"].split()[:2] == ["Startdate", "X"]:
        return None
    year = re.match(r"Startdate \d\d-\w{3}-(\d{4})", fields["recording"])
    try:
        day, month, short_year = map(int, re.findall(r"\d+", fields["date"].replace("yy", "0")))
        hour, minute, second = map(int, re.findall(r"\d+", fields["time"]))
        full_year = int(year[1]) if year else short_year + (1900 if short_year >= 85 else 2000)
        return datetime(full_year, month, day, hour, minute, second) if 1000 < full_year < 9000 else None
    except ValueError:
        return None
