"""From the recordings on a logger to verified files on this computer."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path

from heartwire.device.identity import explain_no_prompt
from heartwire.device.install import Progress
from heartwire.device.logger_status import clock_command
from heartwire.device.logger_storage import LoggerStorage, Stored
from heartwire.device.repl import NoPromptError, Repl
from heartwire.device.serial_ports import DEFAULT_BAUD, close_port
from heartwire.errors import HeartwireError
from heartwire.files import check_writable, write_error
from heartwire.stream import hwr_file
from heartwire.stream.host_clock import Moment
from heartwire_codec import frame

_PIECE_BYTES = 4000  # a third of a second at 115200 baud, and within a serial driver's smallest buffer


@contextmanager
def open_logger(port: str, baud: int = DEFAULT_BAUD) -> Iterator[LoggerStorage]:
    """Dates and ends the recording under way. Afterwards the board starts again, as at power-on."""
    try:
        with Repl(port, baud, last_words=clock_command) as repl:
            try:
                yield LoggerStorage(repl)
            except HeartwireError:
                close_port(repl.reset())
                raise
            close_port(repl.reset())
    except NoPromptError as error:
        raise explain_no_prompt(port, error.heard) from None


def name_files(recordings: Sequence[Stored], output: Path) -> list[Path]:
    """`output` is a folder, or the name of the longest recording; the others then go beside it."""
    if output.suffix.lower() != ".hwr":
        return [output / f"logger-{stored.label}.hwr" for stored in recordings]
    longest = max(recordings, key=lambda stored: stored.duration_s, default=None)
    return [
        output if one is longest else output.with_stem(f"{output.stem}-{one.label}") for one in recordings
    ]


def holds(path: Path, stored: Stored, sha256: bytes) -> bool:
    """Whether the file on disk begins with the whole recording. An anchor may have been added after it."""
    digest, left = hashlib.sha256(), stored.size_bytes
    with suppress(OSError), path.open("rb") as file:
        while piece := file.read(min(left, 1 << 20)):
            digest.update(piece)
            left -= len(piece)
    return digest.digest() == sha256


def fetch(
    storage: LoggerStorage,
    stored: Stored,
    sha256: bytes,
    path: Path,
    force: bool = False,
    progress: Progress | None = None,
) -> None:
    """The bytes gather in a .part file, which a later run goes on with. It gets its name once verified."""
    check_writable(path, force)
    part = path.with_name(f"logger-{stored.label}.part")
    for resume in (True, False):
        _copy(storage, stored, part, resume, progress)
        if holds(part, stored, sha256):
            with _writing(path):
                os.replace(part, path)
                _sync_folder(path.parent)
            return
    part.unlink()
    raise HeartwireError(
        f"Recording {stored.number} does not read the same twice, so the board's storage may be failing. "
        "Nothing was erased. Run the command again, and if it is on a card, try that in a card reader."
    )


def date_recording(path: Path, stored: Stored, started: datetime) -> None:
    """Add the anchor that a host would have written at the recording's end."""
    if description := stored.description:
        ended = started + timedelta(seconds=stored.duration_s)
        address = description.node_id, description.stream_id, stored.stop_index & frame.INDEX_MASK
        with _writing(path), path.open("ab") as file:
            file.write(hwr_file.anchor_frame(*address, Moment(ended.timestamp(), ended)))


def _copy(
    storage: LoggerStorage, stored: Stored, part: Path, resume: bool, progress: Progress | None
) -> None:
    with _writing(part):
        file = part.open("ab", buffering=0)
    with file:
        done = file.tell()
        if not resume or done > stored.size_bytes:
            done = file.truncate(0)
        while done < stored.size_bytes:
            piece = storage.read(stored.path, done, min(_PIECE_BYTES, stored.size_bytes - done))
            with _writing(part):
                done += file.write(piece)
            if progress:
                progress(done, stored.size_bytes)
        with _writing(part):
            os.fsync(file.fileno())  # the board's copy may be erased next


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows opens no folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    """Or the REPL would take this computer's OSError for the board's."""
    try:
        yield
    except OSError as error:
        raise write_error(path, error) from error
