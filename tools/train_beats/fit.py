"""Fitting a small network to yes-or-no examples, with AdamW."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from heartwire.beats.arrays import Singles
from heartwire.beats.network import Network
from tools.train_beats.clip import Random

_BATCH = 1024
_WEIGHT_DECAY = 0.02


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
    """Improve `network` in place, and return its mean log loss over the last epoch."""
    momenta = [np.zeros_like(layer) for layer in network]
    powers = [np.zeros_like(layer) for layer in network]
    batches = len(examples.is_beat) // _BATCH
    for epoch in range(epochs):
        loss = 0.0
        order = rng.permutation(len(examples.is_beat))[: batches * _BATCH].reshape(batches, _BATCH)
        for step, rows in enumerate(order, epoch * batches + 1):
            inputs = examples.features[rows].astype(np.float32)
            gradients, batch_loss = _gradients(network, inputs, examples.is_beat[rows])
            loss += batch_loss / batches
            rate = top_rate * min(step / 200, 1 - step / (epochs * batches))
            for layer, gradient, momentum, power in zip(network, gradients, momenta, powers, strict=True):
                momentum += 0.1 * (gradient - momentum)
                power += max(0.005, 1 / step) * (gradient * gradient + 1e-20 - power)
                layer -= rate * (momentum / (np.sqrt(power) + 1e-8) + _WEIGHT_DECAY * layer)
    return loss


def _gradients(network: Network, inputs: Singles, is_beat: np.ndarray) -> tuple[list[Singles], float]:
    activity = [inputs]
    for layer in network[:-1]:
        activity.append(np.maximum(activity[-1] @ layer[:, :-1].T + layer[:, -1], 0))
    odds = (activity[-1] @ network[-1][0, :-1] + network[-1][0, -1]).clip(-30, 30)
    blame = ((expit(odds) - is_beat) / len(odds))[:, None]
    gradients: list[Singles] = []
    for layer, below in zip(network[::-1], activity[::-1], strict=True):
        gradients.insert(0, np.column_stack([blame.T @ below, blame.sum(axis=0)]))
        if below is not inputs:
            blame = (blame @ layer[:, :-1]) * (below > 0)
    return gradients, float(np.logaddexp(0, np.where(is_beat, -odds, odds)).mean())
