"""Files inside gzip, bzip2, xz or a zip archive, read as a stream."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.labels import listing

ZIP_MAGIC = b"PK\x03\x04"
BLOCK_BYTES = 1 << 20

_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, UnicodeDecodeError, ValueError)


@dataclass(frozen=True)
class Content:
    """A file's bytes, to be gone through as often as needed."""

    name: str
    open: Callable[[], IO[bytes]]
    packed: bool = False

    def blocks(self, limit_bytes: int, kind: str) -> Iterator[bytes]:
        total_bytes = 0
        with archive_errors(), self.open() as file:
            while block := file.read(BLOCK_BYTES):
                total_bytes += len(block)
                limits.check_size(total_bytes, limit_bytes, kind)
                yield block

    def head(self, size_bytes: int) -> bytes:
        with archive_errors(), self.open() as file:
            return file.read(size_bytes)


def content_of(path: Path, head: bytes) -> Content:
    """What the file holds: itself, unless it is compressed."""
    for magic, opener in _OPENERS.items():
        if head.startswith(magic):
            return Content(path.stem, lambda: opener(path), packed=True)  # noqa: B023
    if not head.startswith(ZIP_MAGIC):
        return Content(path.name, lambda: path.open("rb"))
    names = [name for name in zip_members(path) if not name.startswith("__MACOSX/")]
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    if len(names) != 1:
        raise HeartwireError(
            f"The file is a zip archive of {len(names)} files: {listing(names)}. "
            "Unpack it, and give one of them."
        )

    def open_member() -> IO[bytes]:
        with zipfile.ZipFile(path) as archive:  # the member keeps the file open
            return archive.open(names[0])

    return Content(PurePosixPath(names[0]).name, open_member, packed=True)


def zip_members(path: Path) -> dict[str, int]:
    """The unpacked size of each file in an archive, in bytes."""
    with archive_errors(), zipfile.ZipFile(path) as archive:
        return {entry.filename: entry.file_size for entry in archive.infolist() if not entry.is_dir()}


@contextmanager
def archive_errors() -> Iterator[None]:
    damaged = HeartwireError("The compressed file is truncated or damaged. Copy or save it again.")
    try:
        yield
    except HeartwireError:
        raise
    except _DAMAGE as error:
        raise damaged from error
    except RuntimeError as error:
        raise HeartwireError(
            "The archive has a password, or a compression that Heartwire lacks. Unpack it first."
        ) from error
    except OSError as error:
        if error.errno is None:  # gzip and bzip2 report damage so
            raise damaged from error
        raise
