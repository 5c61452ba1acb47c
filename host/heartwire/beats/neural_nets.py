"""The two small neural networks: their stored weights, and running them."""

from functools import cache
from pathlib import Path

import numpy as np

from heartwire.jit import jit_sums
from heartwire.recording import Floats

WEIGHTS_DIR = Path(__file__).parent / "weights"

Network = tuple[Floats, Floats, Floats]
"""Two rectified layers and a linear output. A layer has one row a unit, with the bias last."""


@cache
def load_network(name: str) -> Network:
    """`python -m tools.train_beats` writes these files."""
    with np.load(WEIGHTS_DIR / f"{name}.npz") as layers:
        return layers["first"], layers["second"], layers["output"]


@jit_sums
def run_network(network: Network, inputs: Floats, hidden: Floats, traits: Floats) -> float:
    """The log-odds of a beat. The two layers' activity is left in `hidden` and `traits`."""
    first, second, output = network
    _rectified_layer(first, inputs, hidden)
    _rectified_layer(second, hidden, traits)
    odds = output[0, len(traits)]
    for unit in range(len(traits)):
        odds += output[0, unit] * traits[unit]
    return odds


@jit_sums
def _rectified_layer(weights: Floats, inputs: Floats, out: Floats) -> None:
    """Four units at a time share each load of the inputs, so a layer's size is a multiple of four."""
    width = len(inputs)
    zero = np.float32(0)
    for group in range(len(out) // 4):
        row = 4 * group
        a = b = c = d = zero
        for i in range(width):
            a += weights[row, i] * inputs[i]
            b += weights[row + 1, i] * inputs[i]
            c += weights[row + 2, i] * inputs[i]
            d += weights[row + 3, i] * inputs[i]
        out[row] = max(a + weights[row, width], zero)
        out[row + 1] = max(b + weights[row + 1, width], zero)
        out[row + 2] = max(c + weights[row + 2, width], zero)
        out[row + 3] = max(d + weights[row + 3, width], zero)
