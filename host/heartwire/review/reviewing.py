"""`Review`: a stored recording whose figures follow each correction."""

import threading
from collections.abc import Callable, Mapping
from pathlib import Path

from heartwire.analysis import Analysis
from heartwire.analysis.conclusions import conclude
from heartwire.analysis.observations import observe
from heartwire.analysis.pipeline import settle, with_phases
from heartwire.corrections import Store, with_edits
from heartwire.corrections.store import Loaded
from heartwire.edits import Edit
from heartwire.errors import HeartwireError
from heartwire.recording import Recording
from heartwire.review.queue import Query, least_certain
from heartwire.review.requests import make_edit


class Review:
    """Making one goes over the samples once; an edit then only repeats the sums. Any thread may call it.

    Each edit is on disk before its call returns. With `corrections=False` the stored ones are ignored, and
    nothing can be edited.
    """

    def __init__(self, recording: Recording, method: str = "neural", corrections: bool = True) -> None:
        self.recording = recording
        """With its marks as corrected. Replaced whole, as `analysis` is."""
        self.revision = 0
        """Rises with each change, so that a page can tell when it is behind."""
        self.notices: tuple[str, ...] = ()
        """About the corrections file: one that does not match, or a folder that cannot be written."""
        self.path: Path | None = None
        """Where the corrections are saved."""
        self._lock = threading.RLock()
        self._store = Store(recording, recording.path) if recording.path and corrections else None
        self._stamp: object = None
        self._edits: list[Edit] = []
        self._undone: list[Edit] = []
        self._observed = observe(recording, 0, recording.length, method)
        if self._store:
            self._store.fingerprint()  # now, so that the first edit does not wait for it
            self.refresh()
        else:
            self._take(Loaded(Path()))

    @property
    def editable(self) -> bool:
        return self._store is not None

    @property
    def edits(self) -> tuple[Edit, ...]:
        return tuple(self._edits)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def refresh(self) -> bool:
        """Take up what another viewer has saved. True if there was anything."""
        with self._lock:
            if self._store is None or (stamp := self._store.stamp()) == self._stamp:
                return False
            self._stamp = stamp
            self._take(self._store.load())
            return True

    def edit(self, request: Mapping[str, object]) -> Edit:
        """Check, save and apply one edit. docs/review.md lists the kinds."""
        with self._lock:
            self.refresh()
            edit = make_edit(request, self.recording, self.analysis, self._observed.beats.times_s)
            self._change(lambda stored: stored.edits.append(edit))
            self._undone.clear()
            return edit

    def undo(self, edit_id: str | None = None) -> Edit:
        """Take back the last edit, or the one with this id."""
        with self._lock:
            self.refresh()
            edit = next((one for one in reversed(self._edits) if edit_id in (None, one.id)), None)
            if edit is None:
                raise HeartwireError("There is nothing to undo.")

            def take_back(stored: Loaded) -> None:
                stored.edits = [one for one in stored.edits if one.id != edit.id]
                stored.undone.append(edit.id)

            self._change(take_back)
            self._undone.append(edit)
            return edit

    def redo(self) -> Edit:
        with self._lock:
            if not self._undone:
                raise HeartwireError("There is nothing to redo.")
            edit = Edit.from_json(self._undone[-1].to_json() | {"id": None})
            self._change(lambda stored: stored.edits.append(edit))
            self._undone.pop()
            return edit

    def queue(self, limit: int | None = None) -> list[Query]:
        return least_certain(self.analysis, limit)

    def measure(self, start_s: float, stop_s: float) -> Analysis:
        """The figures of one stretch."""
        start_s, stop_s = max(0.0, start_s), min(stop_s, self.recording.duration_s)
        if not start_s < stop_s:
            raise HeartwireError(
                f"Select a stretch within the recording, from 0 to {self.recording.duration_s:g} s."
            )
        with self._lock:
            return conclude(self.recording, self._settled.between(start_s, stop_s), windows=False)

    def by(self, by: str | float) -> Analysis:
        """`analysis` with its phases, as `analyze(recording, by=by)` gives it."""
        with self._lock:
            return with_phases(self.analysis, self.recording, self._settled, by)

    def _change(self, make_change: Callable[[Loaded], None]) -> None:
        if self._store is None:
            raise HeartwireError(
                "Corrections are off for this recording. Open its file without --no-corrections."
            )
        stored = self._store.change(make_change)
        self._stamp = stored.stamp
        self._take(stored)

    def _take(self, stored: Loaded) -> None:
        recording = with_edits(self.recording, stored.path, stored.edits)
        self._settled = settle(recording, self._observed)
        self.recording, self.analysis = recording, conclude(recording, self._settled)
        self._edits, self.path = stored.edits, stored.path if self._store else None
        elsewhere = self._store is not None and stored.path != self._store.beside
        moved = f"The corrections cannot be saved beside the recording, so they are in {stored.path}."
        self.notices = (*stored.warnings, *([moved] if elsewhere else []))
        self.revision += 1
