"""From a reviewer's request to the stored edit: checked, and set on the beat or peak that was meant."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from heartwire.analysis import Analysis, spans
from heartwire.analysis.corrected import SAME_BEAT_S
from heartwire.beats import detect_beats
from heartwire.corrections.attach import find_mark
from heartwire.edits import MAX_MARK_CHARACTERS, STRETCH_KINDS, Edit, checked_field
from heartwire.errors import HeartwireError
from heartwire.recording import Floats, Recording

_SNAP_S = 0.06  # how far from the R peak a finger may land
_BASELINE_S = 0.25  # either side: long enough that the median is not the QRS
_MAX_ACCEPT_S = 600  # more than anyone checks beat by beat in one selection
_LEAD_IN_S = 10  # for the detector to learn the rhythm


def make_edit(
    request: Mapping[str, object], recording: Recording, analysis: Analysis, found_s: Floats
) -> Edit:
    """`found_s` are the beats that the detector found, deleted ones among them."""
    if not isinstance(request, Mapping):
        raise HeartwireError("An edit must be an object with a kind.")
    given = {key: value for key, value in request.items() if key != "id"}
    if given.get("kind") in ("label", "label-family") and "times_s" not in given:
        beat = _beat_at(analysis, checked_field("time_s", given.get("time_s")))
        members = _family_of(analysis, beat) if given["kind"] == "label-family" else [beat]
        given |= {"kind": "label", "times_s": analysis.beat_times_s[members].round(3).tolist()}
    edit = Edit.from_json({"label": "N", "to_s": given.get("time_s"), "new_text": given.get("text")} | given)
    if edit.kind in STRETCH_KINDS:
        return _stretch_edit(edit, recording, analysis)
    if edit.kind.endswith("-mark"):
        return _mark_edit(edit, recording)
    if edit.kind == "label":
        return edit
    old_s = None if edit.kind == "add" else float(analysis.beat_times_s[_beat_at(analysis, edit.time_s)])
    if edit.kind == "delete":
        return replace(edit, time_s=checked_field("time_s", old_s))
    new_s = edit.time_s if old_s is None else edit.to_s
    _check_inside(recording, new_s)
    if given.get("snap", old_s is None):
        new_s = checked_field("time_s", _peak_near(recording, found_s, new_s))
    _check_free(analysis, new_s, old_s)
    if old_s is None:
        return replace(edit, time_s=new_s)
    return replace(edit, time_s=checked_field("time_s", old_s), to_s=new_s)


def _beat_at(analysis: Analysis, time_s: float) -> int:
    distances_s = np.abs(analysis.beat_times_s - time_s)
    if not len(distances_s) or distances_s.min() > SAME_BEAT_S:
        raise HeartwireError(f"There is no beat at {time_s:.2f} s. It may have been changed in another tab.")
    return int(distances_s.argmin())


def _family_of(analysis: Analysis, beat: int) -> list[int]:
    family = analysis.beat_families[beat]
    return [beat] if family < 0 else np.flatnonzero(analysis.beat_families == family).tolist()


def _check_inside(recording: Recording, time_s: float) -> None:
    if not 0 <= time_s <= recording.duration_s:
        raise HeartwireError(f"Choose a time within the recording, from 0 to {recording.duration_s:g} s.")


def _check_free(analysis: Analysis, time_s: float, moved_s: float | None) -> None:
    near_s = analysis.beat_times_s[np.abs(analysis.beat_times_s - time_s) <= SAME_BEAT_S]
    if any(other_s != moved_s for other_s in near_s.tolist()):
        raise HeartwireError("There is a beat there already. Move or delete that one.")
    for span in spans.inside(analysis.quality.spans, time_s, time_s + 1e-6):
        if span.kind in ("gap", "lead-off"):
            raise HeartwireError("There is no signal there, so there can be no beat.")
        if not span.usable:
            raise HeartwireError("That stretch is left out. Select it and restore it first.")


def _peak_near(recording: Recording, found_s: Floats, time_s: float) -> float:
    """A beat that was found there, so that deleting and adding changes nothing; or the tallest peak."""
    if len(found_s) and np.abs(found_s - time_s).min() <= SAME_BEAT_S:
        return float(found_s[np.abs(found_s - time_s).argmin()])
    rate_hz = recording.rate_hz
    reach, snap = round(_BASELINE_S * rate_hz) + 2, round(_SNAP_S * rate_hz)
    part = recording.window(round(time_s * rate_hz) - reach, round(time_s * rate_hz) + reach + 1)
    if not part.valid[reach - snap - 1 : reach + snap + 2].all():
        return time_s
    size = np.abs(part.samples - np.median(part.samples[part.valid])).astype(np.float64)
    top = reach - snap + int(size[reach - snap : reach + snap + 1].argmax())
    before, peak, after = size[top - 1 : top + 2]
    bend = before - 2 * peak + after
    offset = float(np.clip((before - after) / (2 * bend), -0.5, 0.5)) if bend < 0 else 0.0
    return float(np.clip((part.start + top + offset) / rate_hz, 0, recording.duration_s))


def _stretch_edit(edit: Edit, recording: Recording, analysis: Analysis) -> Edit:
    edit = replace(edit, time_s=max(0.0, edit.time_s), to_s=min(edit.to_s, recording.duration_s))
    if edit.to_s <= edit.time_s:
        raise HeartwireError(f"Select a stretch within the recording, from 0 to {recording.duration_s:g} s.")
    left_out = [
        span for span in spans.inside(analysis.quality.spans, edit.time_s, edit.to_s) if not span.usable
    ]
    if edit.kind == "exclude":
        return edit
    if any(span.kind == "excluded" for span in left_out):
        return replace(edit, kind="restore")
    if all(span.kind in ("gap", "lead-off") for span in left_out):
        raise HeartwireError("Nothing in this stretch is left out, or it has no signal to restore.")
    if edit.to_s - edit.time_s > _MAX_ACCEPT_S:
        raise HeartwireError(f"Restore at most {_MAX_ACCEPT_S // 60} minutes of unusable signal at a time.")
    rate_hz = recording.rate_hz
    part = recording.window(
        round((edit.time_s - _LEAD_IN_S) * rate_hz), round((edit.to_s + _LEAD_IN_S) * rate_hz)
    )
    times_s = detect_beats(part.samples, rate_hz, part.valid).times_s + part.start / rate_hz
    times_s = times_s[(times_s >= edit.time_s) & (times_s < edit.to_s)]
    return replace(edit, kind="accept", times_s=checked_field("times_s", times_s.tolist()))


def _mark_edit(edit: Edit, recording: Recording) -> Edit:
    if edit.kind != "add-mark" and not find_mark(recording.marks, edit.time_s, edit.text):
        raise HeartwireError("There is no such mark. It may have been changed in another tab.")
    if edit.kind == "add-mark" or (edit.kind == "edit-mark" and edit.to_s != edit.time_s):
        _check_inside(recording, edit.time_s if edit.kind == "add-mark" else edit.to_s)
    new_text = {"add-mark": edit.text, "edit-mark": edit.new_text}.get(edit.kind, "")
    if len(new_text) > MAX_MARK_CHARACTERS:
        raise HeartwireError(f"A mark holds at most {MAX_MARK_CHARACTERS} characters. Shorten it.")
    return edit
