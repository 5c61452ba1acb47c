"""The growing .hwr file of one node."""

import itertools
import os
import shutil
import sys
import threading
import time
from contextlib import suppress
from io import FileIO
from pathlib import Path

from heartwire import files
from heartwire.errors import HeartwireError
from heartwire.live.failures import Tell
from heartwire.stream import hwr_file

_LOCK_TRIES = 5  # another program may hold the lock for an instant, to see whether it is free
_LOCK_RETRY_S = 0.02
_MACOS_PATH_BYTES = 1024


class DiskError(HeartwireError):
    """The disk takes no more: the one failure that ends a recording."""


class HwrOutput:
    """Unbuffered, so what `append` has taken survives the death of this process. Any thread may call it."""

    def __init__(self, path: Path, force: bool, tell: Tell = lambda text: None) -> None:
        self.path = path
        self._tell = tell
        self._lock = threading.RLock()
        self._file = _claim(path, "a+" if force else "x+")
        try:
            with suppress(OSError):  # a device, which has no length
                self._file.truncate(0)
            self.append(hwr_file.HEADER)
        except Exception:
            self._file.close()
            raise

    def append(self, data: bytes) -> None:
        try:
            with self._lock:
                if self._file.closed:  # by `rename`
                    self._file = _claim(self.path, "a+")
                while data:
                    data = data[self._file.write(data) :]
        except OSError as error:
            raise DiskError(
                f"Recording stopped: cannot write {self.path} ({error.strerror}). What came before is saved "
                f"and opens as usual. {files.write_cure(error)}"
            ) from error

    def rename(self, path: Path) -> None:
        """Keeps the old name if the system refuses, since the samples matter more."""
        with self._lock:
            if sys.platform == "win32":  # which renames no open file
                self._file.close()
            with suppress(OSError):
                self.path = self.path.replace(path)
            self.append(b"")

    def sync(self) -> None:
        """See that the file is still in its place, and push it to the disk, against a power cut."""
        with self._lock:
            if self._file.closed:
                return
            self._follow()
            descriptor = self._file.fileno()
        with suppress(OSError):  # outside the lock, as a slow disk must not hold up `append`
            files.flush_to_disk(descriptor)

    def close(self) -> None:
        try:
            self.sync()
        finally:
            with self._lock, suppress(OSError):
                self._file.close()

    def _follow(self) -> None:
        """An open file can be moved or deleted, and writing to it still succeeds."""
        if self._is_at(self.path):
            return
        old, new = self.path, _path_of(self._file.fileno())
        if new and self._is_at(new):
            self.path = new
            self._tell(f"{old} was moved to {new}, and the recording is there.")
            return
        self._write_again()
        self._tell(f"{old} was deleted, replaced or moved away. The whole recording is now in {self.path}.")

    def _is_at(self, path: Path) -> bool:
        try:
            return os.path.samestat(path.stat(), os.fstat(self._file.fileno()))
        except (FileNotFoundError, NotADirectoryError):
            return False

    def _write_again(self) -> None:
        path = path_beside(self.path, "recovered", force=False) if self.path.exists() else self.path
        path.parent.mkdir(parents=True, exist_ok=True)
        copy = _claim(path, "x+")
        try:
            self._file.seek(0)
            with open(copy.fileno(), "wb", closefd=False) as buffered:
                shutil.copyfileobj(self._file, buffered)
        except Exception:
            self._file.seek(0, os.SEEK_END)
            copy.close()
            path.unlink()
            raise
        self._file, copy, self.path = copy, self._file, path
        copy.close()


def _claim(path: Path, mode: str) -> FileIO:
    """Open and lock, with nothing in the file changed yet."""
    try:
        file = FileIO(path, mode)
    except OSError as error:
        if files.is_being_recorded(path):
            raise files.recording_error(path) from error
        raise files.write_error(path, error) from error
    for _ in range(_LOCK_TRIES):
        if files.lock(file.fileno()):
            return file
        time.sleep(_LOCK_RETRY_S)
    file.close()
    raise files.recording_error(path)


def _path_of(descriptor: int) -> Path | None:
    """Where an open file is now. Windows lets nobody move one."""
    with suppress(OSError):
        if sys.platform == "darwin":
            import fcntl

            found = fcntl.fcntl(descriptor, fcntl.F_GETPATH, bytes(_MACOS_PATH_BYTES))
            return Path(os.fsdecode(found.rstrip(b"\0")))
        return Path(os.readlink(f"/proc/self/fd/{descriptor}"))
    return None


def path_beside(path: Path, label: str, force: bool) -> Path:
    """`ecg.hwr` and "node 2" give `ecg-node2.hwr`, or a later number if that is taken."""
    stem = f"{path.stem}-{label.replace(' ', '').replace(',', '-')}"
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    paths = (path.with_name(name + path.suffix) for name in names)
    return next(one for one in paths if not (files.is_being_recorded(one) if force else one.exists()))
