"""Judging each energy peak by its shape and surroundings, before rhythm is considered."""

import math
from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.beats.neural_nets import Network, run_network
from heartwire.beats.wavelet import Bands
from heartwire.jit import jit_sums
from heartwire.recording import Floats

# All lengths are samples at the working rate, 8 ms each.
PAST, AHEAD = 290, 30
"""How much trace a peak needs on each side."""
FEATURES = 96
_HOPELESS_ODDS = -6.0
_SILENT_SHARE = 1e-10
_LARGEST = 1e12  # keeps a ratio to a huge artefact within single precision


class Candidates(NamedTuple):
    """The peaks that could be beats."""

    peaks: Indices
    odds: Floats
    """Log-odds of a beat, by shape alone."""
    traits: Floats
    """The shape network's last layer, which tells the tracker what kind of wave this is."""

    def followed_by(self, later: "Candidates") -> "Candidates":
        return Candidates(
            np.concatenate([self.peaks, later.peaks]),
            np.concatenate([self.odds, later.odds]),
            np.concatenate([self.traits, later.traits]),
        )


def no_candidates(network: Network) -> Candidates:
    return Candidates(np.empty(0, np.int64), np.empty(0), np.empty((0, len(network[1])), np.float32))


def describe_shapes(bands: Bands, peaks: Indices) -> Floats:
    """One row of features a peak. Scaling, shifting or negating the signal leaves them as they are."""
    features = np.empty((len(peaks), FEATURES), np.float32)
    _describe(bands.slow, bands.qrs, bands.energy, peaks, features)
    return features


def judge_shapes(network: Network, bands: Bands, peaks: Indices) -> Candidates:
    odds = np.empty(len(peaks))
    traits = np.empty((len(peaks), len(network[1])), np.float32)
    _judge(network, describe_shapes(bands, peaks), np.empty(len(network[0]), np.float32), traits, odds)
    hopeful = odds > _HOPELESS_ODDS
    return Candidates(peaks[hopeful], odds[hopeful], traits[hopeful])


@jit_sums
def _judge(network: Network, features: Floats, hidden: Floats, traits: Floats, odds: Floats) -> None:
    for row in range(len(odds)):
        odds[row] = run_network(network, features[row], hidden, traits[row])


@jit_sums
def _describe(slow: Floats, qrs: Floats, energy: Floats, peaks: Indices, features: Floats) -> None:
    for row in range(len(peaks)):
        peak, out = peaks[row], features[row]
        gain = math.copysign(1 / math.sqrt(energy[peak]), 2 * qrs[peak] + qrs[peak + 1] - qrs[peak - 1])
        fine, coarse, around = qrs[peak - 16 :], slow[peak - 45 :], energy[peak - 76 :]
        for i in range(32):
            out[i] = min(max(fine[i] * gain, -_LARGEST), _LARGEST)
        for i in range(24):
            out[32 + i] = min(max((coarse[3 * i + 3] - coarse[3 * i]) * gain * 0.5, -_LARGEST), _LARGEST)
        for i in range(56):
            out[i] /= np.float32(1) + np.float32(0.25) * abs(out[i])
        for i in range(24):
            out[56 + i] = min(around[4 * i] * gain * gain, _LARGEST)
        _describe_past(energy[peak - 276 :], gain * gain, out[80:])
        for i in range(56, 92):
            size = np.sqrt(out[i])
            out[i] = np.float32(3) * size / (size + np.float32(0.5)) - np.float32(1)
        # Silence is a gap or the record's edge: it says nothing of how large the neighbours are.
        out[92] = energy[peak + 16] * gain * gain < _SILENT_SHARE
        out[93] = energy[peak - 32] * gain * gain < _SILENT_SHARE
        out[94] = energy[peak - 76] * gain * gain < _SILENT_SHARE
        out[95] = energy[peak - 170] * gain * gain < _SILENT_SHARE


@jit_sums
def _describe_past(energy: Floats, scale: float, out: Floats) -> None:
    """The highest, the mean and the lowest energy in each of four spans of 0.4 s."""
    for span in range(4):
        highest, total, lowest = 0.0, 0.0, np.inf
        for i in range(13):
            value = energy[50 * span + 4 * i]
            highest, total, lowest = max(highest, value), total + value, min(lowest, value)
        out[3 * span] = min(highest * scale, _LARGEST)
        out[3 * span + 1] = min(total * scale / 13, _LARGEST)
        out[3 * span + 2] = min(lowest * scale * 9, _LARGEST)
