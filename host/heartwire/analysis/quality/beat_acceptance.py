"""Deciding which candidate beats are heartbeats.

A detector finds peaks in anything. So each candidate gets a score, positive if it looks like a heartbeat and
negative if not, and only runs of beats whose scores add up to enough count as ECG.
"""

from itertools import pairwise

import numpy as np

from heartwire.analysis.quality.beat_features import Traits
from heartwire.analysis.running import running_quantile
from heartwire.dsp.hum import MAINS_HZ, alias_hz
from heartwire.jit import jit
from heartwire.recording import Flags, Floats, true_runs

_SWITCH_COST = 2.0
_MIN_TOTAL = 2.9  # three flawless beats
_TOTAL_PER_LOG_REJECTED = 2.0
_WORST, _POOR = -1.5, -0.75
_HAS_T_WAVE = 0.008
_CLEAR_CONTRAST = 9.0


def score_beats(traits: Traits, rate_hz: float) -> Floats:
    """From -1.5 to 1 for each beat: the worst of several tests, each of which some kind of noise fails."""
    swing = traits.swing
    has_t_wave, clear = traits.t_wave > _HAS_T_WAVE, traits.contrast > _CLEAR_CONTRAST
    # A steady rhythm vouches for beats that noise has blurred, unless the same peaks lie between them too.
    steady = np.maximum(_ramp(swing, 0.12, 0.04), 0) * (traits.rival < 0.95) * ~clear
    stands_out = _ramp(np.log(traits.contrast + 1e-9), np.log(5.0), np.log(8.0)) + 0.7 * steady
    # An ectopic beat is like no other, but it is not noise if all is quiet around it.
    repeats = np.maximum(
        _ramp(traits.likeness, 0.72, 0.9) + 0.5 * steady, np.where(clear & has_t_wave, -0.2, -1)
    )
    comes_back = _ramp(traits.balance, 0.24, 0.32)
    unrivalled = np.where((np.abs(traits.rival - 1) < 0.15) & ~(clear & has_t_wave), steady - 0.5, 1.0)
    # Random spikes can have the shape of a QRS, but they have no T wave and less order than any rhythm.
    disorder = (running_quantile(swing, 12) + np.minimum(swing, 0.6)) / 2
    ordered = np.where(has_t_wave, np.maximum(_ramp(disorder, 0.6, 0.3), 0.2), _ramp(disorder, 0.3, 0.1))
    scores = np.minimum.reduce([stands_out, repeats, comes_back, unrivalled, ordered])
    # A low sample rate can fold hum, harmonics and all, down to a spiky wave at a pulse's pace.
    for mains_hz in MAINS_HZ:
        scores[(np.abs(1 / traits.interval_s - alias_hz(mains_hz, rate_hz)) < 0.2) & (swing < 0.04)] = _WORST
    return scores


def _ramp(values: Floats, zero_at: float, one_at: float) -> Floats:
    return np.minimum(np.maximum((values - zero_at) / (one_at - zero_at), _WORST), 1.0)


def accept_runs(scores: Floats, breaks: Flags) -> Flags:
    """Which beats are ECG. `breaks` marks each beat that the ones before it cannot vouch for."""
    accepted = np.zeros(len(scores), bool)
    edges = np.unique(np.concatenate([[0], np.flatnonzero(breaks), [len(scores)]]))
    runs = []
    for first, stop in pairwise(edges):
        _best_path(scores[first:stop], _SWITCH_COST, accepted[first:stop])
        runs += (true_runs(accepted[first:stop]) + first).tolist()
    # The more noise there is, the more chances it has had to look like ECG for a moment.
    needed = _MIN_TOTAL + _TOTAL_PER_LOG_REJECTED * np.log1p(np.count_nonzero(~accepted))
    for first, stop in runs:
        accepted[first:stop] = False
        if scores[first:stop].sum() >= needed:
            # Good beats vouch for a poor one between them, but not for one beyond them.
            fair = first + np.flatnonzero(scores[first:stop] > _POOR)
            accepted[fair[0] : fair[-1] + 1] = True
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
