"""Bringing a board's files up to date, in an order that is safe to interrupt at any point."""

import hashlib
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from posixpath import dirname

from heartwire.device.manifest import MAIN_FILE
from heartwire.device.repl import Repl
from heartwire.errors import HeartwireError

_SCRATCH_FILE = "heartwire.part"
_CHUNK_BYTES = 1024
_IS_FILE = 0x8000

Progress = Callable[[int, int], None]
"""Told the bytes copied so far, and the bytes to copy."""


@dataclass(frozen=True)
class Installed:
    copied: tuple[str, ...]
    unchanged: tuple[str, ...]
    kept_main_as: str | None
    """Where the main.py that was on the board is now, if it was not ours."""


def install_files(repl: Repl, files: Mapping[str, bytes], progress: Progress | None = None) -> Installed:
    """`files` ends with main.py, so a board that is cut off half way boots into the REPL."""
    repl.run("import os\nos.chdir('/')")  # a boot.py may have gone elsewhere
    folders = sorted({dirname(name) for name in files} - {""})
    present = _list_files(repl, folders)
    stale = [name for name, data in files.items() if not (name in present and _holds(repl, name, data))]
    kept_main_as = None
    if MAIN_FILE in present and MAIN_FILE in stale:
        kept_main_as = _keep_main(repl, present)
    elif MAIN_FILE in present and any(dirname(name) for name in stale):
        repl.transport.fs_rmfile(MAIN_FILE)  # or a power cut would start a mix of two versions
        stale.append(MAIN_FILE)
    for name in present - files.keys():
        if dirname(name):  # left in our packages by another version
            repl.transport.fs_rmfile(name)

    total, done = sum(len(files[name]) for name in stale), 0

    def report(written: int, _: int) -> None:
        if progress:
            progress(done + written, total)

    for name in stale:
        _write(repl, name, files[name], report)
        done += len(files[name])
    return Installed(tuple(stale), tuple(name for name in files if name not in stale), kept_main_as)


def _list_files(repl: Repl, folders: list[str]) -> set[str]:
    """The files in the root and in `folders`, which are made if they are missing."""
    root = repl.transport.fs_listdir()
    present = {entry.name for entry in root if entry.st_mode & _IS_FILE}
    for folder in folders:
        if folder not in (entry.name for entry in root):
            repl.transport.fs_mkdir(folder)
        entries = repl.transport.fs_listdir(folder)
        present |= {f"{folder}/{entry.name}" for entry in entries if entry.st_mode & _IS_FILE}
    return present


def _holds(repl: Repl, name: str, data: bytes) -> bool:
    return bool(repl.transport.fs_hashfile(name, "sha256") == hashlib.sha256(data).digest())


def _keep_main(repl: Repl, present: set[str]) -> str:
    """Renaming takes no space and cannot be left half done."""
    taken = {name.lower() for name in present}  # a FAT file system ignores case
    names = (f"main_before_heartwire{f'_{n}' if n > 1 else ''}.py" for n in itertools.count(1))
    name = next(name for name in names if name not in taken)
    repl.run(f"os.rename({MAIN_FILE!r}, {name!r})")
    return name


def _write(repl: Repl, name: str, data: bytes, progress: Progress) -> None:
    """A file gets its name only once the board has read it back whole."""
    for _ in range(2):
        repl.transport.fs_writefile(_SCRATCH_FILE, data, _CHUNK_BYTES, progress)
        if _holds(repl, _SCRATCH_FILE, data):
            repl.run(f"os.rename({_SCRATCH_FILE!r}, {name!r})")
            return
    raise HeartwireError(
        f"{name} arrived damaged twice. Try another USB cable or socket, with no hub, "
        "and run the command again."
    )
