"""Where a recording's corrections are kept, and changing them so that no crash or second viewer loses any."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from heartwire.corrections import ledger
from heartwire.corrections.fingerprint import Fingerprint
from heartwire.corrections.ledger import Section
from heartwire.edits import Edit
from heartwire.errors import HeartwireError
from heartwire.files import flush_to_disk, write_error
from heartwire.recording import Recording

SUFFIX = ".corrections.json"

_MAX_BYTES = 64_000_000  # over fifty relabellings of every beat of a day
_LOCK_WAIT_S = 10  # a save takes milliseconds


def corrections_path(recording_path: Path) -> Path:
    return recording_path.with_name(recording_path.name + SUFFIX)


@dataclass
class Loaded:
    path: Path
    """The file with the newest edits, or where the first will go."""
    edits: list[Edit] = field(default_factory=list)
    undone: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stamp: object = None
    """`Store.stamp` just after a change was saved."""


class Store:
    """The file beside the recording; or, where that cannot be written, a spare in the user's folder."""

    def __init__(self, recording: Recording, path: Path) -> None:
        from platformdirs import user_data_path

        self._recording = recording
        self._fingerprints: dict[int, Fingerprint] = {}
        self.beside = corrections_path(path)
        place = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:12]
        self.spare = user_data_path("heartwire", False) / "corrections" / f"{path.name[:80]}-{place}{SUFFIX}"

    def load(self) -> Loaded:
        """Never raises: a file that cannot be used is left as it is, and a warning says so."""
        loaded = Loaded(self.beside)
        for path in (self.beside, self.spare):
            try:
                sections = _read(path)
            except HeartwireError as error:
                loaded.warnings.append(f"The corrections in {path} were not applied: {error}.")
                continue
            matched = False
            for own in filter(self._is_own, sections):
                known = {*(edit.id for edit in loaded.edits), *loaded.undone}
                factor = own.rate_hz / self._recording.rate_hz
                news = [edit.stretched(factor) for edit in own.edits if edit.id not in known]
                loaded.edits += news
                loaded.undone = list(dict.fromkeys(loaded.undone + own.undone))
                loaded.path, matched = path if news else loaded.path, True
            if not matched and any(one.edits for one in sections):
                loaded.warnings.append(
                    f"The corrections in {path.name} were not applied: they were made on another channel, "
                    "or the recording has changed since. They stay in that file."
                )
        undone = set(loaded.undone)
        loaded.edits = [edit for edit in loaded.edits if edit.id not in undone]
        return loaded

    def change(self, make_change: Callable[[Loaded], None]) -> Loaded:
        """Read what is stored now, let `make_change` alter it, and save it whole or not at all."""
        with self._lock():
            loaded = self.load()
            make_change(loaded)
            try:
                self._save(self.beside, loaded)
            except (HeartwireError, OSError):
                try:
                    self.spare.parent.mkdir(parents=True, exist_ok=True)
                    self._save(self.spare, loaded)
                except OSError as error:
                    raise write_error(self.spare, error) from error
                except HeartwireError as error:
                    raise HeartwireError(f"Cannot save in {self.spare}: {error}.") from error
            loaded.stamp = self.stamp()
        return loaded

    def stamp(self) -> tuple[tuple[int, int, int] | None, ...]:
        """Changes whenever either file does."""
        return tuple(map(_stamp, (self.beside, self.spare)))

    def fingerprint(self, samples: int | None = None) -> Fingerprint:
        samples = self._recording.length if samples is None else samples
        if samples not in self._fingerprints:
            self._fingerprints[samples] = Fingerprint.of(self._recording, samples)
        return self._fingerprints[samples]

    def _is_own(self, section: Section) -> bool:
        samples = section.fingerprint.samples
        return samples <= self._recording.length and section.fingerprint == self.fingerprint(samples)

    def _save(self, path: Path, loaded: Loaded) -> None:
        recording = self._recording
        others = [section for section in _read(path) if not self._is_own(section)]
        own = Section(self.fingerprint(), recording.channel, recording.rate_hz, loaded.edits, loaded.undone)
        data = ledger.render([*others, own]).encode()
        if len(data) > _MAX_BYTES:
            raise HeartwireError(f"it would pass {_MAX_BYTES // 10**6} MB. Undo some family edits")
        _replace(path, data)
        loaded.path = path

    def _lock(self) -> AbstractContextManager[object]:
        """Held in the user's own folder, so that no lock file litters the recording's."""
        from filelock import FileLock, Timeout

        held = ExitStack()
        for folder in (self.spare.parent, Path(tempfile.gettempdir())):
            try:
                folder.mkdir(parents=True, exist_ok=True)
                # The next in line holds the turn, so a saver that never pauses cannot keep it out.
                with FileLock(folder / "heartwire-corrections-turn.lock", timeout=_LOCK_WAIT_S):
                    held.enter_context(FileLock(folder / "heartwire-corrections.lock", timeout=_LOCK_WAIT_S))
            except Timeout as error:
                raise HeartwireError("Another viewer is busy saving. Close it, and try again.") from error
            except OSError:
                continue
            break
        return held


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def _read(path: Path) -> list[Section]:
    if (stamp := _stamp(path)) is None:
        return []
    if stamp[2] > _MAX_BYTES or not path.is_file():
        raise HeartwireError(f"it is not a file of up to {_MAX_BYTES // 10**6} MB. Move it away")
    try:
        return ledger.parse(path.read_bytes())
    except OSError as error:
        raise HeartwireError(f"it cannot be read ({error.strerror}). Check its permissions") from error


def _replace(path: Path, data: bytes) -> None:
    # One fixed name, under the lock: what a killed save leaves, the next one takes over.
    scratch = path.with_name(f".{path.name}.new")
    try:
        scratch.unlink(missing_ok=True)
        with scratch.open("xb") as file:
            file.write(data)
            file.flush()
            flush_to_disk(file.fileno())
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)
