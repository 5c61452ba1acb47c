"""The growing .hwr file of one node."""

import itertools
import os
from contextlib import suppress
from io import FileIO
from pathlib import Path

from heartwire.errors import HeartwireError
from heartwire.files import write_error
from heartwire.stream import hwr_file


class HwrOutput:
    """Unbuffered: what `append` has taken survives the death of this process."""

    def __init__(self, path: Path, force: bool) -> None:
        self.path = path
        try:
            self._file = FileIO(path, "w" if force else "x")
        except OSError as error:
            raise write_error(path, error) from error
        self.append(hwr_file.HEADER)

    def append(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise HeartwireError(
                f"Recording stopped: cannot write {self.path} ({error.strerror}). What came before is saved "
                "and opens as usual. Free some disk space, or record to another disk with -o."
            ) from error

    def rename(self, path: Path) -> None:
        """Keeps the old name if the system refuses, since the samples matter more."""
        self._file.close()  # Windows renames no open file
        with suppress(OSError):
            self.path = self.path.replace(path)
        try:
            self._file = FileIO(self.path, "a")
        except OSError as error:
            raise write_error(self.path, error) from error

    def sync(self) -> None:
        """Push the file to the disk, against a power cut. May be called from any thread."""
        with suppress(OSError, ValueError):  # the file may be closed by now
            os.fsync(self._file.fileno())

    def close(self) -> None:
        self.sync()
        with suppress(OSError):
            self._file.close()


def path_beside(path: Path, label: str, force: bool) -> Path:
    """`ecg.hwr` and "node 2" give `ecg-node2.hwr`, or a later number if that is taken."""
    stem = f"{path.stem}-{label.replace(' ', '').replace(',', '-')}"
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    paths = (path.with_name(name + path.suffix) for name in names)
    return next(candidate for candidate in paths if force or not candidate.exists())
