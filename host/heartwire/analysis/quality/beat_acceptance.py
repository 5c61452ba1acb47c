"""Deciding which candidate beats are heartbeats, and what each of them can be used for.

A detector finds peaks in anything. So a fitted network gives each candidate five chances, and only runs of
beats whose evidence adds up to enough count as ECG. `python -m tools.bench.quality` scores these settings.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heartwire.analysis.quality.beat_features import Traits
from heartwire.analysis.quality.pauses import LONG_INTERVAL_S, PAUSE_RATIO
from heartwire.analysis.quality.sequence_net import log_odds
from heartwire.analysis.running import running_quantile
from heartwire.jit import jit
from heartwire.recording import Flags, Floats, true_runs

_NEUTRAL = (
    1.0  # log-odds that count neither for a run nor against it: a false beat costs more than a lost one
)
_FULL_EVIDENCE = 2.0  # log-odds past neutral; neighbours share their errors, so no beat counts for more
_WORST = -1.5
_SWITCH_COST = 2.0  # so a run outlasts two bad beats, and not three
_MIN_TOTAL = 2.5  # three clear beats
_TOTAL_PER_LOG_REJECTED = 2.0
_REJECTED_WITHIN = 60  # candidates on each side of a run
_VOUCH_ACROSS_S = 3.0  # a longer gap may hold a change of electrodes
_SURELY_BEAT = 1.5  # on TELE, this balances false beats (under 1 %) against withheld ones (under 7 %)
_SURELY_ECG = 2.0  # about nine chances in ten
_PRECISE = 1.0  # about three chances in four


class Odds(NamedTuple):
    """Log-odds for each candidate."""

    beat: Floats
    """That it is a heartbeat."""
    interval: Floats
    """That it and the candidate before it are heartbeats, with none missed between them."""
    precise: Floats
    """That noise has moved its mark by less than 5 ms."""
    clear: Floats
    """That noise, a rail or a gap has hardly changed its shape."""
    ecg: Floats
    """That it is a heartbeat, rather than part of a signal with no ECG in it, such as a finger's pulse."""


class Choice(NamedTuple):
    """One entry a candidate. `GoodBeats` explains the fields."""

    good: Flags
    linked: Flags
    precise: Flags
    clear: Flags
    confidence: Floats


def choose_beats(traits: Traits, times_s: Floats) -> Choice:
    """A pause is left unlinked: only the baseline can tell it from beats that were missed."""
    odds = Odds(*log_odds("beats", traits.features).T.astype(np.float64))
    intervals_s = np.diff(times_s, prepend=-np.inf)
    long = intervals_s > LONG_INTERVAL_S
    joined = ~traits.after_gap & ~(long & (intervals_s > PAUSE_RATIO * running_quantile(intervals_s, 5)))
    joined[0] = False
    evidence = np.where(joined, np.minimum(odds.beat, odds.interval), odds.beat)
    in_run = accept_runs(evidence, breaks=traits.after_gap & (intervals_s > _VOUCH_ACROSS_S))
    in_run[:-1] |= in_run[1:] & joined[1:] & (odds.interval[1:] > _NEUTRAL)
    for first, stop in true_runs(in_run).tolist():
        # A pulse that is mistaken for an ECG is mistaken at every beat, so here evidence does not add up.
        in_run[first:stop] = odds.ecg[first:stop].mean() > _SURELY_ECG
    good = in_run & (odds.beat > _SURELY_BEAT)
    linked = joined & good & np.roll(good, 1) & (odds.interval > 0)
    confidence = 1 / (1 + np.exp(-odds.beat.clip(-30, 30)))
    return Choice(
        good, linked, (odds.precise > _PRECISE) & ~traits.cut, (odds.clear > 0) & ~traits.cut, confidence
    )


def accept_runs(odds: Floats, breaks: Flags) -> Flags:
    """Which beats lie in ECG. `breaks` marks each beat that the ones before it cannot vouch for."""
    scores = ((odds - _NEUTRAL) / _FULL_EVIDENCE).clip(_WORST, 1)
    accepted = np.zeros(len(scores), bool)
    edges = np.unique(np.concatenate([[0], np.flatnonzero(breaks), [len(scores)]]))
    runs = []
    for first, stop in pairwise(edges):
        _best_path(scores[first:stop], _SWITCH_COST, accepted[first:stop])
        runs += (true_runs(accepted[first:stop]) + first).tolist()
    rejected = ~accepted
    for first, stop in runs:
        # The more noise there is, the more chances it has had to look like ECG for a moment.
        chances = np.count_nonzero(rejected[max(0, first - _REJECTED_WITHIN) : stop + _REJECTED_WITHIN])
        accepted[first:stop] = scores[first:stop].sum() >= _MIN_TOTAL + _TOTAL_PER_LOG_REJECTED * np.log1p(
            chances
        )
    return accepted


@jit
def _best_path(scores: Floats, switch_cost: float, accepted: Flags) -> None:
    """Viterbi over two states: accept the beats that give the highest total, less a cost for each switch."""
    leads = np.empty(len(scores))  # of the best path that ends in ECG over the best that ends in noise
    lead = 0.0
    for i in range(len(scores)):
        lead = min(max(lead, -switch_cost), switch_cost) + scores[i]
        leads[i] = lead
    state = lead > 0
    for i in range(len(scores) - 1, -1, -1):
        state = leads[i] > (-switch_cost if state else switch_cost)
        accepted[i] = state
