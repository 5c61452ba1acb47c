"""The fields of an EDF header, and the annotation lists in its data records."""

import re
from collections.abc import Iterator
from typing import NamedTuple

BLOCK_BYTES = 256
"""The size of the file's own header, and of each signal's."""

EDF_VERSION = b"0       "
BDF_VERSION = b"\xffBIOSEMI"
PADDING = "Padding"
"""The annotation on samples that only fill up the last record."""

FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header_bytes": 8,
    "variant": 44,
    "records": 8,
    "record_s": 8,
    "signals": 4,
}
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_low": 8,
    "physical_high": 8,
    "digital_low": 8,
    "digital_high": 8,
    "filters": 80,
    "per_record": 8,
    "reserved": 32,
}
MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]

_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\0]*)\x14")


class Annotation(NamedTuple):
    onset_s: float
    duration_s: float
    text: str


def unpack_fields(data: bytes, fields: dict[str, int], count: int) -> list[dict[str, str]]:
    """A header stores each field for all `count` signals before the next field."""
    entries: list[dict[str, str]] = [{} for _ in range(count)]
    at = 0
    for name, width in fields.items():
        for entry in entries:
            entry[name] = _decode(data[at : at + width]).strip(" \0")
            at += width
    return entries


def pack_fields(entries: list[dict[str, str]], fields: dict[str, int]) -> bytes:
    cells = (entry.get(name, "")[:width].ljust(width) for name, width in fields.items() for entry in entries)
    return "".join(cells).encode("latin-1")


def _decode(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def unpack_annotations(data: bytes) -> Iterator[Annotation]:
    """The first one in a record has no text: it gives the record's start."""
    for onset, duration, texts in _LIST.findall(data):
        for text in texts.split(b"\x14"):
            yield Annotation(float(onset), float(duration or 0), _decode(text))


def pack_annotation(annotation: Annotation) -> bytes:
    def spell(seconds: float, sign: str) -> str:
        return f"{seconds:{sign}.7f}".rstrip("0").rstrip(".")

    duration = f"\x15{spell(annotation.duration_s, '')}" if annotation.duration_s else ""
    return f"{spell(annotation.onset_s, '+')}{duration}\x14{annotation.text}\x14\0".encode(errors="replace")
