"""Detrended fluctuation analysis (DFA) and sample entropy. No box or template reaches across a break."""

import numpy as np
from numpy.typing import NDArray

from heartwire.jit import jit_sums
from heartwire.recording import Floats

# Box sizes in beats, as Peng and others (1995) and Kubios's older versions have them.
SHORT_BOXES = np.arange(4, 17)
LONG_BOXES = np.arange(16, 65)
MIN_BOXES = 6  # half-overlapping, of the largest size: 57 beats in a row for alpha 1, and 225 for alpha 2
MIN_TEMPLATES = 100  # the least for which Richman and Moorman (2000) found the estimate close to theory

_TOLERANCE_SD = 0.2  # the usual choice, with templates of two intervals
_BLOCK_TEMPLATES = 3000  # half an hour; comparing all of a day's pairs would take seconds
_FLAT_MS = 0.5  # below this SD, both measures would describe timing noise


def dfa_alpha(normal_ms: Floats, runs: NDArray[np.int64], boxes: NDArray[np.int64]) -> float | None:
    """The slope of log fluctuation on log box size. `runs` are [start, stop) pairs of unbroken runs."""
    largest = int(boxes[-1])
    lengths = runs[:, 1] - runs[:, 0]
    runs, lengths = runs[lengths > largest], lengths[lengths > largest]
    if ((lengths - largest - 1) // (largest // 2) + 1).sum() < MIN_BOXES or normal_ms.std() < _FLAT_MS:
        return None
    variances = _box_variances(np.cumsum(normal_ms - normal_ms.mean()), runs, boxes)
    if variances.min() <= 0:
        return None
    sizes = np.log(boxes) - np.log(boxes).mean()
    return float(sizes @ np.log(variances) / (2 * sizes @ sizes))


def sample_entropy(normal_ms: Floats, runs: NDArray[np.int64]) -> float | None:
    """Minus the log of the chance that two like pairs of intervals go on alike."""
    starts_template = np.ones(len(normal_ms), bool)
    starts_template[np.concatenate([runs[:, 1] - 1, np.maximum(runs[:, 1] - 2, runs[:, 0])])] = False
    firsts = np.flatnonzero(starts_template)
    if len(firsts) < MIN_TEMPLATES or normal_ms.std() < _FLAT_MS:
        return None
    pairs = triples = 0
    for block in np.array_split(firsts, -(-len(firsts) // _BLOCK_TEMPLATES)):
        tolerance = _TOLERANCE_SD * normal_ms[block[0] : block[-1] + 3].std(ddof=1)
        block = block[np.argsort(normal_ms[block])]
        found = _count_matches(normal_ms[block], normal_ms[block + 1], normal_ms[block + 2], tolerance)
        pairs, triples = pairs + found[0], triples + found[1]
    return float(np.log(pairs / triples)) if triples else None


@jit_sums
def _box_variances(profile: Floats, runs: NDArray[np.int64], boxes: NDArray[np.int64]) -> Floats:
    """For each box size, the mean variance of the profile about a straight line."""
    variances = np.zeros(len(boxes))
    for which in range(len(boxes)):
        size, count = boxes[which], 0
        middle, spread = (size - 1) / 2, size * (size * size - 1) / 12
        for run in range(len(runs)):
            for start in range(runs[run, 0], runs[run, 1] - size, size // 2):
                box = profile[start : start + size]
                total = moment = squares = 0.0
                for at in range(size):
                    value = box[at] - box[0]
                    total += value
                    moment += value * (at - middle)
                    squares += value * value
                variances[which] += squares - total * total / size - moment * moment / spread
                count += 1
        variances[which] /= count * size
    return variances


@jit_sums
def _count_matches(first: Floats, second: Floats, third: Floats, tolerance: float) -> tuple[int, int]:
    """Pairs of templates that agree in two intervals, and in three. `first` is sorted."""
    pairs = triples = stop = 0
    for one in range(len(first)):
        while stop < len(first) and first[stop] - first[one] <= tolerance:
            stop += 1
        seconds, thirds = second[one + 1 : stop], third[one + 1 : stop]
        for other in range(len(seconds)):
            alike = abs(seconds[other] - second[one]) <= tolerance
            pairs += alike
            triples += alike & (abs(thirds[other] - third[one]) <= tolerance)
    return pairs, triples
