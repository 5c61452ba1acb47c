"""`read`: tell a file's format from its content, and hand it to that format's reader."""

import os
import re
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from heartwire.corrections import with_corrections
from heartwire.errors import HeartwireError
from heartwire.files import read_error
from heartwire.formats import limits
from heartwire.formats.charsets import check_text, decode_pieces, is_text, text_encoding
from heartwire.formats.edf.header import is_edf
from heartwire.formats.edf.read import read_edf
from heartwire.formats.mat import is_mat, read_mat
from heartwire.formats.numpy_files import NPY_MAGIC, is_npz, read_npy, read_npz
from heartwire.formats.request import Request
from heartwire.formats.rr.devices import is_device_log, read_device_log
from heartwire.formats.spreadsheet import OLD_OFFICE_MAGIC, is_workbook, read_workbook
from heartwire.formats.text.read import read_pieces
from heartwire.formats.unpacking import ZIP_MAGIC, Content, content_of, zip_members
from heartwire.formats.wav import is_wav, read_wav
from heartwire.formats.wfdb.read import read_wfdb
from heartwire.recording import Recording
from heartwire_codec import frame

_HEAD_BYTES = 1 << 18
_RECORD_SUFFIXES = (".hea", ".dat", ".atr")
_FOREIGN = {
    b"%PDF": "a PDF, which holds a picture of the signal. Export the samples as CSV or EDF",
    b"\x89PNG": "a picture. Export the samples as CSV or EDF",
    b"\xff\xd8\xff": "a picture. Export the samples as CSV or EDF",
    b"{\\rtf": "rich text. Save it as plain text",
    b"<?xml": "XML, which Heartwire does not read. Export the samples as CSV or EDF",
}


def read(
    path: str | os.PathLike[str],
    rate_hz: float | None = None,
    channel: str | int | None = None,
    *,
    corrections: bool = True,
) -> Recording:
    """Open any supported local file. `rate_hz` and `channel` are for files that do not show them.

    Whatever was dropped or assumed is in the recording's `warnings`. Corrections that a reviewer saved
    beside the file are applied, unless `corrections` is False.
    """
    given = os.fspath(path)
    request = Request(rate_hz, channel, file_name=Path(given).name)
    try:
        file = _find_file(given)
        recording = _read_file(file, request)
    except HeartwireError as error:
        if str(error).startswith((f"{given} ", f"{Path(given).name} ")):
            raise
        raise HeartwireError(f"{given}: {error}") from error
    except OSError as error:
        raise read_error(given, error) from error
    warnings = (*recording.warnings, *request.warnings)
    recording = replace(recording, name=recording.name or _name(file), path=file, warnings=warnings)
    return with_corrections(recording) if corrections else recording


def _name(file: Path) -> str:
    return Path(file.stem).stem if file.suffix.lower() in (".gz", ".bz2", ".xz") else file.stem


def _find_file(given: str) -> Path:
    """The file itself, or the header of the WFDB record that the name belongs to."""
    path = Path(given)
    if path.suffix.lower() in _RECORD_SUFFIXES[1:] or not path.is_file():
        record = path.with_suffix("") if path.suffix.lower() in _RECORD_SUFFIXES else path
        for header in (Path(f"{record}.hea"), Path(f"{record}.HEA")):
            if header.is_file():
                return header
    if path.is_dir():
        raise HeartwireError(f"{given} is a folder. Give a file in it.")
    if re.match(r"\w{2,}:/", given) and not path.exists():
        raise HeartwireError(
            f"{given} is not a file on this computer. Download it first: Heartwire fetches nothing."
        )
    if not path.exists():
        raise HeartwireError(f"{given} does not exist. Check the name and the folder.")
    if not path.is_file():
        raise HeartwireError(
            f"{given} is a device or a pipe. Give a saved file; `heartwire record` reads a port."
        )
    return path


def _read_file(path: Path, request: Request, unpacked: bool = False) -> Recording:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    suffix = path.suffix.lower()
    if not head:
        raise HeartwireError("The file is empty. Record or export it again.")
    for magic, advice in _FOREIGN.items():
        if head.startswith(magic):
            raise HeartwireError(f"The file is {advice}.")
    members = zip_members(path) if head.startswith(ZIP_MAGIC) else {}
    if is_workbook(members) or head.startswith(OLD_OFFICE_MAGIC):
        size_bytes = sum(members.values()) or path.stat().st_size
        limits.check_size(size_bytes, limits.MAX_MAT_BYTES, "an unpacked workbook")
        return read_workbook(path, request)
    if is_npz(members):
        return read_npz(path, request)
    if head.startswith(NPY_MAGIC):
        return read_npy(path, request)
    content = content_of(path, head)
    if content.packed and unpacked:
        raise HeartwireError("The file is an archive inside an archive. Unpack it first.")
    if content.packed:
        return _read_packed(content, request)
    if suffix == ".hea":
        return read_wfdb(path, request)
    if is_wav(head):
        return read_wav(path, request)
    if is_edf(head) or (suffix in (".edf", ".bdf") and head.startswith(b"0  ")):
        return read_edf(path, request)
    # Version 4 has no mark.
    if is_mat(head) or (suffix == ".mat" and b"\0" in head[:20] and not is_text(head)):
        return read_mat(path, request)
    if suffix == ".hwr" or _is_stream(head):
        return _read_stream(path, request)
    if suffix in _RECORD_SUFFIXES and not is_text(head):
        raise HeartwireError(
            f"The file is binary, and there is no WFDB header. Put {path.stem}.hea beside it."
        )
    if suffix in (".edf", ".bdf", ".wav"):
        raise HeartwireError(
            f"The file does not start as a {suffix} file does. Export it again, or rename it."
        )
    limits.check_size(path.stat().st_size, limits.MAX_TEXT_BYTES, "text")
    return _read_text(content, head, request)


def _read_packed(content: Content, request: Request) -> Recording:
    """Text is read as it is unpacked. The other formats need a file to move about in."""
    head, suffix = content.head(_HEAD_BYTES), Path(content.name).suffix.lower()
    if is_text(head) and not (is_edf(head) or is_mat(head) or head.startswith(tuple(_FOREIGN))):
        return _read_text(content, head, request)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "unpacked" + (suffix if suffix[1:].isalnum() else ""))
        with path.open("wb") as file:
            file.writelines(content.blocks(limits.MAX_MAT_BYTES, "a compressed file"))
        return _read_file(path, request, unpacked=True)


def _read_text(content: Content, head: bytes, request: Request) -> Recording:
    check_text(head)
    blocks = partial(content.blocks, limits.MAX_TEXT_BYTES, "text")
    encoding = text_encoding(head, blocks(), request.warn)
    if is_device_log("".join(decode_pieces([head], encoding))):
        pieces = decode_pieces(content.blocks(limits.MAX_JSON_BYTES, "RR intervals"), encoding)
        return read_device_log("".join(pieces), request)
    return read_pieces(lambda: decode_pieces(blocks(), encoding), request)


def _is_stream(head: bytes) -> bool:
    if frame.SYNC not in head and not head.startswith(b"\x89"):  # spares most text the import of Numba
        return False
    from heartwire.stream import looks_like_stream

    return looks_like_stream(head)


def _read_stream(path: Path, request: Request) -> Recording:
    from heartwire.stream import read_stream

    recording = read_stream(path, request.channel, request.rate_hz)
    request.overrule_rate(recording.rate_hz)
    return recording
