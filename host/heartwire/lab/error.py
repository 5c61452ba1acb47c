"""How far a decoded signal is from its original."""

import math

import numpy as np
from numpy.typing import ArrayLike


def sigma(original: ArrayLike, decoded: ArrayLike) -> float:
    """The papers' normalised error: RMS error over the original's standard deviation; NaN if that is zero."""
    wanted = np.asarray(original, np.float64)
    variance = wanted.var()
    return math.sqrt(np.mean(np.square(np.asarray(decoded) - wanted)) / variance) if variance else math.nan


def prdn_percent(original: ArrayLike, decoded: ArrayLike) -> float:
    """`sigma` in per cent, the usual measure of ECG compression."""
    return 100 * sigma(original, decoded)


def largest_error(original: ArrayLike, decoded: ArrayLike) -> float:
    return float(np.abs(np.asarray(decoded) - np.asarray(original, np.float64)).max())
