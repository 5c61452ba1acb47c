"""Choosing the recording's own normal beat, which every beat is then compared with.

The classifier was trained with every number in this file: after changing one, run `tools.train_classes`.
"""

import math
from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.classes.cutouts import AFTER, BEFORE
from heartwire.classes.families import SLIDE, Families
from heartwire.jit import jit_sums
from heartwire.recording import Floats

BLOCK = 32  # beats that share one normal beat
LENGTH, MARK = BEFORE + AFTER - 2 * SLIDE, BEFORE - SLIDE  # of a beat once it is shifted to meet its family
_NEAR, _FAR = 48, 1024  # beats on each side
# With this much say for the distant beats, minutes of ventricular rhythm do not become the normal.
_FAR_WEIGHT = 0.5
_WIDTH_POWER = 5.0  # a family 1.5 times as wide needs 8 times the beats
_MEMBERS = 32


class NormalBeats(NamedTuple):
    """One entry a block of beats."""

    family: Indices
    waves: Floats
    """The mean of the family's nearest members."""
    rested_waves: Floats
    """The mean of those that end the longest intervals, whose P wave most likely is the sinus node's."""


def choose_normal(waves: Floats, families: Families, on_time: Floats, intervals: Floats) -> NormalBeats:
    """The normal family is common, narrow and on time. `on_time` is each beat's chance of being that."""
    numbers, count = families.numbers, families.numbers.max() + 1
    sizes = np.bincount(numbers)
    means = np.zeros((count, LENGTH), np.float32)
    _add_up(waves, families.shifts, numbers, means)
    widths = np.array([qrs_width(mean) for mean in means[sizes > 1]])
    merits = np.full(count, 1e-9)
    merits[sizes > 1] = (widths / 4) ** -_WIDTH_POWER
    merits *= (0.05 + np.bincount(numbers, on_time) / sizes) ** 2 * sizes / (sizes + 3)
    blocks = -(-len(waves) // BLOCK)
    normal = NormalBeats(np.empty(blocks, np.int64), *np.zeros((2, blocks, LENGTH), np.float32))
    members, ends = np.argsort(numbers, kind="stable"), np.cumsum(sizes)
    _choose(numbers, merits, normal.family)
    for family in np.unique(normal.family):
        own = members[ends[family] - sizes[family] : ends[family]]
        chosen = np.flatnonzero(normal.family == family)
        firsts = np.searchsorted(own, (chosen + 0.5) * BLOCK) - _MEMBERS // 2
        width = min(_MEMBERS, len(own))
        nearest = own[firsts.clip(0, len(own) - width)[:, None] + np.arange(width)]
        _average(waves, families.shifts, nearest, chosen, normal.waves)
        width = min(3 * _MEMBERS, len(own))
        around = own[(firsts - _MEMBERS).clip(0, len(own) - width)[:, None] + np.arange(width)]
        longest = np.argsort(-intervals[around], axis=1, kind="stable")[:, : 1 + width // 6]
        _average(waves, families.shifts, np.take_along_axis(around, longest, 1), chosen, normal.rested_waves)
    return normal


@jit_sums
def qrs_width(wave: Floats) -> float:
    """The standard deviation, in samples, of the time at which the complex's slopes fall.

    Unlike a duration from onset to end, this needs no threshold, and noise changes it smoothly.
    """
    total, first, second = 1e-30, 0.0, 0.0
    for i in range(MARK - 15, MARK + 17):
        weight = (wave[i + 1] - wave[i - 1]) ** 2
        total, first, second = total + weight, first + weight * (i - MARK), second + weight * (i - MARK) ** 2
    return math.sqrt(max(second / total - (first / total) ** 2, 1.0))


@jit_sums
def _add_up(waves: Floats, shifts: Indices, numbers: Indices, sums: Floats) -> None:
    for beat in range(len(waves)):
        wave, total = waves[beat, SLIDE + shifts[beat] :], sums[numbers[beat]]
        for i in range(LENGTH):
            total[i] += wave[i]


@jit_sums
def _choose(numbers: Indices, merits: Floats, chosen: Indices) -> None:
    votes = np.zeros(len(merits))
    for block in range(len(chosen)):
        middle = block * BLOCK + BLOCK // 2
        first, last = max(0, middle - _FAR), min(len(numbers), middle + _FAR)
        distant = _FAR_WEIGHT * min(1.0, 2 * _NEAR / (last - first))
        for beat in range(first, last):
            votes[numbers[beat]] += merits[numbers[beat]] * (distant + (abs(beat - middle) < _NEAR))
        best = -1.0
        for beat in range(first, last):
            if votes[numbers[beat]] > best:
                best, chosen[block] = votes[numbers[beat]], numbers[beat]
            votes[numbers[beat]] = 0.0


@jit_sums
def _average(waves: Floats, shifts: Indices, members: Indices, rows: Indices, means: Floats) -> None:
    share = np.float32(1 / members.shape[1])
    for turn in range(len(rows)):
        mean = means[rows[turn]]
        for beat in members[turn]:
            wave = waves[beat, SLIDE + shifts[beat] :]
            for i in range(LENGTH):
                mean[i] += share * wave[i]
