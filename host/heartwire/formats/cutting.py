"""Cutting a stretch out of a recording."""

from dataclasses import replace

from heartwire.edits import STRETCH_KINDS, Corrections
from heartwire.formats.clock_notes import later
from heartwire.recording import BeatLog, Gap, Mark, Part, Recording, sample_range


def excerpt(recording: Recording, start_s: float = 0.0, seconds: float | None = None) -> Recording:
    """A stretch as a recording of its own, with its gaps, marks and start time moved to match."""
    start, stop = sample_range(recording, start_s, seconds)
    if (start, stop) == (0, recording.length):
        return recording
    rate_hz = recording.rate_hz
    start_s, stop_s = start / rate_hz, stop / rate_hz
    log = recording.beat_log
    part = Part.blank(stop - start) if log else replace(recording.window(start, stop), start=0)
    ends = [
        (max(gap.start_s, start_s), min(gap.start_s + gap.duration_s, stop_s), gap) for gap in recording.gaps
    ]
    return replace(
        recording,
        parts=(part,),
        start_time=recording.clock_time(start_s),
        start_clock=later(recording.start_clock, start_s),
        gaps=tuple(Gap(a - start_s, b - a, gap.reason) for a, b, gap in ends if b - a > 0.5 / rate_hz),
        marks=tuple(
            Mark(mark.time_s - start_s, mark.text)
            for mark in recording.marks
            if start_s <= mark.time_s <= stop_s
        ),
        beat_log=log and _beats_between(log, start_s, stop_s),
        path=None,  # corrections saved for the stretch would not fit the file
        corrections=recording.corrections and _edits_between(recording.corrections, start_s, stop_s),
    )


def _edits_between(corrections: Corrections, start_s: float, stop_s: float) -> Corrections:
    def inside(time_s: float) -> bool:
        return start_s <= time_s < stop_s

    edits = []
    for edit in corrections.edits:
        if edit.kind == "move" and inside(edit.time_s) and not inside(edit.to_s):
            edit = replace(edit, kind="delete")
        times_s = tuple(time_s - start_s for time_s in edit.times_s if inside(time_s))
        overlaps = edit.kind in STRETCH_KINDS and edit.time_s < stop_s and edit.to_s > start_s
        if times_s or overlaps or (not edit.times_s and inside(edit.time_s)):
            time_s, to_s = (min(max(end_s, start_s), stop_s) - start_s for end_s in (edit.time_s, edit.to_s))
            edits.append(replace(edit, time_s=time_s, to_s=to_s, times_s=times_s))
    marks = tuple((time_s - start_s, text) for time_s, text in corrections.recorded_marks if inside(time_s))
    return replace(corrections, edits=tuple(edits), recorded_marks=marks)


def _beats_between(log: BeatLog, start_s: float, stop_s: float) -> BeatLog:
    inside = (log.times_s >= start_s) & (log.times_s < stop_s)
    linked = log.linked[inside]
    linked[:1] = False
    return BeatLog(log.times_s[inside] - start_s, linked)
