"""Files: plain words for their errors, and results never written over one unasked or left half done."""

import errno
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from heartwire.errors import HeartwireError

_IN_USE = "Close the program that has it open, or choose another name."
_NO_FOLDER = "Create its folder, or choose another place."
_NO_PERMISSION = "Choose a place where you may write, or change the permissions of the file and its folder."
_BAD_NAME = "Choose a shorter name, without special characters."
_CURES = {
    errno.ENOSPC: "Free some space, or choose another disk.",
    errno.EDQUOT: "Free some space, or choose another disk.",
    errno.EFBIG: "Choose a disk that takes larger files.",
    errno.EACCES: _NO_PERMISSION,
    errno.EPERM: _NO_PERMISSION,
    errno.EROFS: "Choose a disk that can be written to.",
    errno.ENOENT: _NO_FOLDER,
    errno.ENOTDIR: _NO_FOLDER,
    errno.EISDIR: "Give a file name.",
    errno.EEXIST: "Choose another name, or add --force to replace it.",
    errno.EBUSY: _IN_USE,
    errno.ETXTBSY: _IN_USE,
    errno.ENAMETOOLONG: _BAD_NAME,
    errno.EINVAL: _BAD_NAME,
    errno.EMFILE: "Raise the limit on open files, with `ulimit -n`.",
}
_WINDOWS_IN_USE = (32, 33)  # ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION
# A lock on Windows also keeps readers out, so it is put on a byte far past the end of any recording.
_WINDOWS_LOCKED_BYTE = 1 << 40


def check_writable(path: Path, force: bool = False) -> None:
    """Refuse an output path before any work is spent on it."""
    try:
        is_folder, exists, has_folder = path.is_dir(), path.exists(), path.parent.is_dir()
    except OSError as error:
        raise write_error(path, error) from error
    if is_folder:
        raise HeartwireError(f"{path} is a folder. Give a file name.")
    if exists and is_being_recorded(path):
        raise recording_error(path)
    if exists and not force:
        raise HeartwireError(f"{path} already exists. Choose another name, or add --force to replace it.")
    if not has_folder:
        raise HeartwireError(f"The folder {path.parent} does not exist. Create it, or choose another place.")


def read_error(path: Path | str, error: OSError) -> HeartwireError:
    return HeartwireError(f"Cannot read {path}: {error.strerror or error}. Check its name and permissions.")


def write_error(path: Path | str, error: OSError) -> HeartwireError:
    return HeartwireError(f"Cannot write {path}: {error.strerror or error}. {write_cure(error)}")


def write_cure(error: OSError) -> str:
    if getattr(error, "winerror", None) in _WINDOWS_IN_USE:
        return _IN_USE
    if sys.platform == "win32" and error.errno == errno.EACCES:  # also what a file open in Excel gives
        return "Close any program that has it open, or choose a place where you may write."
    return _CURES.get(error.errno or 0, "Check the disk, or choose another.")


def recording_error(path: Path) -> HeartwireError:
    return HeartwireError(f"{path} is being recorded right now. Stop that recording, or choose another name.")


@contextmanager
def atomic_output(path: Path, force: bool = False) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it replaces `path` only if the block succeeds."""
    check_writable(path, force)
    scratch = path.with_name(f".heartwire-{secrets.token_hex(4)}{path.suffix}")
    try:
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise write_error(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def flush_to_disk(descriptor: int) -> None:
    """Make what was written to an open file survive a power cut."""
    if sys.platform == "darwin":  # where fsync leaves the data in the drive's own cache
        import fcntl

        with suppress(OSError):  # network shares refuse this
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def lock(descriptor: int) -> bool:
    """Claim an open file until it is closed. False if it is claimed; True on a disk that has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            position = os.lseek(descriptor, 0, os.SEEK_CUR)
            os.lseek(descriptor, _WINDOWS_LOCKED_BYTE, os.SEEK_SET)
            try:
                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            finally:
                os.lseek(descriptor, position, os.SEEK_SET)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def is_being_recorded(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return not lock(file.fileno())
    return False
