"""Measuring each candidate beat: its shape, how it stands out, and how it fits the beats around it.

Nothing is decided here: a fitted network weighs these numbers. None of them depends on the signal's scale,
offset or polarity. After a change, run `python -m tools.train_quality`.
"""

from dataclasses import dataclass

import numpy as np

from heartwire.analysis.quality.levels import DELAY_S, SLOPE_RATE_HZ, Survey
from heartwire.analysis.quality.sequence_net import Table
from heartwire.analysis.running import neighbourhoods
from heartwire.beats import Beats
from heartwire.jit import jit_sums
from heartwire.recording import Flags, Floats

_NEIGHBOURS = 8  # beats compared on each side
# A beat's window, in samples of the slope (8 ms each): 0.32 s before its R peak and 0.48 s after.
_PEAK, _WINDOW = 40, 100
_QRS_FROM, _QRS_TO = _PEAK - 16, _PEAK + 16
_QRS_REACH = 11
_T_END, _P_START = 50, 25
_COARSE = 5  # samples to a step of the beat's outline
_STEPS = _WINDOW // _COARSE
_QRS_STEPS = 8
_RATIOS, _SIGNED = 23, 2 + _STEPS + _QRS_STEPS
_FLOOR = 0.003  # under a ratio before its logarithm is taken: smaller ones tell no more
_TINY = 1e-90


@dataclass(frozen=True, eq=False)
class Traits:
    """One entry a beat."""

    features: Table
    height: Floats
    """Peak to peak, in the samples' unit."""
    steepest: Floats
    """The QRS complex's steepest slope, in the unit of `Survey.slope`."""
    cut: Flags
    """Whether a gap has taken part of its QRS complex."""
    after_gap: Flags
    """Whether a gap that could hide a beat lies between it and the beat before."""


def measure_traits(found: Survey, candidates: Beats, gaps_s: Floats) -> Traits:
    """`gaps_s` has a row for each stretch without signal, in order: its start and its stop."""
    times_s, count = candidates.times_s, len(candidates)
    positions = (times_s + DELAY_S) * SLOPE_RATE_HZ
    windows = np.zeros((count, _WINDOW))
    height, steepest = np.empty((2, count))
    ratios, signed = np.empty((count, _RATIOS), np.float32), np.empty((count, _SIGNED), np.float32)
    _cut_windows(found.slope, positions, windows, height, steepest)
    _measure_intervals(found.slope, found.roughness, positions, height, steepest, ratios[:, :6])
    _compare_shapes(
        windows, height, steepest, np.where(candidates.heights < 0, -1.0, 1.0), ratios[:, 6:], signed
    )

    cut = _time_within(gaps_s, times_s - 0.07, times_s + 0.07) > 0
    before_s = np.append(times_s[0], times_s[:-1])
    after_gap = _may_hide_a_beat(gaps_s, before_s, times_s)
    confidence = candidates.confidence
    clipped_s = found.clipped_s(np.concatenate([before_s + 0.1, times_s - 0.1, times_s + 0.1])).reshape(3, -1)
    context = [
        np.isnan(confidence),  # the reference method gives none
        np.nan_to_num(np.log(1.0001 - confidence)) / 4,
        cut,
        after_gap,
        _time_within(gaps_s, times_s - 0.3, times_s + 0.45) * 3,
        np.sqrt((clipped_s[1] - clipped_s[0]).clip(0, 1)) * 2,
        np.sqrt((clipped_s[2] - clipped_s[1]).clip(0, 1)) * 4,
        np.full(count, np.log(min(found.sample_rate_hz, 250) / 250)),
        *_rhythm(times_s),
    ]
    features = np.column_stack(
        [np.log(ratios + _FLOOR) / 2, np.arcsinh(signed), np.array(context, np.float32).T]
    )
    return Traits(np.nan_to_num(features, copy=False).clip(-5, 5), height, steepest, cut, after_gap)


def _time_within(spans_s: Floats, starts_s: Floats, stops_s: Floats) -> Floats:
    """How much of each stretch the spans cover."""
    if len(spans_s) == 0:
        return np.zeros(len(starts_s))
    totals_s = np.repeat(np.append(0, np.cumsum(np.diff(spans_s))), 2)[1:-1]
    return np.interp(stops_s, spans_s.ravel(), totals_s) - np.interp(starts_s, spans_s.ravel(), totals_s)


def _may_hide_a_beat(gaps_s: Floats, before_s: Floats, times_s: Floats) -> Flags:
    """For 0.28 s after a beat the ventricles cannot beat again, so a logger may stop to write then."""
    return (_time_within(gaps_s, before_s, np.minimum(before_s + 0.06, times_s)) > 0) | (
        _time_within(gaps_s, np.minimum(before_s + 0.29, times_s - 0.07), times_s) > 0
    )


def _rhythm(times_s: Floats) -> list[Floats]:
    """The interval that each beat ends: its length, and how far it is from those around it."""
    logs = np.log(np.diff(times_s).clip(0.05, 20))
    around = neighbourhoods(logs, _NEIGHBOURS // 2)
    around.sort(axis=1)
    from_usual = logs - around[:, around.shape[1] // 2]
    distances = np.abs(around - logs[:, None])
    distances.sort(axis=1)
    change = np.diff(logs, prepend=logs[0])
    sizes = np.abs([change, from_usual, distances[:, min(2, around.shape[1] - 1)]])
    columns = [logs, 2 * from_usual, 2 * change, *(np.log(sizes + 0.01) / 2 + 1)]
    return [np.append(0.0, column) for column in columns]


@jit_sums
def _cut_windows(slope: Floats, positions: Floats, windows: Floats, height: Floats, steepest: Floats) -> None:
    """One row a beat, interpolated so that rows line up between samples too."""
    for beat in range(len(positions)):
        first = int(positions[beat]) - _PEAK
        part = positions[beat] - int(positions[beat])
        low, high = max(0, -first), min(_WINDOW, len(slope) - 1 - first)
        source, row = slope[first + low :], windows[beat, low:]
        for i in range(high - low):
            row[i] = source[i] + part * (source[i + 1] - source[i])
        level = top = bottom = steep = 0.0
        for value in windows[beat, _QRS_FROM:_QRS_TO]:
            level += value
            top, bottom, steep = max(top, level), min(bottom, level), max(steep, abs(value))
        height[beat], steepest[beat] = top - bottom + _TINY, steep + _TINY


@jit_sums
def _measure_intervals(
    slope: Floats, roughness: Floats, positions: Floats, height: Floats, steepest: Floats, out: Table
) -> None:
    """What lies between each beat and the one before, against the size of the two."""
    for beat in range(len(positions)):
        here = min(int(positions[beat]), len(slope) - 1)
        last = int(positions[beat - 1]) if beat else here - SLOPE_RATE_HZ
        first, stop = max(0, last + _QRS_REACH), max(0, here - _QRS_REACH)
        total = rough = top = diastolic_top = level = highest = lowest = 0.0
        for i in range(first, stop):
            size = abs(slope[i])
            total += size
            rough += roughness[i]
            top = max(top, size)
            diastolic_top = max(diastolic_top, size if last + _T_END <= i < here - _P_START else 0.0)
            level += slope[i]
            highest, lowest = max(highest, level), min(lowest, level)
        weaker = min(steepest[beat], steepest[max(0, beat - 1)])
        scale = max(1, stop - first) * steepest[beat]
        out[beat, 0] = total / scale
        out[beat, 1] = rough / scale
        out[beat, 2] = top / weaker
        out[beat, 3] = diastolic_top / weaker
        out[beat, 4] = (highest - lowest) / height[beat]
        out[beat, 5] = roughness[stop : here + _QRS_REACH].sum() / (2 * _QRS_REACH * steepest[beat])


@jit_sums
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


@jit_sums
def _compare_shapes(
    windows: Floats, height: Floats, steepest: Floats, signs: Floats, out: Table, signed: Table
) -> None:
    """Each beat against its neighbours, and against a template: the mean of those that resemble it."""
    count = len(windows)
    energies = np.empty(count)
    for beat in range(count):
        qrs = windows[beat, _QRS_FROM:_QRS_TO]
        energies[beat] = _dot(qrs, qrs) + _TINY**2
    template, rest = np.empty(_WINDOW), np.empty(_WINDOW)
    outlines = np.empty((2, _STEPS))
    for beat in range(count):
        own, qrs = windows[beat], windows[beat, _QRS_FROM:_QRS_TO]
        first, stop = max(0, beat - _NEIGHBOURS), min(count, beat + _NEIGHBOURS + 1)
        template[:] = 0.0
        best = second = previous = matches = support = sizes = 0.0
        for other in range(first, stop):
            if other == beat:
                continue
            row = windows[other]
            # 1 for the same shape and size.
            match = 2 * _dot(qrs, row[_QRS_FROM:_QRS_TO]) / (energies[beat] + energies[other])
            second, best = max(second, min(best, match)), max(best, match)
            previous = match if other == beat - 1 else previous
            matches += match
            sizes += steepest[other] / (steepest[other] + steepest[beat])
            weight = max(match, 0.0) ** 8
            support += weight
            for i in range(_WINDOW):
                template[i] += weight * row[i]
        others, scale = max(1, stop - first - 1), 1 / (support + 1e-9)
        for i in range(_WINDOW):
            template[i] *= scale
            rest[i] = own[i] - template[i]
        usual = template[_QRS_FROM:_QRS_TO]
        usual_energy = _dot(usual, usual) + _TINY**2
        out[beat, 0] = 1 - best
        out[beat, 1] = 1 - second
        out[beat, 2] = 1 - previous
        out[beat, 3] = 1 - matches / others
        out[beat, 4] = 1 - _dot(qrs, usual) / (np.sqrt(energies[beat]) * np.sqrt(usual_energy))
        out[beat, 5] = support
        out[beat, 6] = sizes / (others - sizes + 1e-9)
        out[beat, 7] = steepest[beat] / steepest[max(0, beat - 1)]
        out[beat, 8] = energies[beat] / usual_energy
        out[beat, 9] = height[beat] / steepest[beat] / 4
        _measure_residue(own, template, rest, height[beat], steepest[beat], out[beat, 10:])
        _outline(own, template, support, signs[beat] / height[beat], outlines, signed[beat])


@jit_sums
def _measure_residue(
    own: Floats, template: Floats, rest: Floats, height: float, steepest: float, out: Table
) -> None:
    """What the template leaves unexplained, and whether the complex comes back to where it began."""
    before, during, after = rest[:_QRS_FROM], rest[_QRS_FROM:_QRS_TO], rest[_QRS_TO:]
    out[0] = np.sqrt(_dot(before, before) / len(before)) / steepest
    out[1] = np.sqrt(_dot(during, during) / len(during)) / steepest
    out[2] = np.sqrt(_dot(after, after) / len(after)) / steepest
    drift = during.sum() / len(during)
    level = level_power = lag = bends = rise = fall = step = 0.0
    for i in range(_QRS_FROM, _QRS_TO):
        level += rest[i] - drift
        level_power += level * level
        bend = (template[i + 1] - template[i - 1]) / 2
        lag += rest[i] * bend
        bends += bend * bend
        rise, fall, step = max(rise, own[i]), max(fall, -own[i]), step + own[i]
    out[3] = np.sqrt(level_power / len(during)) / height
    out[4] = abs(lag) / (bends + _TINY**2)  # the shift, in samples, that would fit the template best
    out[5] = min(rise, fall) / steepest
    out[6] = abs(step) / height


@jit_sums
def _outline(
    own: Floats, template: Floats, support: float, scale: float, outlines: Floats, out: Table
) -> None:
    """The waves around the beat, averaged with its template, and how much of its P and T waves repeats."""
    for step in range(_STEPS):
        mine = usual = 0.0
        for i in range(step * _COARSE, (step + 1) * _COARSE):
            mine, usual = mine + own[i], usual + template[i]
        outlines[0, step], outlines[1, step] = mine * scale, usual * scale
        out[2 + step] = 10 * scale * (mine + support * usual) / (1 + support)
    for step in range(_QRS_STEPS):
        i = _PEAK - _QRS_STEPS + 2 * step
        both = own[i] + own[i + 1] + support * (template[i] + template[i + 1])
        out[2 + _STEPS + step] = 3 * scale * both / (1 + support)
    for column, (first, stop) in enumerate(((0, _QRS_FROM // _COARSE + 1), (_QRS_TO // _COARSE, _STEPS))):
        # A high-pass leaves a nearly straight tail behind any spike, so only the bends count.
        shared = mine = usual = 0.0
        for step in range(first, stop):
            shared += outlines[0, step] * outlines[1, step]
            mine, usual = mine + outlines[0, step], usual + outlines[1, step]
        shared -= mine * usual / (stop - first)
        out[column] = 20 * np.sign(shared) * np.sqrt(abs(shared))
