"""A small convolutional network over a series of beats or frames: each row is judged with its neighbours.

`python -m tools.train_quality` writes the weights. Run it again after any change to the features or to the
beat detector.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

WEIGHTS_DIR = Path(__file__).parent / "weights"
DILATIONS = (1, 2, 4, 8)  # so a row sees 15 others on each side

Table = NDArray[np.float32]

_BLOCK_ROWS = 64  # a product this small stays on one thread in BLAS, whose idle threads would spin


def log_odds(name: str, features: Table) -> Table:
    """One row of log-odds for each row of features, from the network of this name."""
    weights = _load(name)
    count, margin = len(features), max(DILATIONS)
    state = np.zeros((count + 2 * margin, len(weights["input_bias"])), np.float32)
    inside = state[margin:-margin]
    inside += np.maximum(_layer(features, weights, "input"), 0)
    for step in DILATIONS:
        taps = np.concatenate([state[margin + shift :][:count] for shift in (-step, 0, step)], axis=1)
        inside += np.maximum(_layer(taps, weights, f"context{step}"), 0)
    return _layer(inside, weights, "output")


@cache
def _load(name: str) -> dict[str, Table]:
    with np.load(WEIGHTS_DIR / f"{name}.npz") as stored:
        return {key: stored[key].astype(np.float32) for key in stored}


def _layer(rows: Table, weights: dict[str, Table], name: str) -> Table:
    matrix, whole = weights[name], len(rows) // _BLOCK_ROWS * _BLOCK_ROWS
    result = np.empty((len(rows), matrix.shape[1]), np.float32)
    if whole:
        blocks = rows[:whole].reshape(-1, _BLOCK_ROWS, rows.shape[1])
        np.matmul(blocks, matrix, out=result[:whole].reshape(len(blocks), _BLOCK_ROWS, -1))
    np.matmul(rows[whole:], matrix, out=result[whole:])
    result += weights[f"{name}_bias"]
    return result
