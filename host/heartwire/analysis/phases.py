"""Dividing a recording into the phases between its marks, or into windows."""

import math
from collections.abc import Sequence

from heartwire.analysis.wording import clock_words
from heartwire.errors import HeartwireError
from heartwire.recording import Mark

MIN_WINDOW_S = 5  # a heart rate needs three beats
MAX_PHASES = 10_000  # a week in minutes

_SHORTEST_S = 1.0  # a key pressed just after the start, or twice, opens no phase of its own


def checked_by(by: str | float) -> str | float:
    """Either "marks" or a window's length in seconds, which may come as text."""
    if by == "marks":
        return by
    try:
        window_s = float(by)
    except (TypeError, ValueError):
        window_s = math.nan
    if not MIN_WINDOW_S <= window_s < math.inf:
        raise HeartwireError(
            f"Cannot divide a recording by {by!r}. Give marks, or a number of seconds from {MIN_WINDOW_S} up."
        )
    return window_s


def divide(
    by: str | float, marks: Sequence[Mark], start_s: float, stop_s: float
) -> list[tuple[str, float, float]]:
    """Each phase's name, start and stop. A mark names the phase that it starts."""
    by = checked_by(by)
    if isinstance(by, str):
        ordered = sorted(marks, key=lambda mark: mark.time_s)
        under_way = [mark for mark in ordered if mark.time_s <= start_s][-1:] or [Mark(start_s, "start")]
        openings = [*under_way, *(mark for mark in ordered if start_s < mark.time_s < stop_s)]
        count = len(openings)
    else:
        count = math.ceil((stop_s - start_s) / by)
        openings = [Mark(start_s + by * number, "") for number in range(min(count, MAX_PHASES))]
    if count > MAX_PHASES:
        raise HeartwireError(
            f"That makes {count:,} phases; the limit is {MAX_PHASES:,}. Take longer windows, or less time."
        )
    starts_s = [max(start_s, mark.time_s) for mark in openings]
    phases = [
        (mark.text.strip() or clock_words(first_s), first_s, last_s)
        for mark, first_s, last_s in zip(openings, starts_s, [*starts_s[1:], stop_s], strict=False)
    ]
    return [phase for phase in phases if phase[2] - phase[1] >= _SHORTEST_S] or phases[:1]
