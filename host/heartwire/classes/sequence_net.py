"""A small convolutional network that reads a row of features for each beat, with the beats around it."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.jit import jit_sums
from heartwire.recording import Floats

WEIGHTS_DIR = Path(__file__).parent / "weights"
FAMILY_STEP = 0
"""In `steps`, a layer that reads the mean of the beat's family. Others read the beats that far away."""

Weights = Mapping[str, Floats]
"""`steps`, then a matrix for `input`, `layer0`, `layer1`, ... and `output`, each with its `_bias`."""


@cache
def load_weights(name: str) -> Weights:
    """`python -m tools.train_classes` writes these files."""
    with np.load(WEIGHTS_DIR / f"{name}.npz") as stored:
        return dict(stored)


def run_sequence(weights: Weights, features: Floats, families: Indices | None = None) -> Floats:
    """A row of log-odds for each beat. Each layer adds to what the ones before it found."""
    state = features @ weights["input"]
    state += weights["input_bias"]
    np.maximum(state, 0, out=state)
    for layer, step in enumerate(weights["steps"]):
        products, bias = state @ weights[f"layer{layer}"], weights[f"layer{layer}_bias"]
        if step != FAMILY_STEP:
            _add_neighbours(products, bias, step, state)
        elif families is not None:
            numbers = families - families.min()
            _add_family(products, bias, numbers, np.bincount(numbers), state)
    return state @ weights["output"] + weights["output_bias"]


@jit_sums
def _add_neighbours(products: Floats, bias: Floats, step: int, state: Floats) -> None:
    """A row of `products` holds a beat's part in itself, in the beat `step` later, and in the one earlier."""
    count, width = state.shape
    nothing = np.zeros(width, np.float32)
    for beat in range(count):
        own, out = products[beat], state[beat]
        before = products[beat - step, width:] if beat >= step else nothing
        after = products[beat + step, 2 * width :] if beat + step < count else nothing
        for i in range(width):
            out[i] += max(own[i] + before[i] + after[i] + bias[i], np.float32(0))


@jit_sums
def _add_family(products: Floats, bias: Floats, families: Indices, sizes: Indices, state: Floats) -> None:
    """A row of `products` holds a beat's part in itself, and in the mean of its family."""
    count, width = state.shape
    sums = np.zeros((len(sizes), width), np.float32)
    for beat in range(count):
        total, part = sums[families[beat]], products[beat, width:]
        for i in range(width):
            total[i] += part[i]
    for beat in range(count):
        own, total, share = products[beat], sums[families[beat]], np.float32(1 / sizes[families[beat]])
        for i in range(width):
            state[beat, i] += max(own[i] + share * total[i] + bias[i], np.float32(0))
