"""Measuring each candidate beat: its shape, how it stands out, and how it fits the beats around it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heartwire.analysis.results import Series
from heartwire.analysis.running import neighbourhoods, running_quantile
from heartwire.analysis.survey import Survey

NEIGHBOURS = 8
"""Beats compared on each side."""

_DELAY_S = 0.015  # of the survey's filters
_QRS_REACH_S = 0.09
_SHAPE_REACH_S = 0.13
_T_WAVE_S = (0.12, 0.40)
_SAME_SHAPE = 0.75


@dataclass(frozen=True, eq=False)
class Traits:
    """One value a beat. Those about an interval describe the one that the beat ends."""

    height: Series
    """Peak to peak, in the samples' unit."""
    contrast: Series
    """The steepest slope over the mean slope between the beats. About 3.5 for Gaussian noise."""
    rival: Series
    """The steepest slope inside the interval over that of its beats."""
    balance: Series
    """The lesser of the steepest rise and fall over the greater. A step has next to none."""
    likeness: Series
    """How well the two most similar neighbours match it in shape and size, 1 at best."""
    kinship: Series
    """The share of its neighbours that have its shape, whatever their size."""
    t_wave: Series
    """The part of what follows the QRS that repeats from beat to beat, relative to `height`."""
    swing: Series
    """The interval's typical relative distance from the eight nearest; NaN if there are too few."""


def measure_traits(found: Survey, times_s: Series, intervals_s: Series) -> Traits:
    """`intervals_s` is NaN where a beat has no interval before it."""
    positions = (times_s + _DELAY_S) * found.rate_hz
    reach = round(_SHAPE_REACH_S * found.rate_hz)
    shapes = _cut_out(found.slope, positions, reach)
    rise, fall = shapes.max(axis=1).clip(0), (-shapes.min(axis=1)).clip(0)
    steepest = np.maximum(np.maximum(rise, fall), 1e-90)
    shapes /= steepest[:, None]
    energy = np.einsum("ij,ij->i", shapes, shapes) + 1e-9
    mean_slope, top_slope = _between_beats(found, positions)
    likeness, kinship = _compare_shapes(shapes, energy, steepest)
    height = np.ptp(shapes.cumsum(axis=1), axis=1) * steepest + 1e-90
    return Traits(
        height=height,
        contrast=steepest / np.maximum((mean_slope[:-1] + mean_slope[1:]) / 2, 1e-3 * steepest),
        rival=top_slope[:-1] / np.minimum(steepest, np.roll(steepest, 1)),
        balance=np.minimum(rise, fall) / steepest,
        likeness=likeness,
        kinship=kinship,
        t_wave=_t_wave(found, positions, height),
        swing=_swing(intervals_s),
    )


def _cut_out(values: Series, positions: Series, reach: int) -> Series:
    """One row for each position, interpolated so that rows line up between samples too."""
    whole = np.clip(positions.astype(np.int64), 0, len(values) - 1)
    margin = np.zeros(reach + 1)
    rows = sliding_window_view(np.concatenate([margin[1:], values, margin]), 2 * reach + 2)[whole]
    return rows[:, :-1] + np.diff(rows) * np.clip(positions - whole, 0, 1)[:, None]


def _between_beats(found: Survey, positions: Series) -> tuple[Series, Series]:
    """The mean and the top slope before each beat and after the last, QRS complexes left out."""
    size = np.abs(found.slope)
    reach = _QRS_REACH_S * found.rate_hz
    starts = np.concatenate([[positions[0] - found.rate_hz], positions + reach])
    stops = np.concatenate([positions - reach, [positions[-1] + found.rate_hz]])
    edges = np.clip(np.column_stack([starts, stops]), 0, len(size) - 1).astype(np.int64)
    lengths = np.maximum(edges[:, 1] - edges[:, 0], 1)
    means = np.add.reduceat(size, edges.ravel())[::2] / lengths
    return means, np.maximum.reduceat(size, edges.ravel())[::2]


def _compare_shapes(shapes: Series, energy: Series, sizes: Series) -> tuple[Series, Series]:
    count = len(shapes)
    cosines = np.full((count, 2 * NEIGHBOURS), np.nan)
    ratios = np.ones((count, 2 * NEIGHBOURS))
    norms = np.sqrt(energy)
    units, sizes = shapes / norms[:, None], sizes * norms
    for lag in range(1, min(NEIGHBOURS, count - 1) + 1):
        cosines[lag:, 2 * lag - 2] = cosines[:-lag, 2 * lag - 1] = np.einsum(
            "ij,ij->i", units[lag:], units[:-lag]
        )
        ratios[lag:, 2 * lag - 2] = ratios[:-lag, 2 * lag - 1] = sizes[lag:] / sizes[:-lag]
    matches = np.sort(np.nan_to_num(cosines * 2 / (ratios + 1 / ratios)), axis=1)
    compared = np.maximum(np.isfinite(cosines).sum(axis=1), 1)
    return matches[:, -2], (cosines > _SAME_SHAPE).sum(axis=1) / compared


def _t_wave(found: Survey, positions: Series, height: Series) -> Series:
    first_s, last_s = _T_WAVE_S
    centres = (positions + (first_s + last_s) / 2 * found.rate_hz).round()
    levels = _cut_out(found.slope, centres, round((last_s - first_s) / 2 * found.rate_hz)).cumsum(axis=1)
    # A high-pass leaves a nearly straight tail behind any spike, so only the bend counts.
    ramp = np.linspace(-1, 1, levels.shape[1])
    levels -= levels.mean(axis=1, keepdims=True) + np.outer(
        np.einsum("ij,j->i", levels, ramp / (ramp @ ramp)), ramp
    )
    levels /= height[:, None]
    # Two beats apart, so that bigeminy compares like with like.
    shared = np.einsum("ij,ij->i", levels, np.roll(levels, 2, axis=0)) / len(ramp)
    return np.sqrt(running_quantile(shared, NEIGHBOURS, 0.35).clip(0))


def _swing(intervals_s: Series) -> Series:
    known = np.isfinite(intervals_s)
    logs = np.log(intervals_s[known])
    swing = np.full(len(intervals_s), np.nan)
    if len(logs) > 1:
        distances = np.sort(np.abs(neighbourhoods(logs, 4) - logs[:, None]), axis=1)
        swing[known] = distances[:, distances.shape[1] // 2]
    return swing
