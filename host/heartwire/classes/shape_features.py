"""How each beat differs from the normal beat. Scaling, shifting or negating the signal changes none of it.

The classifier was trained with every number in this file: after changing one, run `tools.train_classes`.
"""

import math

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.classes.cutouts import Cutouts
from heartwire.classes.families import SLIDE, Families
from heartwire.classes.normal_beat import BLOCK, LENGTH, MARK, NormalBeats, qrs_width
from heartwire.jit import jit_sums
from heartwire.recording import Floats

# Spans in samples from the start of a beat, 8 ms each: the P wave, the QRS complex and its halves, ST with T.
_P, _QRS, _T = (MARK - 34, MARK - 8), (MARK - 12, MARK + 16), (MARK + 14, MARK + 48)
_EARLY, _LATE, _WHOLE = (MARK - 12, MARK + 1), (MARK, MARK + 16), (MARK - 14, MARK + 42)
_LATE_P = (MARK - 24, MARK - 7)  # clear of the last T wave when beats come fast
_SPANS = (_P, _QRS, _T, _EARLY, _LATE, _WHOLE, _LATE_P)
_OUTLINE = 8
_TINY = 1e-20
_SHARE_REACH = 48

_OWN = 3 * (len(_SPANS) + 5)
_OTHERS = _OWN + 2 * _OUTLINE
SHAPE_FEATURES = _OTHERS + 12


def describe_beats(cutouts: Cutouts, families: Families, normal: NormalBeats) -> Floats:
    """One row a beat."""
    features = np.zeros((len(cutouts.waves), SHAPE_FEATURES), np.float32)
    _describe(*cutouts, *families, np.bincount(families.numbers), *normal, features)
    return features


@jit_sums
def _describe(
    waves: Floats,
    spikes: Floats,
    numbers: Indices,
    shifts: Indices,
    sizes: Indices,
    normal_family: Indices,
    normal_waves: Floats,
    rested_waves: Floats,
    features: Floats,
) -> None:
    own, usual = np.empty(_OUTLINE), np.empty(_OUTLINE)
    slopes = np.zeros((2, LENGTH), np.float32)
    height = 1.0
    p, qrs, _, _, _, _, late_p = _SPANS  # as constants, each would have `_compare` compiled anew
    for beat in range(len(waves)):
        block, out = beat // BLOCK, features[beat]
        normal, is_normal = normal_waves[block], numbers[beat] == normal_family[block]
        if beat % BLOCK == 0:
            height = _outline(normal, usual)
            _differentiate(normal, slopes[1])
        aligned = waves[beat, SLIDE + shifts[beat] :]
        wave = aligned if is_normal else waves[beat, SLIDE + _best_shift(waves[beat], slopes[1]) :]
        previous = waves[max(beat - 1, 0), SLIDE + shifts[max(beat - 1, 0)] :]
        _differentiate(wave, slopes[0])
        for turn, span in enumerate(_SPANS):
            _compare(wave, normal, span, height, out[3 * turn :])
        rest = out[3 * len(_SPANS) :]
        _compare(slopes[0], slopes[1], qrs, height, rest)
        _compare(wave, rested_waves[block], p, height, rest[3:])
        _compare(aligned, previous, p, height, rest[6:])
        _compare(aligned, previous, qrs, height, rest[9:])
        _compare(wave, rested_waves[block], late_p, height, rest[12:])
        own_height = _outline(aligned, own)
        for i in range(_OUTLINE):
            out[_OWN + i] = usual[i]
            out[_OWN + _OUTLINE + i] = _limit(own[i] - usual[i])
        out[_OWN] = _limit(2 * math.log(own_height / height))
        rest = out[_OTHERS:]
        first, last = max(0, beat - _SHARE_REACH), min(len(waves), beat + _SHARE_REACH)
        alike = normals = 0
        for other in numbers[first:last]:
            alike += other == numbers[beat]
            normals += other == normal_family[block]
        rest[0] = is_normal
        rest[1], rest[2] = 2 * math.sqrt(alike / (last - first)), 2 * normals / (last - first)
        rest[3] = 2 / math.sqrt(min(sizes[numbers[beat]], 25))
        rest[4] = beat > 0 and numbers[beat - 1] == numbers[beat]
        _compare(normal, rested_waves[block], p, height, rest[5:])
        for place in range(3):
            rest[8 + place] = _level(spikes[beat, place] / own_height)
        rest[11] = _limit(
            math.log((spikes[beat, 0] + _TINY) / (max(spikes[beat, 1], spikes[beat, 2]) + _TINY))
        )


@jit_sums
def _compare(wave: Floats, other: Floats, span: tuple[int, int], height: float, out: Floats) -> None:
    """With each one's straight line taken off: their misfit, their ratio of size, and what is left over."""
    count = span[1] - span[0]
    a, b = wave[span[0] : span[1]], other[span[0] : span[1]]
    sum_a = sum_b = tilt_a = tilt_b = aa = bb = ab = 0.0
    for i in range(count):
        x, y, place = np.float64(a[i]), np.float64(b[i]), i - 0.5 * (count - 1)
        sum_a, sum_b, tilt_a, tilt_b = sum_a + x, sum_b + y, tilt_a + place * x, tilt_b + place * y
        aa, bb, ab = aa + x * x, bb + y * y, ab + x * y
    spread = count * (count * count - 1) / 12
    floor = count * (0.003 * height) ** 2  # below an ADC step
    aa = max(aa - sum_a * sum_a / count - tilt_a * tilt_a / spread, 0.0) + floor
    bb = max(bb - sum_b * sum_b / count - tilt_b * tilt_b / spread, 0.0) + floor
    ab -= sum_a * sum_b / count + tilt_a * tilt_b / spread
    out[0] = 2 * math.sqrt(max(1 - ab / math.sqrt(aa * bb), 0.0)) - 1
    out[1] = 3 * (aa - bb) / (aa + bb)
    out[2] = _level(math.sqrt(max(aa + bb - 2 * ab, 0.0) / count) / height)


@jit_sums
def _outline(wave: Floats, out: Floats) -> float:
    """Measures of width, and the size of the waves around the complex. Returns the complex's height."""
    level = (wave[MARK - 14] + wave[MARK - 13] + wave[MARK + 17] + wave[MARK + 18]) / 4
    highest = lowest = wave[MARK]
    steepest = travel = area = bends = _TINY
    for i in range(_QRS[0], _QRS[1]):
        highest, lowest = max(highest, wave[i]), min(lowest, wave[i])
        slope = abs(wave[i + 1] - wave[i])
        steepest, travel, area = max(steepest, slope), travel + slope, area + abs(wave[i] - level)
        bends += abs(2 * wave[i] - wave[i - 1] - wave[i + 1])
    height = highest - lowest + _TINY
    out[0] = 2 * math.log(travel / height) - 1.5
    out[1] = 4 * math.log(qrs_width(wave) / 4)
    out[2] = 3 * math.log(height / steepest / 3)
    out[3] = 3 * math.log(area / height / 5)
    out[4] = 3 * math.log(travel / bends / 1.5)
    out[5] = _level(_bulge(wave, _P) / height)
    out[6] = _level(_bulge(wave, _T) / height)
    # A ventricular beat's T wave points away from its complex.
    t_wave = wave[MARK + 26] + wave[MARK + 34] - wave[MARK - 14] - wave[LENGTH - 1]
    out[7] = _limit(3 * t_wave * (highest + lowest - 2 * level) / height**2)
    for i in range(_OUTLINE):
        out[i] = min(max(out[i], -6.0), 6.0)
    return height


@jit_sums
def _bulge(wave: Floats, span: tuple[int, int]) -> float:
    """The furthest that the span strays from the line between its ends."""
    part, furthest = wave[span[0] : span[1]], 0.0
    slope = (part[-1] - part[0]) / (len(part) - 1)
    for i in range(len(part)):
        furthest = max(furthest, abs(part[i] - part[0] - slope * i))
    return furthest


@jit_sums
def _best_shift(wave: Floats, normal_slopes: Floats) -> int:
    best, shift = -np.inf, 0
    for at in range(2 * SLIDE + 1):
        moved, product = wave[at + _QRS[0] - 1 :], 0.0
        for i in range(_QRS[1] - _QRS[0]):
            product += (moved[i + 2] - moved[i]) * normal_slopes[_QRS[0] + i]
        if product > best:
            best, shift = product, at - SLIDE
    return shift


@jit_sums
def _differentiate(wave: Floats, slopes: Floats) -> None:
    for i in range(_QRS[0], _QRS[1]):
        slopes[i] = wave[i + 1] - wave[i - 1]


@jit_sums
def _level(ratio: float) -> float:
    """A size against the QRS complex's: -2 for none, 0 for a tenth of it, and never above 2."""
    root = math.sqrt(10 * ratio)
    return 2 * (root - 1) / (root + 1)


@jit_sums
def _limit(value: float) -> float:
    return value / (1 + 0.2 * abs(value))
