"""Looking for the two commonest beats in the top of the QRS band, where electrode motion has little power.

Second differences whiten such noise, which makes correlation the best test for a known shape. Noise also
moves the energy peak off the beat, so the search is wider than that of `templates`.
"""

import math

import numpy as np

from heartwire.beats.templates import LENGTH, SIZE, VOTES
from heartwire.jit import jit_sums
from heartwire.recording import Floats

# All lengths are samples at the working rate, 8 ms each.
FILTER_FEATURES, NOISE_FEATURES = 10, 4
_FILTERS = 2
_TAPS = 16
_SHIFTS = 16
_NOISE_SPAN = 40
_TINY = 1e-12

# A filter is a row: taps of unit length, the size that its beat has in this band, and its template's votes.
_HEIGHT, _VOTES = _TAPS, _TAPS + 1


def no_filters() -> tuple[Floats, Floats]:
    """The filters, and room for `match_filters` to work in."""
    return np.zeros((_FILTERS, _TAPS + 2)), np.zeros((2, _TAPS + _SHIFTS), np.float32)


@jit_sums
def design_filters(templates: Floats, filters: Floats) -> None:
    """From the two templates with most votes."""
    first, second = (0, 1) if templates[0, VOTES] >= templates[1, VOTES] else (1, 0)
    for slot in range(2, len(templates)):
        if templates[slot, VOTES] > templates[first, VOTES]:
            first, second = slot, first
        elif templates[slot, VOTES] > templates[second, VOTES]:
            second = slot
    for row, slot in enumerate((first, second)):
        power = _TINY
        for i in range(_TAPS):
            at = (LENGTH - _TAPS) // 2 + i
            filters[row, i] = 2 * templates[slot, at] - templates[slot, at - 1] - templates[slot, at + 1]
            power += filters[row, i] ** 2
        norm = math.sqrt(power)
        for i in range(_TAPS):
            filters[row, i] /= norm
        filters[row, _HEIGHT] = norm * math.exp(templates[slot, SIZE])
        filters[row, _VOTES] = templates[slot, VOTES]


@jit_sums
def match_filters(filters: Floats, qrs: Floats, peak: int, size: float, room: Floats, out: Floats) -> None:
    """For each filter at its best shift: the correlation, how much of its beat is there, what else is."""
    gain, around = math.exp(-size), qrs[peak - (_TAPS + _SHIFTS) // 2 - 1 :]
    for i in range(_TAPS + _SHIFTS):
        room[0, i] = gain * (2 * around[i + 1] - around[i] - around[i + 2])
    for row in range(_FILTERS):
        if filters[row, _VOTES] == 0:
            continue
        for shift in range(_SHIFTS):
            total = np.float32(0)
            for i in range(_TAPS):
                total += np.float32(filters[row, i]) * room[0, np.uint64(shift + i)]
            room[1, shift] = total
        best = 1
        for shift in range(2, _SHIFTS - 1):
            best = shift if room[1, shift] > room[1, best] else best
        left, top, right = room[1, best - 1], room[1, best], room[1, best + 1]
        if top > max(left, right):
            top += (right - left) ** 2 / (8 * (2 * top - left - right))  # the summit of a parabola
        power = _TINY
        for i in range(_TAPS):
            power += room[0, np.uint64(best + i)] ** 2
        height, top = gain * filters[row, _HEIGHT], max(top, 0.0)
        out[5 * row] = 2 * math.sqrt(1 - min(top / math.sqrt(power), 1.0)) - 1
        out[5 * row + 1] = _balance(top, height)
        out[5 * row + 2] = _balance(math.sqrt(max(power - 2 * top * height + height * height, 0.0)), height)
        out[5 * row + 3] = abs(best - _SHIFTS // 2) / 4
        out[5 * row + 4] = 2 * filters[row, _VOTES] / (filters[row, _VOTES] + 6)


@jit_sums
def describe_noise(filters: Floats, qrs: Floats, peak: int, out: Floats) -> None:
    """The level of this band before and after the wave, against the wave and against the commonest beat."""
    own = _level(qrs[peak - _TAPS // 2 - 1 :], _TAPS)
    for side, start in enumerate((peak - _TAPS - _NOISE_SPAN, peak + _TAPS)):
        noise = 2 * _level(qrs[start:], _NOISE_SPAN)
        out[2 * side] = _balance(noise, own)
        out[2 * side + 1] = _balance(4 * noise, filters[0, _HEIGHT]) if filters[0, _VOTES] else 0.0


@jit_sums
def _level(qrs: Floats, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += abs(2 * qrs[i + 1] - qrs[i] - qrs[i + 2])
    return total / count


@jit_sums
def _balance(a: float, b: float) -> float:
    """Like a log ratio, from -3 to 3."""
    return 3 * (a - b) / (a + b) if a + b > 0 else 0.0
