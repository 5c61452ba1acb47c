"""Laying RR intervals, and the times that a file may give beside them, on a time axis."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.request import Request
from heartwire.recording import Flags, Floats, Recording

LONGEST_INTERVAL_S = 10.0  # a longer one is far more often lost contact than a pause
_EXACT_BREAK_S = 0.15  # shorter than any interval that could have been left out
# A strap sends its intervals once a second, so the times at which they arrive wander by that much.
_ARRIVAL_BREAK_S = 1.5
_CATCH_UP_BEATS = 30  # a stalled link has delivered its backlog by then
_MOST_DISAGREEMENT = 0.04  # above the 2.4 % between milliseconds and Bluetooth's 1/1024 s
_LONGEST_LEAD_IN_S = 60.0  # an axis that starts later is a clock's, not the recording's


@dataclass(frozen=True)
class Stamps:
    """A time for each interval; NaN where there is none."""

    seconds: Floats
    origin: datetime | None = None
    """The moment that they count from."""


def from_intervals(
    intervals_s: Floats, request: Request, stamps: Stamps | None = None, lost: Flags | None = None
) -> Recording:
    """An infinite interval is one that could not be read. `lost` marks those that the strap disowned."""
    usual_s = float(np.median(intervals_s[np.isfinite(intervals_s)]))
    unreadable = ~np.isfinite(intervals_s)
    intervals_s = np.where(unreadable, usual_s, intervals_s)
    too_long = intervals_s > LONGEST_INTERVAL_S
    if unreadable.any():
        request.warn(f"{unreadable.sum():,} interval(s) could not be read, and count as gaps.")
    if too_long.any():
        request.warn(
            f"{too_long.sum():,} interval(s) of over {LONGEST_INTERVAL_S:g} s count as gaps. "
            "Only an ECG can show whether contact was lost or the heart paused."
        )
    kept = ~(unreadable | too_long) if lost is None else ~(unreadable | too_long | lost)
    ends_s = np.cumsum(intervals_s)
    lead_in_s, start_time, caveat = 0.0, None, None
    if stamps is not None and np.isfinite(stamps.seconds).sum() > 2:
        skipped_s, first_s, caveat = _follow(intervals_s, stamps.seconds)
        ends_s += skipped_s
        if stamps.origin is None:
            lead_in_s = first_s if 0 < first_s <= _LONGEST_LEAD_IN_S else 0.0
        else:
            start_time = stamps.origin + timedelta(seconds=round(first_s, 3))
    limits.check_duration(float(ends_s[-1]))
    recording = _join(ends_s[kept] + lead_in_s, intervals_s[kept])
    if caveat:
        request.warn(caveat)
    if request.rate_hz is not None:
        request.warn("The file holds RR intervals, which have no sample rate, so --rate was not used.")
    return replace(recording, start_time=start_time, timing_caveat=caveat, channel="RR")


def are_beat_times(intervals_s: Floats, stamps_s: Floats) -> bool:
    """Whether the times step by the intervals, far more closely than chance would have them."""
    change_s = np.median(np.abs(np.diff(intervals_s)))
    return bool(min(_misfits_s(intervals_s, stamps_s)) < 0.3 * change_s)


def _misfits_s(intervals_s: Floats, stamps_s: Floats) -> tuple[float, float]:
    """How far the times' steps are from the intervals, if a time marks an interval's end, and its start."""
    steps_s = np.diff(stamps_s)
    known = np.isfinite(steps_s)
    at_end, at_start = (
        float(np.median(np.abs(steps_s - side)[known])) if known.any() else np.inf
        for side in (intervals_s[1:], intervals_s[:-1])
    )
    return at_end, at_start


def _follow(intervals_s: Floats, stamps_s: Floats) -> tuple[Floats, float, str | None]:
    """The time lost before each interval, the first beat's time, and a caveat if the times disagree.

    The intervals are always the more exact. The times only show where some are missing: from there on, they
    stay ahead of the intervals' sum. A time that is merely late comes back.
    """
    at_end, at_start = _misfits_s(intervals_s, stamps_s)
    exact = min(at_end, at_start) < 0.002 or are_beat_times(intervals_s, stamps_s)
    sums_s = np.cumsum(intervals_s)
    rows = np.flatnonzero(np.isfinite(stamps_s))
    lag_s = (stamps_s + (intervals_s if exact and at_start < at_end else 0) - sums_s)[rows]
    steps_s = np.diff(stamps_s[rows])
    tick_s = float(np.median(steps_s[steps_s > 0])) if (steps_s > 0).any() else 0.0
    break_s = _EXACT_BREAK_S if exact else max(_ARRIVAL_BREAK_S, 1.2 * tick_s)
    # A clock that was set back, or a second session, starts afresh after a break.
    set_back = np.flatnonzero(steps_s < -2 * break_s) + 1
    floor_s = np.concatenate([_lowest_ahead(run) for run in np.split(lag_s, set_back)])
    jumps_s = np.diff(floor_s, prepend=floor_s[0])
    lost_s, since = np.zeros(len(rows)), 0
    for row in np.flatnonzero(jumps_s > break_s).tolist():
        since = max(since, row - _CATCH_UP_BEATS)
        lost_s[row], since = floor_s[row] - lag_s[since:row].min(), row
    lost_s[set_back] = np.median(intervals_s)
    skipped_s = np.zeros(len(intervals_s))
    skipped_s[rows] = lost_s
    unexplained_s = float((jumps_s - lost_s).sum() - (jumps_s - lost_s)[set_back].sum())
    caveat = None
    if abs(unexplained_s) > _MOST_DISAGREEMENT * sums_s[-1] + 2 * max(break_s, _ARRIVAL_BREAK_S):
        caveat = (
            f"The intervals add up to {sums_s[-1]:.0f} s, but their times span "
            f"{sums_s[-1] + unexplained_s:.0f} s, so some are "
            f"{'missing' if unexplained_s > 0 else 'repeated'}. Export every interval once."
        )
    return np.cumsum(skipped_s), float(floor_s[0]), caveat


def _lowest_ahead(values: Floats) -> Floats:
    padded = np.pad(values, (0, _CATCH_UP_BEATS - 1), "edge")
    return sliding_window_view(padded, _CATCH_UP_BEATS).min(axis=1)


def _join(ends_s: Floats, intervals_s: Floats) -> Recording:
    """Each interval gives the beat at its end, and the beat at its start too if none stands there."""
    if not len(ends_s):
        raise HeartwireError("None of the file's RR intervals is usable. Moisten the strap and record again.")
    starts_s = (ends_s - intervals_s).clip(0)
    opens = starts_s - np.append(-1.0, ends_s[:-1]) > 1e-4
    wanted = np.column_stack([opens, np.ones(len(ends_s), bool)])
    linked = np.broadcast_to([False, True], wanted.shape)
    return Recording.from_beats(np.column_stack([starts_s, ends_s])[wanted], linked[wanted])
