"""Telling the stamps that show when a sample was taken from those of samples that were held up."""

import math
from typing import NamedTuple

import numpy as np

from heartwire.recording import Flags, Floats, true_runs
from heartwire.timebase.signal_clues import samples_per_beat
from heartwire.timebase.stamp_series import Stamps, quantile, running_median

_FASTEST_PACE = 0.8  # of the usual period; a loop's pace wanders less, and a backlog is read faster
_SURE_BACKLOG_SPEED = 5.0  # no loop speeds up this much
_LIKELY_BACKLOG_SPEED = 2.5
_LIKELY_PACE_SPEED = 1.5  # a pulse varies too much to show a smaller change
_SHORT_RUN_S = 1.0  # holds about one beat, so either reading changes little
_COMPARED_S = 20.0
_CLOCK_TICKS_S = (1.0, 0.1, 1 / 64, 0.01, 0.001, 0.0001)  # Windows counts 64ths of a second


class Prompt(NamedTuple):
    stamps: Stamps
    unsure_s: float
    """How much signal was taken for a backlog, though a faster loop would explain it as well."""


def clock_tick(stamps: Stamps) -> float:
    """The resolution of a clock that counts in one of the usual ticks; 0 for a finer one."""
    steps_s = np.diff(stamps.times)
    steps_s = steps_s[steps_s > 0]
    some_s = steps_s[:: 1 + len(steps_s) // 2000]
    for tick_s in _CLOCK_TICKS_S:
        ticks = some_s / tick_s
        slack = 0.07 if tick_s == 1 / 64 else 0.02  # 64ths are usually printed in milliseconds
        if len(ticks) and np.mean((np.abs(ticks - np.rint(ticks)) < slack) & (ticks > 0.5)) > 0.97:
            return tick_s
    return 0.0


def rounding_s(stamps: Stamps, tick_s: float) -> float:
    """The tick or polling period, if it shows as steps of one more or less now and then; else 0.

    At 990 Hz a millisecond clock takes a double step every 99th sample. Lost rows are not so regular.
    """
    steps_s = np.diff(stamps.times)
    usual_s = quantile(steps_s, 0.5)
    for unit_s in filter(None, (usual_s, tick_s)):
        extra = (steps_s - usual_s) / unit_s
        odd = np.flatnonzero(np.abs(np.abs(extra) - 1) < 0.2)
        spacing = np.diff(odd)
        if len(odd) > 4 and np.mean(np.abs(np.diff(spacing)) <= np.maximum(1, 0.3 * spacing[1:])) > 0.6:
            return abs(unit_s)
    if tick_s and (len(odd) > 0.1 * len(extra) or (extra[odd] < 0).sum() > 2):
        return tick_s
    return 0.0


def errors_add_up(stamps: Stamps) -> bool:
    """Whether an uneven step shifts all later stamps, as in a loop, or only its own, as a delay does.

    Over 64 steps a loop's errors grow to 8 times those of one step, and delays do not grow at all.
    """
    if len(stamps.rows) < 200:
        return False
    near, middle, far = (quantile(np.abs(stamps.bends(lag)), 0.6) for lag in (1, 8, 64))
    return middle > 1.8 * near and far > 4.5 * near and far > 1.8 * middle


def drop_early(stamps: Stamps, period_s: float) -> Stamps:
    """Without those that were dated back too far. Only a clock that steps back can have such."""
    lateness_s = stamps.lateness(period_s)
    early_s = running_median(lateness_s, 7, "edge") - lateness_s
    return stamps.take(early_s <= max(period_s / 2, 6 * quantile(np.abs(early_s), 0.6)))


def drop_late(stamps: Stamps, period_s: float, slack_s: float, values: Floats, exact: bool) -> Prompt:
    """Without those that later ones catch up with, faster than the samples can have been taken."""
    late = _caught_up(stamps, period_s, slack_s)
    runs = true_runs(late)
    long = (stamps.rows[runs[:, 1]] - stamps.rows[runs[:, 0]]) * period_s > _SHORT_RUN_S
    unsure_s = 0.0
    for start, stop in runs[long].tolist():
        run = stamps.take(slice(start, stop + 1))
        steps_s = run.steps(max(1, min(16, (stop - start) // 4)))
        fast_s = max(quantile(steps_s, 0.25), 1e-9)
        fast_s = min(fast_s, quantile(steps_s[steps_s < _FASTEST_PACE * period_s], 0.5) or fast_s)
        # A backlog builds up in a stall, or before the log begins.
        since = stamps.take([max(0, start - 1), stop])
        stalled = start == 0 or float(since.steps()[0]) > (1 + _FASTEST_PACE) / 2 * period_s
        speed = period_s / fast_s
        backlog: bool | None = stalled and (speed > _LIKELY_PACE_SPEED or (start == 0 and not exact))
        if backlog and speed < (_LIKELY_BACKLOG_SPEED if start else _SURE_BACKLOG_SPEED):
            backlog = _same_pulse(run, period_s, fast_s, values)
        if backlog is None and speed < _LIKELY_BACKLOG_SPEED:
            unsure_s += float(run.rows[-1] - run.rows[0]) * period_s
        elif backlog is False:
            late[start:stop] = _caught_up(run, fast_s, slack_s)[:-1]
    return Prompt(stamps.take(~late), unsure_s)


def _caught_up(stamps: Stamps, period_s: float, slack_s: float) -> Flags:
    lateness_s = stamps.lateness(_FASTEST_PACE * period_s)
    late = lateness_s > np.minimum.accumulate(lateness_s[::-1])[::-1] + slack_s
    hurried = np.append(stamps.steps() < period_s / 2, False)
    for _ in range(2):  # the last stamps of a backlog are late by less than the slack
        late[1:] |= late[:-1] & hurried[1:]
    return late


def _same_pulse(run: Stamps, period_s: float, fast_s: float, values: Floats) -> bool | None:
    """Whether a hurried run has as many samples to a beat as the signal beside it. A faster loop has more."""
    first, last = int(run.rows[0]), int(run.rows[-1])
    reach = round(_COMPARED_S / period_s)
    inside = samples_per_beat(values[max(first, last - reach) : last], period_s)
    beside = max(values[last : last + reach], values[max(0, first - reach) : first], key=len)
    outside = samples_per_beat(beside, period_s)
    if inside is None or outside is None:
        return None
    share = math.log(inside / outside) / math.log(period_s / fast_s)  # 0 for a backlog, 1 for a faster loop
    return True if share < 0.4 else False if share > 0.6 else None
