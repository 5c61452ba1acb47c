"""Marks, lead-off, clock drift and the reasons for gaps, kept as comments in a WFDB header."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from heartwire.formats.clock_notes import drift_note, parse_drift_ppm
from heartwire.formats.labels import ascii_line
from heartwire.formats.placement import is_span_name, named_spans
from heartwire.recording import Mark, Recording

_CAVEAT = "Unsure timing: "
_SECONDS = r"(-?\d{1,12}\.\d+)"
_SPAN = re.compile(rf"(.+) at {_SECONDS} s for {_SECONDS} s")
_MARK = re.compile(rf'Mark at {_SECONDS} s: (".*")')


def write_comments(recording: Recording) -> Iterator[str]:
    if note := drift_note(recording):
        yield f"Clock: {note}"
    if recording.timing_caveat:
        yield _CAVEAT + ascii_line(recording.timing_caveat)
    for start_s, duration_s, name in named_spans(recording):
        yield f"{name} at {start_s:.7f} s for {duration_s:.7f} s"
    for mark in recording.marks:
        # As JSON, any note is one line of ASCII and cannot pass for another line of the header.
        yield f"Mark at {mark.time_s:.7f} s: {json.dumps(mark.text)}"


def read_clock(comments: Sequence[str]) -> dict[str, Any]:
    """The fields of a `Recording` that say how far its time axis can be trusted."""
    caveats = (comment.removeprefix(_CAVEAT) for comment in comments if comment.startswith(_CAVEAT))
    clocks = (comment for comment in comments if comment.startswith("Clock: "))
    return {"drift_ppm": parse_drift_ppm(next(clocks, "")), "timing_caveat": next(caveats, None)}


def read_spans(comments: Sequence[str]) -> list[tuple[float, float, str]]:
    spans = filter(None, (_SPAN.fullmatch(comment[:100]) for comment in comments))
    return [(float(span[2]), float(span[3]), span[1]) for span in spans if is_span_name(span[1])]


def read_marks(comments: Sequence[str]) -> Iterator[Mark]:
    for found in filter(None, map(_MARK.fullmatch, comments)):
        try:
            text = json.loads(found[2]).encode(errors="replace").decode()
        except ValueError:  # edited by hand
            text = found[2][1:-1]
        yield Mark(float(found[1]), text)
