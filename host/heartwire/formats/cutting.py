"""Cutting a stretch out of a recording."""

from dataclasses import replace
from datetime import date, datetime, timedelta

from heartwire.recording import BeatLog, Gap, Mark, Part, Recording, sample_range


def excerpt(recording: Recording, start_s: float = 0.0, seconds: float | None = None) -> Recording:
    """A stretch as a recording of its own, with its gaps, marks and start time moved to match."""
    start, stop = sample_range(recording, start_s, seconds)
    if (start, stop) == (0, recording.length):
        return recording
    rate_hz = recording.rate_hz
    start_s, stop_s = start / rate_hz, stop / rate_hz
    log, clock = recording.beat_log, recording.start_clock
    part = Part.blank(stop - start) if log else replace(recording.window(start, stop), start=0)
    ends = [
        (max(gap.start_s, start_s), min(gap.start_s + gap.duration_s, stop_s), gap) for gap in recording.gaps
    ]
    return replace(
        recording,
        parts=(part,),
        start_time=recording.clock_time(start_s),
        start_clock=clock and (datetime.combine(date.min, clock) + timedelta(seconds=start_s)).time(),
        gaps=tuple(Gap(a - start_s, b - a, gap.reason) for a, b, gap in ends if b - a > 0.5 / rate_hz),
        marks=tuple(
            Mark(mark.time_s - start_s, mark.text)
            for mark in recording.marks
            if start_s <= mark.time_s <= stop_s
        ),
        beat_log=log and _beats_between(log, start_s, stop_s),
    )


def _beats_between(log: BeatLog, start_s: float, stop_s: float) -> BeatLog:
    inside = (log.times_s >= start_s) & (log.times_s < stop_s)
    linked = log.linked[inside]
    linked[:1] = False
    return BeatLog(log.times_s[inside] - start_s, linked)
