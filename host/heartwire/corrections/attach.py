"""Giving a `Recording` its corrections. Marks change here; `analyze` applies the rest."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from heartwire.corrections.store import Store
from heartwire.edits import Corrections, Edit
from heartwire.recording import Mark, Recording

_SAME_MARK_S = 0.002  # exports and pages round a mark's time to the millisecond


def with_corrections(recording: Recording) -> Recording:
    """With whatever is stored for it. Its warnings say what was applied, and what could not be."""
    if recording.path is None:
        return recording
    loaded = Store(recording, recording.path).load()
    recording = with_edits(recording, loaded.path, loaded.edits)
    return replace(recording, warnings=(*recording.warnings, *loaded.warnings))


def with_edits(recording: Recording, path: Path, edits: Sequence[Edit]) -> Recording:
    """With these edits in place of any that it had."""
    if old := recording.corrections:
        marks = tuple(Mark(*mark) for mark in old.recorded_marks)
        warnings = tuple(warning for warning in recording.warnings if warning != old.notice)
        recording = replace(recording, marks=marks, warnings=warnings, corrections=None)
    if not edits:
        return recording
    corrections = Corrections(path, tuple(edits), tuple((mark.time_s, mark.text) for mark in recording.marks))
    return replace(
        recording,
        marks=_edited_marks(recording.marks, edits),
        warnings=(*recording.warnings, corrections.notice),
        corrections=corrections,
    )


def find_mark(marks: Sequence[Mark], time_s: float, text: str) -> Mark | None:
    return next((one for one in marks if one.text == text and abs(one.time_s - time_s) < _SAME_MARK_S), None)


def _edited_marks(recorded: Sequence[Mark], edits: Sequence[Edit]) -> tuple[Mark, ...]:
    marks = list(recorded)
    for edit in edits:
        if edit.kind == "add-mark":
            marks.append(Mark(edit.time_s, edit.text))
        elif edit.kind in ("edit-mark", "delete-mark") and (old := find_mark(marks, edit.time_s, edit.text)):
            marks.remove(old)
            if edit.kind == "edit-mark":
                marks.append(Mark(edit.to_s, edit.new_text))
    return tuple(sorted(marks, key=lambda mark: mark.time_s))
