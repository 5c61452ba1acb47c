"""Deciding which candidates are beats, from their shape, their neighbours and the beats before them."""

import math
from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.beats.neural_nets import Network, run_network
from heartwire.beats.outline import OUTLINE_FEATURES, describe_outline, log_span
from heartwire.beats.shape import Candidates
from heartwire.beats.templates import MATCH, learn_template, match_templates, no_templates
from heartwire.beats.tracker_memory import (
    HISTORY_FEATURES,
    WAVE_FEATURES,
    describe_history,
    describe_wave,
    no_rhythm,
    remember_beat,
    remember_refusal,
    squash,
)
from heartwire.beats.wavelet import Bands
from heartwire.jit import jit_sums
from heartwire.recording import Floats

# All lengths are samples at the working rate, 8 ms each.
HORIZON = 66
"""How far past a candidate the tracker looks before it decides."""
REFRACTORY = 22
_RIVAL_REACH = 30
_WAVES = 3  # the candidate, its likeliest close rival, and its likeliest follower
_PAIR_FEATURES = 3  # how a neighbour's two sizes and its time compare with the candidate's
_OUTLINE_START = HISTORY_FEATURES + _WAVES * WAVE_FEATURES
_PAIRS_START = _OUTLINE_START + OUTLINE_FEATURES
CONTEXT_FEATURES = _PAIRS_START + (_WAVES - 1) * _PAIR_FEATURES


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
        self._rhythm = no_rhythm()
        self._templates = no_templates()
        self._matches = np.zeros(_WAVES, MATCH)
        self._layers = np.empty(len(network[0]), np.float32), np.empty(len(network[1]), np.float32)

    def decide(self, bands: Bands, origin: int, candidates: Candidates, count: int) -> Verdicts:
        """Judge the first `count` candidates; the rest are their future. `origin` is when `bands` start."""
        features = np.zeros((count, self._network[0].shape[1] - 1), np.float32)
        features[:, CONTEXT_FEATURES:] = candidates.traits[:count]
        verdicts = Verdicts(np.zeros(count), np.zeros(count), features)
        memory = *self._layers, self._rhythm, self._templates, self._matches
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
        rival, follower = _likeliest_neighbours(peaks, odds, row)
        span = log_span(slow, peaks[row])
        for wave, other in enumerate((row, rival, follower)):
            if other >= 0:
                out = features[row, HISTORY_FEATURES + wave * WAVE_FEATURES :]
                match_templates(templates, qrs, peaks[other], matches[wave])
                describe_wave(rhythm, float(origin + peaks[other]), odds[other], matches[wave], out)
                if wave:
                    pair = features[row, _PAIRS_START + (wave - 1) * _PAIR_FEATURES :]
                    pair[0] = min(max(matches[wave]["size"] - match["size"], -3.0), 3.0)
                    pair[1] = squash(log_span(slow, peaks[other]) - span)
                    pair[2] = (peaks[other] - peaks[row]) / _RIVAL_REACH
        describe_outline(slow, peaks[row], span, match["size"], rhythm, features[row, _OUTLINE_START:])
        describe_history(rhythm, time, match["size"], features[row])
        chance = chances[row] = 1 / (1 + math.exp(-run_network(network, features[row], hidden, traits)))
        similarity[row] = match["usual"]
        if chance > 0.5:
            remember_beat(rhythm, time, odds[row], match, span, chance)
            learn_template(templates, qrs, peaks[row], match, chance**4)
        else:
            remember_refusal(rhythm, time, match["size"], 1 / (1 + math.exp(-odds[row])))


@jit_sums
def _likeliest_neighbours(peaks: Indices, odds: Floats, row: int) -> tuple[int, int]:
    """The best candidate too close for both to be beats, and the best one after that; -1 for none."""
    rival = follower = -1
    for other in range(row + 1, len(peaks)):
        distance = peaks[other] - peaks[row]
        if distance > HORIZON:
            break
        if distance <= _RIVAL_REACH:
            rival = other if rival < 0 or odds[other] > odds[rival] else rival
        else:
            follower = other if follower < 0 or odds[other] > odds[follower] else follower
    return rival, follower
