"""When each sample was taken, as far as the stamps show: the steps of the time base, run in order."""

import math
from dataclasses import dataclass, replace

import numpy as np

from heartwire.recording import Flags, Floats
from heartwire.timebase import delays
from heartwire.timebase.holes import find_holes
from heartwire.timebase.pace import Pace, fit_pace
from heartwire.timebase.packets import find_packets
from heartwire.timebase.stamp_series import Indices, Stamps, quantile

_FINEST_S = 0.0003  # an error this small changes no measure of the heart
_POLLING_S = 0.04  # a USB adapter and the program that reads it each hold lines for up to 16 ms or so
_SLOWEST_ECG_PERIOD_S = 1 / 40


@dataclass(frozen=True, eq=False)
class SampleTimes:
    """Straight lines between `corners`, which include the first and last row of every unbroken stretch."""

    corners: Stamps
    resumes: Flags
    """Which corners begin a stretch."""
    error: float = 0.0
    """The standard error of a steady rate, as a share of it."""
    noise_s: float = 0.0
    """How far off a corner may be; 0 for exact stamps."""
    unsure_s: float = 0.0
    dated_period_s: float | None = None


def find_sample_times(
    stamps: Stamps, values: Floats, idle_lines: Indices, arrived: bool
) -> SampleTimes | None:
    """The times of `values`, whose rows `stamps` counts; None if the stamps do not advance.

    `idle_lines[k]` lines that took an unknown time came just before row `k`.
    """
    breaks = np.flatnonzero(idle_lines)
    if not len(breaks) and (even := _if_even(stamps, len(values))):
        return even
    packets = find_packets(stamps, values, arrived)
    period_s, ends = packets.period, packets.ends
    if period_s <= 0:
        return None
    tick_s = delays.clock_tick(stamps)
    # Rounding to a clock's tick, or waiting for a packet, errs by up to a period, in slow sawteeth.
    sawtooth_s = period_s if packets.grouped or arrived else min(delays.rounding_s(stamps, tick_s), period_s)
    least_s = max(_FINEST_S, min(tick_s, 0.001), sawtooth_s)
    exact = not (arrived or packets.grouped) and delays.errors_add_up(ends)
    jitter_s = quantile(np.abs(ends.bends()), 0.8) if len(ends.rows) > 2 else 0.0
    exact |= not (arrived or packets.grouped) and jitter_s < _FINEST_S / 3
    if len(ends.rows) > 6 and (np.diff(stamps.times) < 0).any():
        ends = delays.drop_early(ends, period_s)
    slack_s = max(sawtooth_s, 0.25 * period_s, 3 * jitter_s * exact)
    prompt, unsure_s = delays.drop_late(ends, period_s, slack_s, values, exact)
    too_slow = period_s > _SLOWEST_ECG_PERIOD_S  # then all that is wanted is how many samples came a second
    before = find_holes(
        prompt,
        period_s,
        max(1.5 * sawtooth_s, _POLLING_S * arrived, 10 * period_s * too_slow),
        delayed=not exact,
    )
    starts = _stretch_starts(stamps, prompt, before, breaks)
    stretch = np.searchsorted(starts, prompt.rows, "right") - 1
    pace = fit_pace(
        prompt, stretch, period_s, least_s, None if exact else jitter_s, arrived or packets.grouped
    )
    times = _to_the_ends(pace, starts, idle_lines)
    noise_s = 0.0 if exact else max(pace.noise_s, least_s / 3)
    return replace(times, noise_s=noise_s, unsure_s=unsure_s, dated_period_s=packets.dated_period)


def _if_even(stamps: Stamps, count: int) -> SampleTimes | None:
    """The short way for times that a program worked out from a rate."""
    period_s = float(stamps.take([0, -1]).steps()[0])
    stray_s = float(np.abs(stamps.lateness(period_s)).max())
    if period_s <= 0 or stray_s > 0.002 * period_s:
        return None
    rows = np.array([0, count - 1])
    corners = Stamps(rows, stamps.times[0] + (rows - stamps.rows[0]) * period_s)
    return SampleTimes(corners, rows == 0, error=stray_s / (count * period_s) + 1e-11)


def _stretch_starts(stamps: Stamps, prompt: Stamps, before: Indices, breaks: Indices) -> Indices:
    """The first row of each stretch. A hole lies at a known break, or else at the longest wait."""
    lows, highs = prompt.rows[before], prompt.rows[before + 1]
    unexplained = np.searchsorted(breaks, lows, "right") == np.searchsorted(breaks, highs, "right")
    firsts, lasts = (np.searchsorted(stamps.rows, rows[unexplained]) for rows in (lows, highs))
    waits_s = np.diff(stamps.times)
    for hole in np.flatnonzero(lasts - firsts > 1).tolist():
        firsts[hole] += waits_s[firsts[hole] : lasts[hole]].argmax()
    return np.unique(np.concatenate([[0], breaks, stamps.rows[firsts] + 1]))


def _to_the_ends(pace: Pace, starts: Indices, idle_lines: Indices) -> SampleTimes:
    """Carry the outer lines of each stretch on to its first and last row.

    A stretch with no prompt stamp, such as one inside a backlog, is timed from the next that has one.
    """
    rows, times_s = pace.corners
    targets = np.stack([starts, np.append(starts[1:], len(idle_lines)) - 1], axis=1)
    numbers = np.arange(len(starts))
    firsts = np.minimum(np.searchsorted(pace.stretch, numbers), len(rows) - 1)
    stamped = pace.stretch[firsts] == numbers
    lasts = np.where(stamped, np.searchsorted(pace.stretch, numbers, "right") - 1, firsts)
    ends = np.stack([firsts, lasts], axis=1)
    lines = np.arange(len(idle_lines)) + np.cumsum(idle_lines)
    reach = lines[targets] - lines[rows[ends]]
    # The pace is taken over as many rows as it is carried, and from all stretches if this one is too short.
    length = (rows[lasts] - rows[firsts])[:, None]
    span = np.minimum(np.maximum(np.abs(reach), 1), length) * np.array([1, -1])
    own = (span != 0) & (np.abs(reach) <= 4 * length)
    rises_s = np.interp(rows[ends] + span, rows, times_s) - times_s[ends]
    slopes_s = np.where(own, rises_s / np.where(own, span, 1), pace.period_s)
    guessed = float(
        np.abs(targets - rows[ends]).sum(where=stamped[:, None]) + np.diff(targets)[~stamped].sum()
    )
    error = math.hypot(pace.error, _pace_spread(pace, 1.5 * guessed) * guessed / len(idle_lines) / 2)
    inside = np.ones(len(rows), bool)
    inside[ends] = False
    all_times_s = np.append(times_s[inside], times_s[ends] + reach * slopes_s)
    rows, order = np.unique(np.append(rows[inside], targets), return_index=True)
    return SampleTimes(Stamps(rows, all_times_s[order]), np.isin(rows, starts), error)


def _pace_spread(pace: Pace, rows: float) -> float:
    """How much the pace varies, as a share of it, over so many rows from the first stamp."""
    weights = np.diff(np.minimum(pace.corners.rows, pace.corners.rows[0] + rows)) * (
        np.diff(pace.stretch) == 0
    )
    if not weights.any():
        return 0.0
    paces = pace.corners.steps() / pace.period_s
    return math.sqrt(np.average((paces - np.average(paces, weights=weights)) ** 2, weights=weights))
