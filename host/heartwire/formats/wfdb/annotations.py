"""WFDB annotation files: 16-bit words, each a 6-bit code over a 10-bit step in time."""

import struct
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from heartwire.errors import HeartwireError
from heartwire.files import read_error
from heartwire.formats import limits

MAX_NOTE_BYTES = 255
BEAT = "N"
NOTE = '"'
BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")

_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'  # by code
_SKIP, _AUX = 59, 63
_MAX_STEP = 1023


class Annotation(NamedTuple):
    sample: int
    symbol: str
    note: str = ""


def read_annotations(path: Path) -> list[Annotation]:
    try:
        data = limits.read_limited(path, limits.MAX_HEADER_BYTES, "an annotation file")
    except OSError as error:
        raise read_error(path, error) from error
    annotations: list[Annotation] = []
    at = sample = 0
    while at + 2 <= len(data):
        code, step = divmod(int.from_bytes(data[at : at + 2], "little"), _MAX_STEP + 1)
        at += 2
        if code == step == 0:
            # Notes at sample 0 that start with "## " are the file's own settings.
            return [
                entry
                for entry in annotations
                if entry.symbol != " " and (entry.sample or entry.note[:3] != "## ")
            ]
        if code == _SKIP:
            sample += int.from_bytes(data[at + 2 : at + 4] + data[at : at + 2], "little", signed=True)
            at += 4
        elif code == _AUX:
            note = data[at : at + step].decode(errors="replace").rstrip("\0")
            annotations[-1:] = [entry._replace(note=note) for entry in annotations[-1:]]
            at += step + step % 2
        elif code < _SKIP:
            sample += step
            annotations.append(Annotation(sample, _SYMBOLS[code : code + 1] or " "))
    raise HeartwireError(f"{path} is truncated, or is not a WFDB annotation file. Copy it again.")


def pack_annotations(annotations: Iterable[Annotation]) -> bytes:
    data, previous = bytearray(), 0
    for sample, symbol, note in sorted(annotations):
        step, previous = sample - previous, sample
        if step > _MAX_STEP:
            data += struct.pack("<3H", _SKIP << 10, step >> 16, step & 0xFFFF)
            step = 0
        data += struct.pack("<H", _SYMBOLS.index(symbol) << 10 | step)
        if note:
            text = note.encode()[:MAX_NOTE_BYTES].decode(errors="ignore").encode()
            data += struct.pack("<H", _AUX << 10 | len(text)) + text + bytes(len(text) % 2)
    return bytes(data + bytes(2))
