"""Deciding which candidates are beats, from their shape, their neighbours and the beats before them."""

import math
from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.beats.matched_filter import (
    FILTER_FEATURES,
    NOISE_FEATURES,
    describe_noise,
    design_filters,
    match_filters,
    no_filters,
)
from heartwire.beats.neural_nets import Network, run_network
from heartwire.beats.outline import OUTLINE_FEATURES, describe_outline, log_span
from heartwire.beats.shape import Candidates
from heartwire.beats.standstill import STANDSTILL_ODDS, like_lone_p_wave, remember_background
from heartwire.beats.templates import (
    MATCH,
    keep_matching_template,
    learn_template,
    match_templates,
    no_templates,
)
from heartwire.beats.tracker_memory import (
    HISTORY_FEATURES,
    PROVEN_REPEATS,
    WAVE_FEATURES,
    describe_history,
    describe_wave,
    has_expired,
    is_due_in_quiet,
    no_rhythm,
    remember_beat,
    remember_refusal,
    remember_wave,
    squash,
)
from heartwire.beats.wavelet import Bands
from heartwire.jit import jit_sums
from heartwire.recording import Floats

# All lengths are samples at the working rate, 8 ms each.
HORIZON = 66
"""How far past a candidate the tracker looks before it decides."""
REFRACTORY = 22  # 176 ms: heart muscle cannot fire again sooner
_CLOSE_REACH = 30  # 240 ms: of two waves this close, one at most is a beat below 250 beats a minute
# Until the first beat, even unlikely waves make templates. In noise, repeating is all that marks a beat out.
_TENTATIVE_CHANCE = 0.05
# Having learnt mostly from noise, the tracker distrusts a complex whose notches change from beat to beat.
# Where the signal is quiet and a beat is due, this share of the shape's own log-odds is added.
_SHAPE_SAY = 0.3
_WAVES = 3  # the candidate, the likeliest wave close behind it, and its likeliest follower
_PAIR_FEATURES = 3  # how a neighbour's two sizes and its time compare with the candidate's
_OUTLINE_START = HISTORY_FEATURES + _WAVES * WAVE_FEATURES
_PAIRS_START = _OUTLINE_START + OUTLINE_FEATURES
_FILTERS_START = _PAIRS_START + (_WAVES - 1) * _PAIR_FEATURES
_NOISE_START = _FILTERS_START + _WAVES * FILTER_FEATURES
CONTEXT_FEATURES = _NOISE_START + NOISE_FEATURES


class Verdicts(NamedTuple):
    chances: Floats
    """Above one half for a beat. Zero for a candidate too soon after a beat to be judged."""
    similarity: Floats
    features: Floats
    """What the network saw, for training."""


class Tracker:
    """Takes candidates in order of time. What it learns from each beat stands in for adaptive thresholds."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._rhythms = np.concatenate([no_rhythm(), no_rhythm()])  # the memory, and a blank to reset it
        self._filters = no_filters()
        self._templates = no_templates()
        self._matches = np.zeros(_WAVES, MATCH)
        self._layers = np.empty(len(network[0]), np.float32), np.empty(len(network[1]), np.float32)

    def decide(self, bands: Bands, origin: int, candidates: Candidates, count: int) -> Verdicts:
        """Judge the first `count` candidates; the rest are their future. `origin` is when `bands` start."""
        features = np.zeros((count, self._network[0].shape[1] - 1), np.float32)
        features[:, CONTEXT_FEATURES:] = candidates.traits[:count]
        verdicts = Verdicts(np.zeros(count), np.zeros(count), features)
        memory = *self._layers, self._rhythms, self._templates, *self._filters, self._matches
        waves = bands.qrs, bands.slow, origin, candidates.peaks, candidates.odds
        _decide(self._network, *memory, *waves, verdicts.chances, verdicts.similarity, features)
        return verdicts


@jit_sums
def _decide(
    network: Network,
    hidden: Floats,
    traits: Floats,
    rhythms: np.ndarray,
    templates: Floats,
    filters: Floats,
    room: Floats,
    matches: np.ndarray,
    qrs: Floats,
    slow: Floats,
    origin: int,
    peaks: Indices,
    odds: Floats,
    chances: Floats,
    similarity: Floats,
    features: Floats,
) -> None:
    rhythm, match = rhythms[0], matches[0]
    for row in range(len(chances)):
        time = float(origin + peaks[row])
        if time - rhythm["time"] < REFRACTORY:
            continue
        span = log_span(slow, peaks[row])
        if has_expired(rhythm, time, span, odds[row]):
            rhythms[0] = rhythms[1]
            templates[:] = 0.0
            filters[:] = 0.0
        close, follower = _likeliest_neighbours(peaks, odds, row)
        for wave, other in enumerate((row, close, follower)):
            if other >= 0:
                out = features[row, HISTORY_FEATURES + wave * WAVE_FEATURES :]
                match_templates(templates, qrs, peaks[other], matches[wave])
                describe_wave(rhythm, float(origin + peaks[other]), odds[other], matches[wave], out)
                out = features[row, _FILTERS_START + wave * FILTER_FEATURES :]
                match_filters(filters, qrs, peaks[other], matches[wave]["size"], room, out)
                if wave:
                    pair = features[row, _PAIRS_START + (wave - 1) * _PAIR_FEATURES :]
                    pair[0] = min(max(matches[wave]["size"] - match["size"], -3.0), 3.0)
                    pair[1] = squash(log_span(slow, peaks[other]) - span)
                    pair[2] = (peaks[other] - peaks[row]) / _CLOSE_REACH
        describe_outline(slow, peaks[row], span, match["size"], rhythm, features[row, _OUTLINE_START:])
        describe_noise(filters, qrs, peaks[row], features[row, _NOISE_START:])
        describe_history(rhythm, time, match["size"], features[row])
        verdict = run_network(network, features[row], hidden, traits)
        lone_p = like_lone_p_wave(rhythm, time, match["size"], span, odds[row], slow, peaks[row])
        if lone_p and rhythm["repeats"] >= PROVEN_REPEATS:
            verdict -= STANDSTILL_ODDS
        elif not lone_p and is_due_in_quiet(rhythm, time):
            verdict += _SHAPE_SAY * min(max(odds[row] + 1, -3.0), 7.0)
        chance = chances[row] = 1 / (1 + math.exp(-verdict))
        similarity[row] = match["usual"]
        remember_wave(rhythm, time, chance)
        if chance > 0.5:
            if rhythm["beats"] == 0:
                keep_matching_template(templates, match)
            remember_background(rhythm, time, match["size"], qrs, peaks[row])
            remember_beat(rhythm, time, odds[row], match, span, chance)
            learn_template(templates, qrs, peaks[row], match, chance**4)
            design_filters(templates, filters)
        else:
            remember_refusal(rhythm, time, match["size"], odds[row], lone_p)
            if rhythm["beats"] == 0 and chance > _TENTATIVE_CHANCE:
                learn_template(templates, qrs, peaks[row], match, chance)
                design_filters(templates, filters)


@jit_sums
def _likeliest_neighbours(peaks: Indices, odds: Floats, row: int) -> tuple[int, int]:
    """The best candidate too close for both to be beats, and the best one after that; -1 for none."""
    close = follower = -1
    for other in range(row + 1, len(peaks)):
        distance = peaks[other] - peaks[row]
        if distance > HORIZON:
            break
        if distance <= _CLOSE_REACH:
            close = other if close < 0 or odds[other] > odds[close] else close
        else:
            follower = other if follower < 0 or odds[other] > odds[follower] else follower
    return close, follower
