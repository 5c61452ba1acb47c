"""Telling a bare list of RR intervals from a bare list of samples.

An ADC's counts and volts fall in the same range as intervals in ms and s, so only the shape can tell. An
ectopic beat makes as sharp a peak among intervals as a QRS among samples, which defeats simple rules, so a
small convolutional network decides. `python -m tools.train_rr_or_ecg` trains and scores it.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heartwire.recording import Floats

WEIGHTS = Path(__file__).with_name("likeness.npz")
LAYERS = 6  # each halves the length, so the last sees 250 values: a QRS and its surroundings at up to 2 kHz
KERNEL = 5
WINDOW = 2048

_MOST_WINDOWS = 9


def looks_like_ecg(values: Floats) -> bool:
    """Whether positive, finite numbers run as a sampled ECG or pulse wave does, and not as intervals do."""
    return ecg_log_odds(values, _shipped_weights()) > 0


def ecg_log_odds(values: Floats, weights: Mapping[str, Floats]) -> float:
    """The median over windows from all along the list, so that no stretch of noise decides."""
    count = min(_MOST_WINDOWS, -(-len(values) // WINDOW))
    starts = np.linspace(0, max(0, len(values) - WINDOW), count).astype(int)
    return float(np.median([_run(features(values[start : start + WINDOW]), weights) for start in starts]))


def features(values: Floats) -> Floats:
    """The steps against their usual size and against the level, and the level itself. The unit drops out."""
    levels = values / np.median(values)
    steps = np.diff(levels)
    usual = np.abs(steps).mean() + 1e-6
    return np.arcsinh([steps / usual, steps * 30, (levels[1:] - 1) * 5]).astype(np.float32)


def _run(activity: Floats, weights: Mapping[str, Floats]) -> float:
    pooled = [np.log([activity.shape[1] / 256])]
    for layer in range(LAYERS):
        padded = np.pad(activity, ((0, 0), (KERNEL // 2, KERNEL // 2)))
        windows = sliding_window_view(padded, KERNEL, axis=1)[:, ::2]
        summed = np.einsum("oik,itk->ot", weights[f"layers.{layer}.weight"], windows)
        activity = np.maximum(summed + weights[f"layers.{layer}.bias"][:, None], 0)
        pooled += [activity.mean(axis=1), activity.max(axis=1)]
    hidden = np.maximum(weights["hidden.weight"] @ np.concatenate(pooled) + weights["hidden.bias"], 0)
    return float((weights["out.weight"] @ hidden + weights["out.bias"])[0])


@cache
def _shipped_weights() -> dict[str, Floats]:
    with np.load(WEIGHTS) as archive:
        return {name: archive[name].astype(np.float32) for name in archive}
