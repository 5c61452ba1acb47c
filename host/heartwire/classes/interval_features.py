"""What the intervals around a beat say of it.

The classifier was trained with every number in this file: after changing one, run `tools.train_classes`.
"""

import math

import numpy as np

from heartwire.jit import jit_sums
from heartwire.recording import Flags, Floats

INTERVAL_FEATURES = 20
_NEAR, _FAR = 5, 32  # beats on each side: about two breaths, and about a minute in all
_USUAL_S = 0.8
_SHORTEST_S, _LONGEST_S = 0.1, 6.0


def describe_intervals(times_s: Floats, linked: Flags) -> Floats:
    """One row a beat. All but the first feature are ratios, so they hold at any heart rate."""
    known = np.append(False, linked[1:])
    logs = np.log(np.diff(times_s, prepend=times_s[0]).clip(_SHORTEST_S, _LONGEST_S) / _USUAL_S)
    features = np.zeros((len(logs), INTERVAL_FEATURES), np.float32)
    if known.any():
        # An interval across a break takes the place of the nearest known one's, and is flagged.
        places = np.flatnonzero(known)
        filled = np.interp(np.arange(len(logs)), places, logs[places])
        changes = np.abs(np.diff(filled, prepend=filled[0]))
        near = _running_quantiles(filled, _NEAR, np.array([0.5]))
        far = _running_quantiles(filled, _FAR, np.array([0.15, 0.5, 0.85]))
        scatter = _running_quantiles(changes, _FAR, np.array([0.25, 0.5, 0.8]))
        _describe(filled, known, near, far, scatter, features)
    return features


@jit_sums
def _running_quantiles(values: Floats, reach: int, quantiles: Floats) -> Floats:
    """Near the ends the window stays inside the series. It is kept sorted as it slides."""
    width = min(len(values), 2 * reach + 1)
    window, out = np.empty(width), np.empty((len(values), len(quantiles)))
    for newest in range(len(values) + reach):
        if newest < len(values):
            at = min(newest, width - 1)
            if newest >= width:
                at = 0
                for i in range(width):
                    at += window[i] < values[newest - width]
                while at + 1 < width and window[at + 1] < values[newest]:
                    window[at] = window[at + 1]
                    at += 1
            while at > 0 and window[at - 1] > values[newest]:
                window[at] = window[at - 1]
                at -= 1
            window[at] = values[newest]
        if newest >= width - 1:
            for row in range(0 if newest == width - 1 else max(0, newest - reach), newest - reach + 1):
                for column in range(len(quantiles)):
                    out[row, column] = window[round(quantiles[column] * (width - 1))]
    return out


@jit_sums
def _describe(
    logs: Floats, known: Flags, near: Floats, far: Floats, scatter: Floats, features: Floats
) -> None:
    last = len(logs) - 1
    for beat in range(last + 1):
        out, own, usual = features[beat], logs[beat], near[beat, 0]
        before, earlier, after = logs[max(beat - 1, 0)], logs[max(beat - 2, 0)], logs[min(beat + 1, last)]
        ends = beat == last or not known[beat + 1]
        noise = 0.01 + scatter[beat, 0]
        out[0], out[1] = far[beat, 1], own
        out[2], out[3] = known[beat], not ends
        if known[beat]:
            out[4] = _limit(5 * (own - before))
            out[5] = _limit(5 * (own - earlier))
            out[6] = _limit(5 * (own - usual))
            out[7] = _limit(3 * (own - far[beat, 1]))
            out[8] = _limit(3 * (own - far[beat, 2]))
            out[9] = _limit(3 * (own - far[beat, 0]))
            out[10] = _limit(0.2 * (own - before) / noise)
            out[11] = _limit(0.2 * (own - usual) / noise)
            out[12] = 1 / (1 + (30 * (own - before)) ** 2)
            out[13] = 1 / (1 + (30 * (own - earlier)) ** 2)
        if known[beat] and not ends:
            # A ventricular beat leaves the sinus node alone, so its two intervals add up to two usual ones.
            both = math.log(0.5 * (math.exp(own) + math.exp(after)))
            out[14] = _limit(5 * (after - own))
            out[15] = _limit(10 * (both - usual))
            out[16] = _limit(10 * (both - before))
        for column in range(3):
            out[17 + column] = 0.7 * math.log(0.01 + scatter[beat, column]) + 2


@jit_sums
def _limit(value: float) -> float:
    return value / (1 + 0.25 * abs(value))
