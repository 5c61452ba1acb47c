"""What the networks see of a beat: itself, the average of its like neighbours, and how those differ.

After any change here, rerun `python -m tools.train_waves` and `python -m tools.train_af`.
"""

from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.jit import jit_sums
from heartwire.recording import Floats, Part
from heartwire.waves.beat_windows import R_INDEX, WINDOW_LENGTH, WINDOW_RATE_HZ, cut_windows

CHANNELS = 8
SIGNED_CHANNELS = 4  # the first ones, which turn over with the signal
NEIGHBOURS = 11  # their average has a third of one beat's noise, and still follows a change of rate

_FARTHEST_S = 20.0
_QRS_REACH = 11  # 88 ms on each side of the R peak
# Squared difference of two QRS complexes over their summed energy. Noise alone rarely passes the first
# value, and an ectopic beat rarely comes below the second.
_ALIKE, _UNLIKE = 0.12, 0.3


class Context(NamedTuple):
    inputs: Floats
    """Beats by samples by channels. The scale is the QRS height, and the main deflection points up."""
    seen: Indices
    """As in `Windows`."""


def beat_context(
    part: Part,
    rate_hz: float,
    r_s: Floats,
    chosen: Indices,
    length: int = WINDOW_LENGTH,
    pool: Indices | None = None,
) -> Context:
    """The networks' input for the beats `r_s[chosen]`. Only those in `pool`, if given, act as neighbours."""
    count = len(r_s) if pool is None else len(pool)
    places = chosen if pool is None else np.searchsorted(pool, chosen)
    groups = nearest_places(places, count, min(count, NEIGHBOURS))
    groups = np.column_stack([chosen, groups if pool is None else pool[groups]])
    needed, rows = np.unique(groups, return_inverse=True)
    rows = rows.reshape(groups.shape)
    rows[np.abs(r_s[groups] - r_s[chosen, None]) > _FARTHEST_S] = -1
    shapes, seen = cut_windows(part, rate_hz, r_s[needed], length)
    around = (chosen[:, None] + np.arange(-2, 3)).clip(0, len(r_s) - 1)
    peaks = R_INDEX + (r_s[around] - r_s[chosen, None]) * WINDOW_RATE_HZ
    inputs = np.zeros((len(chosen), length, CHANNELS), np.float32)
    _describe(shapes, seen, rows, peaks, inputs)
    seen = seen[rows[:, 0]]
    seen[~inputs[:, :, 0].any(axis=1)] = 0  # a flat line
    return Context(inputs, seen)


def nearest_places(places: Indices, count: int, width: int) -> Indices:
    """A row of `width` positions around each place, kept within a series of `count`."""
    return (places - width // 2).clip(0, count - width)[:, None] + np.arange(width)


@jit_sums
def _describe(shapes: Floats, seen: Indices, rows: Indices, peaks: Floats, inputs: Floats) -> None:
    """The first of each row of `rows` is the beat itself, and the rest are its neighbours, or -1."""
    length = shapes.shape[1]
    average, scatter = np.empty(length, np.float32), np.empty(length, np.float32)
    for beat in range(len(rows)):
        own, out = shapes[rows[beat, 0]], inputs[beat]
        start, stop = seen[rows[beat, 0]]
        _average(shapes, seen, rows[beat], average, scatter)
        qrs = average[R_INDEX - _QRS_REACH : R_INDEX + _QRS_REACH + 1]
        top, bottom, level = qrs[0], qrs[0], average.mean()
        for value in qrs:
            top, bottom = max(top, value), min(bottom, value)
        if stop - start < 2 or top == bottom:
            continue
        gain = (1 if top + bottom >= qrs[0] + qrs[-1] else -1) / (top - bottom)
        offset, drift = _line(own, average, start, stop)
        for k in range(length):
            before = max(k - 1, 0)
            if start <= k < stop:
                out[k, 0] = _compress(gain * (own[k] - offset - drift * k - level), 0.1)
                out[k, 1] = _compress(gain * (own[k] - own[before] - drift), 0.02)
            else:
                out[k, 5] = 1
            out[k, 2] = _compress(gain * (average[k] - level), 0.1)
            out[k, 3] = _compress(gain * (average[k] - average[before]), 0.02)
            out[k, 4] = _compress(abs(gain) * scatter[k], 0.02)
            out[k, 6] = (k - R_INDEX) / 40
        for peak in peaks[beat]:
            for k in range(max(0, int(peak) - 3), min(length, int(peak) + 5)):
                out[k, 7] = max(0.0, 2 - abs(k - peak) / 2)


@jit_sums
def _average(shapes: Floats, seen: Indices, group: Indices, average: Floats, scatter: Floats) -> None:
    """The mean of the whole beats that are like the first, with noisy ones weighed down, and the RMS by
    which their slopes differ from its."""
    length, own = shapes.shape[1], shapes[group[0]]
    weights = np.zeros(len(group), np.float32)
    for j in range(1, len(group)):
        if group[j] >= 0 and seen[group[j], 1] - seen[group[j], 0] == length:
            weights[j] = _likeness(own, shapes[group[j]])
    if not weights.sum() > 0:
        weights[0] = 1
    _weighted_mean(shapes, group, weights, average)
    noises, slopes = np.zeros(len(group), np.float32), np.zeros((len(group), length), np.float32)
    for j in range(len(group)):
        if weights[j] > 0:
            shape, total = shapes[group[j]], np.float32(0)
            for k in range(1, length):
                slopes[j, k] = (shape[k] - shape[k - 1] - average[k] + average[k - 1]) ** 2
                total += slopes[j, k]
            noises[j] = total
    usual = _median_where(noises, weights)
    if usual > 0:
        for j in range(len(group)):
            weights[j] *= usual / max(noises[j], usual)
        _weighted_mean(shapes, group, weights, average)
    _weighted_mean(slopes, np.arange(len(group)), weights, scatter)
    for k in range(length):
        scatter[k] = np.sqrt(scatter[k])


@jit_sums
def _median_where(values: Floats, weights: Floats) -> float:
    """Of the few values that have weight. Numba takes seconds to compile NumPy's median."""
    ordered, count = np.zeros(len(values), np.float32), 0
    for j in range(len(values)):
        if weights[j] > 0:
            at = count
            while at > 0 and ordered[at - 1] > values[j]:
                ordered[at] = ordered[at - 1]
                at -= 1
            ordered[at], count = values[j], count + 1
    return (float(ordered[(count - 1) // 2]) + float(ordered[count // 2])) / 2


@jit_sums
def _weighted_mean(shapes: Floats, group: Indices, weights: Floats, out: Floats) -> None:
    out[:] = 0
    total = weights.sum()
    for j in range(len(group)):
        if weights[j] > 0:
            shape, share = shapes[group[j]], weights[j] / total
            for k in range(len(out)):
                out[k] += share * shape[k]


@jit_sums
def _likeness(first: Floats, second: Floats) -> float:
    a = first[R_INDEX - _QRS_REACH : R_INDEX + _QRS_REACH + 1]
    b = second[R_INDEX - _QRS_REACH : R_INDEX + _QRS_REACH + 1]
    mean_a, mean_b = a.mean(), b.mean()
    difference, energy = 0.0, 1e-30
    for k in range(len(a)):
        difference += (a[k] - mean_a - b[k] + mean_b) ** 2
        energy += (a[k] - mean_a) ** 2 + (b[k] - mean_b) ** 2
    return min(1.0, max(0.0, (_UNLIKE - difference / energy) / (_UNLIKE - _ALIKE)))


@jit_sums
def _line(own: Floats, average: Floats, start: int, stop: int) -> tuple[float, float]:
    """The offset and slope of the baseline wander that one beat has over the average."""
    middle, count = (start + stop - 1) / 2, stop - start
    total = moment = 0.0
    for k in range(start, stop):
        total += own[k] - average[k]
        moment += (own[k] - average[k]) * (k - middle)
    drift = 12 * moment / (count * (count * count - 1))
    return total / count - drift * middle, drift


@jit_sums
def _compress(value: float, knee: float) -> float:
    """Linear below the knee and a square root above, so that a P wave counts beside a QRS ten times it."""
    ratio = np.float32(min(max(value / knee, -200), 200))
    return ratio / np.sqrt(np.float32(1) + abs(ratio))
