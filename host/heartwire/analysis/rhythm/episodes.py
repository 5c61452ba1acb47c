"""Stretches of slow, fast or irregular rhythm, and pauses. They are observations, not diagnoses."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from heartwire.analysis.quality.pauses import PAUSE_RATIO
from heartwire.analysis.results import Episode, EpisodeKind, RrSeries
from heartwire.analysis.rhythm.trend import mean_bpm
from heartwire.analysis.running import running_mean, running_quantile
from heartwire.recording import Flags, Floats, true_runs

# After changing a threshold here, rerun `python -m tools.bench.rhythm` and `python -m tools.bench.quality`.
SLOW_BPM = 50  # 60 would list every fit person at rest
FAST_BPM = 100
PAUSE_S = 2.0

_RATE_REACH = 2
_HYSTERESIS = 0.04  # about the swing of quiet breathing
_MIN_RATE_EPISODE_S = 10.0
_IRREGULAR_REACH = 15
_IRREGULAR_CHANGE = (0.07, 0.10)  # to go on, and to begin; intervals in AF change by 15 to 25 %
_ONE_CHANGE_AT_MOST = 0.2  # so that a few ectopic beats do not make a rhythm irregular
_BREATH_LAGS = range(1, 8)
_TURNING_REACH = 30
# Random intervals turn from rising to falling, or back, at two beats in three (SD 0.05 over this reach).
# Breathing turns them twice in a breath of four beats or more.
_SMOOTH_TURNING_SHARE = 0.48
_FREQUENT_ECTOPY_SHARE = 0.4  # bigeminy and trigeminy pass it; one ectopic beat in five does not
_MIN_IRREGULAR_S = 20.0
_LONGEST_HOLE_S = 5.0


def find_episodes(rr: RrSeries) -> tuple[Episode, ...]:
    if len(rr.ms) == 0:
        return ()
    usual_ms = running_quantile(rr.ms, 5)
    is_pause = (rr.ms >= 1000 * PAUSE_S) & (rr.ms > PAUSE_RATIO * usual_ms)
    # The mean, because bigeminy has no typical interval; but one pause must not make a slow episode.
    bpm = 60_000 / running_mean(np.where(is_pause, usual_ms, rr.ms), _RATE_REACH)
    change = _irregularity(rr)
    # Where noise has taken intervals away, the rest may be only the short ones or only the long ones.
    unbroken = running_mean(rr.follows.astype(float), _RATE_REACH) == 1
    is_slow, is_fast = (
        beyond(bpm, limit)
        & (unbroken | (running_mean(beyond(rr.bpm, limit).astype(float), 2 * _RATE_REACH) == 1))
        for beyond, limit in ((np.less, SLOW_BPM), (np.greater, FAST_BPM))
    )
    slow = _stretches(rr, "slow", bpm < SLOW_BPM * (1 + _HYSTERESIS), is_slow, _MIN_RATE_EPISODE_S)
    fast = _stretches(rr, "fast", bpm > FAST_BPM * (1 - _HYSTERESIS), is_fast, _MIN_RATE_EPISODE_S)
    irregular = _stretches(
        rr, "irregular", change > _IRREGULAR_CHANGE[0], change > _IRREGULAR_CHANGE[1], _MIN_IRREGULAR_S
    )
    pauses = (
        Episode(end_s - length_s, length_s, "pause", None, f"No beat for {length_s:.1f} s")
        for end_s, length_s in zip(
            rr.times_s[is_pause].tolist(), (rr.ms[is_pause] / 1000).tolist(), strict=True
        )
    )
    return tuple(sorted([*slow, *fast, *irregular, *pauses], key=lambda episode: episode.start_s))


def _irregularity(rr: RrSeries) -> Floats:
    """The typical relative change between intervals, at the lag where it is least.

    Breathing can swing the rate widely, but it does so smoothly, or repeats within a few beats. Frequent
    ectopy may repeat too, so there the change from one interval to the next counts.
    """
    logs = np.log(rr.ms)
    changes = [
        running_mean(np.minimum(np.abs(logs - np.roll(logs, lag)), _ONE_CHANGE_AT_MOST), _IRREGULAR_REACH)
        for lag in _BREATH_LAGS
    ]
    steps = np.diff(logs, prepend=logs[0], append=logs[-1])
    smooth = running_mean((steps[1:] * steps[:-1] < 0).astype(float), _TURNING_REACH) < _SMOOTH_TURNING_SHARE
    not_sinus = ~rr.normal if rr.left_out is None else (rr.left_out == "ectopic") | (rr.left_out == "af")
    ectopy = running_mean(not_sinus.astype(float), _IRREGULAR_REACH) > _FREQUENT_ECTOPY_SHARE
    return np.where(ectopy, changes[0], np.where(smooth, 0.0, np.minimum.reduce(changes)))


def _stretches(
    rr: RrSeries, kind: EpisodeKind, goes_on: Flags, begins: Flags, shortest_s: float
) -> Iterator[Episode]:
    """Runs of `goes_on` that hold enough of `begins`: a rate near the limit is one episode, not many."""
    starts_s = rr.times_s - rr.ms / 1000
    after_hole = np.flatnonzero(starts_s[1:] - rr.times_s[:-1] > _LONGEST_HOLE_S) + 1
    begun_ms = np.append(0, np.cumsum(rr.ms * begins))
    for first, stop in true_runs(goes_on):
        cuts = [first, *after_hole[(after_hole > first) & (after_hole < stop)], stop]
        for low, high in pairwise(cuts):
            if begun_ms[high] - begun_ms[low] < 1000 * shortest_s:
                continue
            inside = low + np.flatnonzero(begins[low:high])
            bpm = mean_bpm(rr.ms[inside[0] : inside[-1] + 1])
            start_s, stop_s = float(starts_s[inside[0]]), float(rr.times_s[inside[-1]])
            words = {"slow": "Slow rate", "fast": "Fast rate", "irregular": "Irregular rhythm"}[kind]
            yield Episode(start_s, stop_s - start_s, kind, bpm, f"{words}, about {bpm:.0f} bpm")
