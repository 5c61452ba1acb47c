"""Deciding which candidates are beats, from their shape, their neighbours and the beats before them."""

import math
from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Doubles, Indices, Singles
from heartwire.beats.network import Network, run_network
from heartwire.beats.rhythm import (
    HISTORY_FEATURES,
    WAVE_FEATURES,
    describe_history,
    describe_wave,
    no_rhythm,
    remember_beat,
    remember_refusal,
)
from heartwire.beats.shape import Candidates
from heartwire.beats.templates import MATCH, learn_template, match_templates, no_templates
from heartwire.jit import jit_sums

# All lengths are samples at the working rate, 8 ms each.
HORIZON = 66
"""How far past a candidate the tracker looks before it decides."""
REFRACTORY = 22
_RIVAL_REACH = 30
_WAVES = 3  # the candidate, its likeliest close rival, and its likeliest follower
CONTEXT_FEATURES = HISTORY_FEATURES + _WAVES * WAVE_FEATURES


class Verdicts(NamedTuple):
    chances: Doubles
    """Above one half for a beat. Zero for a candidate too soon after a beat to be judged."""
    similarity: Doubles
    features: Singles
    """What the network saw, for training."""


class Tracker:
    """Takes candidates in order of time. What it learns from each beat stands in for adaptive thresholds."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._rhythm = no_rhythm()
        self._templates = no_templates()
        self._matches = np.zeros(_WAVES, MATCH)
        self._layers = tuple(np.empty(len(layer), np.float32) for layer in network[:2])

    def decide(self, qrs: Doubles, origin: int, candidates: Candidates, count: int) -> Verdicts:
        """Judge the first `count` candidates; the rest are their future. `origin` is the time of `qrs[0]`."""
        features = np.zeros((count, self._network[0].shape[1] - 1), np.float32)
        features[:, CONTEXT_FEATURES:] = candidates.traits[:count]
        verdicts = Verdicts(np.zeros(count), np.zeros(count), features)
        memory = self._rhythm, self._templates, self._matches
        _decide(
            self._network, *self._layers, *memory, qrs, origin, candidates.peaks, candidates.odds, *verdicts
        )
        return verdicts


@jit_sums
def _decide(
    network: Network,
    hidden: Singles,
    traits: Singles,
    rhythms: np.ndarray,
    templates: Doubles,
    matches: np.ndarray,
    qrs: Doubles,
    origin: int,
    peaks: Indices,
    odds: Doubles,
    chances: Doubles,
    similarity: Doubles,
    features: Singles,
) -> None:
    rhythm, match = rhythms[0], matches[0]
    for row in range(len(chances)):
        time = float(origin + peaks[row])
        if time - rhythm["time"] < REFRACTORY:
            continue
        rival, follower = _likeliest_neighbours(peaks, odds, row)
        for wave, other in enumerate((row, rival, follower)):
            if other >= 0:
                out = features[row, HISTORY_FEATURES + wave * WAVE_FEATURES :]
                match_templates(templates, qrs, peaks[other], matches[wave])
                describe_wave(rhythm, float(origin + peaks[other]), odds[other], matches[wave], out)
                if wave:
                    out[WAVE_FEATURES - 2] = min(max(matches[wave]["size"] - match["size"], -3.0), 3.0)
                    out[WAVE_FEATURES - 1] = (peaks[other] - peaks[row]) / _RIVAL_REACH
        describe_history(rhythm, time, match["size"], features[row])
        chance = chances[row] = 1 / (1 + math.exp(-run_network(network, features[row], hidden, traits)))
        similarity[row] = match["usual"]
        if chance > 0.5:
            remember_beat(rhythm, time, odds[row], match, chance)
            learn_template(templates, qrs, peaks[row], match, chance**4)
        else:
            remember_refusal(rhythm, time, match["size"], 1 / (1 + math.exp(-odds[row])))


@jit_sums
def _likeliest_neighbours(peaks: Indices, odds: Doubles, row: int) -> tuple[int, int]:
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
