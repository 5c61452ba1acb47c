"""From beats to RR intervals, and which of those run from one normal beat to the next."""

from typing import NamedTuple

import numpy as np

from heartwire.analysis.quality.verdict import GoodBeats
from heartwire.analysis.results import RrSeries
from heartwire.analysis.running import running_mean, running_quantile
from heartwire.recording import Flags, Floats

_USUAL_REACH = 5
_SCATTER_REACH = 30
# The limit is a multiple of a low quantile of the beat-to-beat change, which frequent ectopy does not move.
_SCATTER_QUANTILE = 0.3
_SCATTER_MULTIPLE = 9.0
_LIMITS = (0.13, 0.28)
_PATTERN_LAGS = range(1, 7)
_CALM_CHANGE = 0.04
_CHAOTIC_LIMIT = 0.65  # just short of a doubled or halved interval
_MISSED_WITHIN = 0.2  # of a whole multiple of the usual interval


class Rhythm(NamedTuple):
    rr: RrSeries
    ectopic: Flags
    """For each beat."""
    missed_beats: int


def find_rhythm(beats: GoodBeats, drift_ppm: float | None = None) -> Rhythm:
    """Intervals are in true milliseconds: the board's crystal drift is taken out."""
    ends = np.flatnonzero(beats.linked[1:]) + 1
    ms = (beats.times_s[ends] - beats.times_s[ends - 1]) * 1000 / (1 + (drift_ppm or 0.0) * 1e-6)
    follows = np.diff(ends, prepend=-1) == 1
    usual_ms = running_quantile(ms, _USUAL_REACH)
    early, stray = _out_of_step(ms, usual_ms, follows, ~(beats.odd[ends] | beats.odd[ends - 1]))
    ectopic = beats.odd.copy()
    ectopic[ends[early]] = True
    normal = ~(stray | ectopic[ends] | ectopic[ends - 1])
    multiple = np.rint(ms / usual_ms)
    missed = (
        np.isin(multiple, (2, 3)) & (np.abs(ms / usual_ms - multiple) < _MISSED_WITHIN) & ~ectopic[ends - 1]
    )
    missed_beats = int((multiple[missed] - 1).sum())
    return Rhythm(RrSeries(beats.times_s[ends], ms, normal, follows), ectopic, missed_beats)


def _out_of_step(ms: Floats, usual_ms: Floats, follows: Flags, plain: Flags) -> tuple[Flags, Flags]:
    """Intervals that end in a premature beat, and intervals far from those around them.

    `plain` marks the intervals between two beats of the usual shape.
    """
    logs = np.log(ms)
    change = np.where(follows, np.diff(logs, prepend=logs[:1]), 0.0)
    scatter = running_quantile(np.abs(change), _SCATTER_REACH, _SCATTER_QUANTILE)
    limit = (_SCATTER_MULTIPLE * scatter).clip(*_LIMITS)
    limit[np.flatnonzero(plain)[_is_chaotic(logs[plain])]] = _CHAOTIC_LIMIT
    deviation = logs - np.log(usual_ms)
    rebound = np.append(change[1:], 0.0)
    # Short between two longer ones. This catches bigeminy too, where the median is of no help.
    early = (change < -limit) & (rebound > limit) & (deviation < limit / 2)
    early |= deviation < -limit
    return early, np.abs(deviation) > limit


def _is_chaotic(logs: Floats) -> Flags:
    """Where no pattern of ectopy or breathing predicts the next interval, no beat can be called early."""
    chaotic = np.ones(len(logs), bool)
    for lag in _PATTERN_LAGS:
        calm = np.abs(logs - np.roll(logs, lag)) < _CALM_CHANGE
        chaotic &= running_mean(calm.astype(float), _SCATTER_REACH) < _SCATTER_QUANTILE
    return chaotic
