"""Measuring each candidate beat: its shape, how it stands out, and how it fits the beats around it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heartwire.analysis.quality.levels import Survey
from heartwire.analysis.running import neighbourhoods, running_mean, running_quantile
from heartwire.recording import Flags, Floats

_NEIGHBOURS = 8  # beats compared on each side
_DELAY_S = 0.015  # of the survey's filters
_QRS_REACH_S = 0.09
_SHAPE_REACH_S = 0.13
_T_WAVE_S = (0.12, 0.40)
QRS_TO_LULL_S, LULL_TO_QRS_S = 0.4, 0.2
_SAME_SHAPE = 0.9
_PATTERN_LAGS = (2, 3)  # bigeminy and trigeminy
_KIN = 2
_T_WAVE_QUANTILE = 0.33
_UNKNOWN_SWING = 0.3
_TINY = 1e-90


@dataclass(frozen=True, eq=False)
class Traits:
    """One value a beat. Those about an interval describe the one that the beat ends."""

    height: Floats
    """Peak to peak below 18 Hz, in the samples' unit."""
    contrast: Floats
    """The steepest slope over the mean slope between the beats. About 3.3 for Gaussian noise."""
    rival: Floats
    """The steepest slope inside the interval over that of its beats."""
    lull: Floats
    """As `rival`, but only from the end of one T wave to the start of the next P wave."""
    balance: Floats
    """The lesser of the steepest rise and fall over the greater. A step has next to none."""
    likeness: Floats
    """How well the second most similar neighbour matches it in shape and size, 1 at best."""
    odd: Flags
    """Whether it has another shape than the normal beats around it."""
    cut: Flags
    """Whether a gap has taken part of its shape."""
    t_wave: Floats
    """The part of what follows the QRS that repeats from beat to beat, relative to `height`."""
    interval_s: Floats
    """NaN where a gap comes before the beat."""
    swing: Floats
    """The interval's typical relative distance from those near it, or from their pattern."""


def measure_traits(found: Survey, times_s: Floats, holes_s: Floats) -> Traits:
    """`holes_s` has a row for each stretch without signal, in order: its start and its stop."""
    spacing_s = np.diff(times_s, prepend=np.nan)
    intervals_s = np.where(_meets_hole(holes_s, times_s - spacing_s, times_s), np.nan, spacing_s)
    has_tail = ~_meets_hole(holes_s, times_s + _T_WAVE_S[0], times_s + _T_WAVE_S[1])
    positions = (times_s + _DELAY_S) * found.rate_hz
    margin = round(found.rate_hz)
    slope = np.pad(found.slope, margin)
    shapes = _cut_out(slope, positions + margin, round(_SHAPE_REACH_S * found.rate_hz))
    rise, fall = np.maximum(shapes.max(axis=1), 0), np.maximum(-shapes.min(axis=1), 0)
    steepest = np.maximum(rise, fall) + _TINY
    height = np.ptp(shapes.cumsum(axis=1), axis=1) + _TINY
    sizes = np.abs(found.slope)
    starts, stops = positions + _QRS_REACH_S * found.rate_hz, positions - _QRS_REACH_S * found.rate_hz
    mean_slope, top_slope = _between_beats(sizes, starts, stops, margin)
    _, lull_slope = _between_beats(
        sizes, starts + QRS_TO_LULL_S * margin, stops - LULL_TO_QRS_S * margin, margin
    )
    weaker = np.minimum(steepest, np.roll(steepest, 1))
    matches = _match_neighbours(shapes)
    likeness = np.sort(np.where(np.isnan(matches), 0, matches), axis=1)[:, -2]
    return Traits(
        height=height,
        contrast=steepest / np.maximum((mean_slope[:-1] + mean_slope[1:]) / 2, 1e-3 * steepest),
        rival=top_slope[:-1] / weaker,
        lull=lull_slope[:-1] / weaker,
        balance=np.minimum(rise, fall) / steepest,
        likeness=likeness,
        odd=_odd(matches, likeness, intervals_s),
        cut=_meets_hole(holes_s, times_s - _SHAPE_REACH_S, times_s + _SHAPE_REACH_S),
        t_wave=_t_wave(_tails(slope, positions + margin, found.rate_hz) / height[:, None], matches, has_tail),
        interval_s=intervals_s,
        swing=_swing(spacing_s, np.isnan(intervals_s)),
    )


def _meets_hole(holes_s: Floats, starts_s: Floats, stops_s: Floats) -> Flags:
    return np.searchsorted(holes_s[:, 0], stops_s) > np.searchsorted(holes_s[:, 1], starts_s, "right")


def _cut_out(values: Floats, positions: Floats, reach: int) -> Floats:
    """One row for each position, interpolated so that rows line up between samples too."""
    whole = positions.astype(np.int64)
    rows = sliding_window_view(values, 2 * reach + 2)[whole - reach]
    return rows[:, :-1] + (rows[:, 1:] - rows[:, :-1]) * (positions - whole)[:, None]


def _between_beats(sizes: Floats, starts: Floats, stops: Floats, outer: int) -> tuple[Floats, Floats]:
    """The mean and the top size from each start to the next stop, and over `outer` samples at both ends."""
    spans = np.column_stack([np.append(stops[0] - outer, starts), np.append(stops, starts[-1] + outer)])
    edges = np.minimum(np.maximum(spans, 0), len(sizes) - 1).astype(np.int64)
    means = np.add.reduceat(sizes, edges.ravel())[::2] / np.maximum(edges[:, 1] - edges[:, 0], 1)
    return means, np.maximum.reduceat(sizes, edges.ravel())[::2]


def _match_neighbours(shapes: Floats) -> Floats:
    """Each beat against those around it, in order of time: 1 for the same shape and size, NaN for none."""
    beside = np.pad(shapes, ((_NEIGHBOURS, _NEIGHBOURS), (0, 0)))
    products = np.einsum("it,itn->in", shapes, sliding_window_view(beside, 2 * _NEIGHBOURS + 1, axis=0))
    energies = products[:, _NEIGHBOURS] + _TINY**2
    matches = 2 * products / (energies[:, None] + _beside(energies))
    matches[:, _NEIGHBOURS] = np.nan
    return matches


def _beside(values: Floats) -> Floats:
    margin = np.full(_NEIGHBOURS, np.nan)
    return sliding_window_view(np.concatenate([margin, values, margin]), 2 * _NEIGHBOURS + 1)


def _odd(matches: Floats, likeness: Floats, intervals_s: Floats) -> Flags:
    """A rare shape is odd. Where two shapes are both common, the one that comes earlier is."""
    limit = np.minimum(_SAME_SHAPE, 1 - 4 * (1 - running_quantile(likeness, _NEIGHBOURS)))[:, None]
    kin, others = matches > limit, matches <= limit
    share = kin.sum(axis=1) / np.maximum((kin | others).sum(axis=1), 1)
    rare = (share < 0.25) & (running_quantile(share, _NEIGHBOURS, 0.75) > 0.45)
    near_s = _beside(intervals_s)
    kin[:, _NEIGHBOURS] = True
    kin_s, others_s = (
        np.where(known, near_s, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        for known in (kin & (near_s > 0), others & (near_s > 0))
    )
    return rare | ((share < 0.6) & (kin_s < 0.95 * others_s))


def _tails(slope: Floats, positions: Floats, rate_hz: float) -> Floats:
    """One row a beat: the signal where its T wave should be."""
    first, last = (round(edge_s * rate_hz) for edge_s in _T_WAVE_S)
    levels = sliding_window_view(slope, last - first)[positions.round().astype(np.int64) + first].cumsum(
        axis=1
    )
    levels = levels[:, :: max(1, int(rate_hz // 50))]
    # A high-pass leaves a nearly straight tail behind any spike, so only the bend counts.
    ramp = np.linspace(-1, 1, levels.shape[1])
    return levels - (
        levels.mean(axis=1, keepdims=True)
        + np.einsum("ij,j->i", levels, ramp / (ramp @ ramp))[:, None] * ramp
    )


def _t_wave(tails: Floats, matches: Floats, has_tail: Flags) -> Floats:
    """Each tail is compared with those of the beats most like it: an ectopic beat has a T wave of its own."""
    whole = np.flatnonzero(has_tail)
    if len(whole) < 2:
        return np.zeros(len(tails))
    usable = np.where(_beside(has_tail.astype(float)) == 1, matches, np.nan)[whole]
    kin = np.argsort(-usable, axis=1)[:, :_KIN]
    known = np.isfinite(np.take_along_axis(usable, kin, axis=1))
    partners = (whole[:, None] + kin - _NEIGHBOURS) * known
    shared = np.einsum("it,ikt->ik", tails[whole], tails[partners]) * known
    typical = running_quantile(shared.mean(axis=1), 2 * _NEIGHBOURS, _T_WAVE_QUANTILE)
    return np.interp(np.arange(len(tails)), whole, np.sqrt(np.maximum(typical, 0) / tails.shape[1]))


def _swing(spacing_s: Floats, spans_hole: Flags) -> Floats:
    """A gap may hide beats, so a spacing across one can speak for a rhythm but not against it."""
    known = np.isfinite(spacing_s)
    logs = np.log(spacing_s[known])
    swing = np.full(len(spacing_s), _UNKNOWN_SWING)
    if len(logs) > 1:
        distances = np.sort(np.abs(neighbourhoods(logs, 4) - logs[:, None]), axis=1)
        least = distances[:, distances.shape[1] // 2]
        for lag in _PATTERN_LAGS if len(logs) > 3 * max(_PATTERN_LAGS) else ():
            # Chance matches a pattern more easily than a steady rate, so it counts double.
            misfit = np.abs(logs[lag:] - logs[:-lag])
            least = np.minimum(least, 2 * running_mean(np.append(misfit[:lag], misfit), 4))
        swing[known] = least
    return np.where(spans_hole, np.minimum(swing, _UNKNOWN_SWING), swing)
