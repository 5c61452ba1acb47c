"""Fitting a small network to yes-or-no examples, with AdamW."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from heartwire.beats.neural_nets import Network
from heartwire.recording import Floats
from tools.train_beats.clip import Random

_BATCH = 1024
_WEIGHT_DECAY = 0.02
# An example is drawn with a chance in proportion to its error, within these bounds.
_LEAST_CHANCE, _ALWAYS_DRAWN_ERROR = 0.08, 0.1


class Examples(NamedTuple):
    features: np.ndarray
    """Half precision, to fit millions of rows in memory."""
    is_beat: np.ndarray


def random_network(rng: Random, *sizes: int) -> Network:
    first, second, output = (
        rng.normal(0, (1 / inputs) ** 0.5, (units, inputs + 1)).astype(np.float32)
        for inputs, units in pairwise((*sizes, 1))
    )
    return first, second, output


def fit(rng: Random, network: Network, examples: Examples, epochs: int, top_rate: float) -> float:
    """Improve `network` in place, and return its mean log loss.

    An epoch passes over most of the examples that are already well learnt, and weighs the rest up to match.
    """
    momenta = [np.zeros_like(layer) for layer in network]
    powers = [np.zeros_like(layer) for layer in network]
    count, step = len(examples.is_beat), 0
    errors, losses = np.ones(count, np.float32), np.zeros(count, np.float32)
    for epoch in range(epochs):
        chances = (errors / _ALWAYS_DRAWN_ERROR).clip(_LEAST_CHANCE, 1)
        drawn = rng.permutation(np.flatnonzero(rng.random(count, np.float32) < chances))
        batches = np.array_split(drawn, max(1, len(drawn) // _BATCH))
        for done, rows in enumerate(batches):
            inputs, is_beat = examples.features[rows].astype(np.float32), examples.is_beat[rows]
            gradients, odds = _gradients(network, inputs, is_beat, len(drawn) / count / chances[rows])
            errors[rows] = np.maximum(np.abs(expit(odds) - is_beat), 0.5 * errors[rows] * (epoch > 0))
            losses[rows] = np.logaddexp(0, np.where(is_beat, -odds, odds))
            step += 1
            rate = top_rate * min(step / 200, 1 - (epoch + done / len(batches)) / epochs)
            for layer, gradient, momentum, power in zip(network, gradients, momenta, powers, strict=True):
                momentum += 0.1 * (gradient - momentum)
                power += max(0.005, 1 / step) * (gradient * gradient + 1e-20 - power)
                layer -= rate * (momentum / (np.sqrt(power) + 1e-8) + _WEIGHT_DECAY * layer)
    return float(losses.mean())


def _gradients(
    network: Network, inputs: Floats, is_beat: np.ndarray, weights: Floats
) -> tuple[list[Floats], Floats]:
    """Each layer's gradient, and each example's log-odds."""
    activity = [inputs]
    for layer in network[:-1]:
        activity.append(np.maximum(activity[-1] @ layer[:, :-1].T + layer[:, -1], 0))
    odds = (activity[-1] @ network[-1][0, :-1] + network[-1][0, -1]).clip(-30, 30)
    blame = (weights * (expit(odds) - is_beat) / len(odds))[:, None]
    gradients: list[Floats] = []
    for layer, below in zip(network[::-1], activity[::-1], strict=True):
        gradients.insert(0, np.column_stack([blame.T @ below, blame.sum(axis=0)]))
        if below is not inputs:
            blame = (blame @ layer[:, :-1]) * (below > 0)
    return gradients, odds
