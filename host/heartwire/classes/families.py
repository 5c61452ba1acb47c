"""Grouping beats by the shape of their QRS complex.

The classifier was trained with every number in this file: after changing one, run `tools.train_classes`.
"""

import math
from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.classes.cutouts import BEFORE
from heartwire.jit import jit_sums
from heartwire.recording import Floats

# Lengths are samples at the working rate, 8 ms each.
SLIDE = 6  # the mark may hop from an R wave to an S wave
_LENGTH = 32
_START = BEFORE - 14
_BASE = 12
_SLOTS = 24
# Breathing and light noise leave beats of one origin above this correlation, and within this ratio of size.
_SAME_SHAPE, _SAME_SIZE = 0.92, 1.6
_SURELY_SAME = 0.975  # no other template need be tried
_LEAST_SHARE = 1 / 16  # that a new beat has in its template, which so follows a slow change of posture
_FADE = 0.999  # a template's claim to its slot halves in 700 beats


class Families(NamedTuple):
    """One entry a beat."""

    numbers: Indices
    """From 0, with none left out. A beat like no other is a family of one."""
    shifts: Indices
    """How far the beat lies behind the others of its family."""


def group_beats(waves: Floats) -> Families:
    """Each beat joins the running template that it fits best, or starts a new one."""
    numbers, shifts = np.empty(len(waves), np.int64), np.zeros(len(waves), np.int64)
    templates, bands = np.zeros((_SLOTS, _LENGTH), np.float32), np.empty(_LENGTH + 2 * SLIDE, np.float32)
    _group(waves, templates, bands, numbers, shifts)
    return Families(np.unique(numbers, return_inverse=True)[1], shifts)


def by_size(numbers: Indices) -> Indices:
    """The same groups, numbered from the largest down. A negative number stays -1."""
    member = numbers >= 0
    _, groups, sizes = np.unique(numbers[member], return_inverse=True, return_counts=True)
    ranked = np.full(len(numbers), -1, np.int64)
    ranked[member] = np.argsort(np.argsort(-sizes, kind="stable"))[groups]
    return ranked


@jit_sums
def _group(waves: Floats, templates: Floats, band: Floats, numbers: Indices, shifts: Indices) -> None:
    sizes, claims, counts = np.ones(_SLOTS), np.zeros(_SLOTS), np.zeros(_SLOTS)
    founders, parents, offsets = np.zeros(_SLOTS, np.int64), np.arange(len(waves)), np.zeros_like(shifts)
    for beat in range(len(waves)):
        _qrs_band(waves[beat, _START - SLIDE - _BASE :], band)
        size = _norm(band[SLIDE:])
        slot, fit, shift = _best_template(templates, sizes, claims, band, size)
        if fit < _SAME_SHAPE:
            slot, shift = int(np.argmin(claims)), 0
            founders[slot], claims[slot], counts[slot] = beat, 0.0, 0.0
        claims *= _FADE
        claims[slot] += 1
        counts[slot] += 1
        share = max(1 / counts[slot], _LEAST_SHARE)
        sizes[slot] += share * (size - sizes[slot])
        _blend(templates[slot], band[SLIDE + shift :], share)
        numbers[beat], shifts[beat] = founders[slot], shift
        # Noise starts a second template for one shape. As its average clears, it meets the first.
        if counts[slot] in (3, 6, 12) or counts[slot] % 24 == 0:
            band[:] = 0
            for i in range(_LENGTH):  # to assign a slice takes Numba 4 s to compile
                band[SLIDE + i] = templates[slot, i]
            claim, claims[slot] = claims[slot], 0.0
            twin, fit, shift = _best_template(templates, sizes, claims, band, sizes[slot])
            if fit > _SURELY_SAME and counts[twin] >= counts[slot]:
                parents[founders[slot]], offsets[founders[slot]] = founders[twin], shift
                claims[twin] += claim
                counts[twin] += counts[slot]
            else:
                claims[slot] = claim
    for beat in range(len(waves)):
        while parents[numbers[beat]] != numbers[beat]:
            shifts[beat] = min(max(shifts[beat] + offsets[numbers[beat]], -SLIDE), SLIDE)
            numbers[beat] = parents[numbers[beat]]


@jit_sums
def _best_template(
    templates: Floats, sizes: Floats, claims: Floats, band: Floats, size: float
) -> tuple[int, float, int]:
    """The slot, correlation and shift. The largest family is tried first, and wins a close call."""
    largest = int(np.argmax(claims))
    best_slot, best_fit, best_shift, best_merit = 0, -1.0, 0, -1.0
    for turn in range(_SLOTS):
        slot = (largest + turn) % _SLOTS
        if claims[slot] == 0 or max(size / sizes[slot], sizes[slot] / size) > _SAME_SIZE:
            continue
        top, shift = np.float32(-np.inf), 0
        for at in range(2 * SLIDE + 1):
            product = np.float32(0)
            for i in range(_LENGTH):
                product += templates[slot, i] * band[np.uint64(at + i)]
            if product > top:
                top, shift = product, at - SLIDE
        fit = float(top) / _norm(band[SLIDE + shift :])
        merit = fit - 0.05 / math.sqrt(claims[slot] + 1)
        if fit >= _SAME_SHAPE and merit > best_merit:
            best_slot, best_fit, best_shift, best_merit = slot, fit, shift, merit
            if fit > _SURELY_SAME:
                break
    return best_slot, best_fit, best_shift


@jit_sums
def _qrs_band(wave: Floats, band: Floats) -> None:
    """Each sample less the mean of two 96 ms away, which takes off wander but leaves a wide complex wide."""
    for i in range(len(band)):
        band[i] = wave[i + _BASE] - np.float32(0.5) * (wave[i] + wave[i + 2 * _BASE])


@jit_sums
def _norm(values: Floats) -> float:
    power = np.float32(1e-30)
    for i in range(_LENGTH):
        power += values[i] * values[i]
    return math.sqrt(power)


@jit_sums
def _blend(template: Floats, band: Floats, share: float) -> None:
    """Templates have unit length."""
    gain = 1 / _norm(band)
    for i in range(_LENGTH):
        template[i] += share * (gain * band[i] - template[i])
    gain = 1 / _norm(template)
    for i in range(_LENGTH):
        template[i] *= gain
