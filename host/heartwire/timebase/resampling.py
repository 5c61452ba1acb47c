"""Putting rows of samples at their places on a `TimeAxis`."""

from typing import Any

import numpy as np

from heartwire.recording import MAX_GAP_SAMPLES, Flags, Floats, Gap, Part, Recording, true_runs
from heartwire.timebase.axis import TimeAxis
from heartwire.timebase.stamp_series import BLOCK_ROWS, Indices

_HELD_GAP_SAMPLES = MAX_GAP_SAMPLES // 4


def lay_out(values: Floats, lead_off: Flags, axis: TimeAxis, **details: Any) -> Recording:
    """The recording, with `details` as its other fields. NaN and holes become gaps.

    Rows that fall on the axis keep their values exactly; only those between are interpolated.
    """
    unmoved = np.array_equal(axis.rows, axis.positions)
    parts: list[Part] = []
    missing: list[list[int]] = []
    for start, stop in _held_spans(axis):
        samples = values if unmoved else np.empty(stop - start, values.dtype)
        valid = np.empty(stop - start, bool)
        if parts:
            _extend(missing, [[parts[-1].stop, start]])
        for at in range(start, stop, BLOCK_ROWS):
            held = slice(at - start, min(stop, at + BLOCK_ROWS) - start)
            if unmoved:
                block, off = values[held], lead_off[held]
            else:
                block, off = _samples_at(np.arange(at, start + held.stop), values, lead_off, axis)
                samples[held] = block
            valid[held] = ~(np.isnan(block) | off)
            _extend(missing, (true_runs(np.isnan(block) & ~off) + at).tolist())
        parts.append(Part(start, samples, valid))
    restarts = np.interp(axis.restart_rows, axis.rows, axis.positions)
    gaps = tuple(
        Gap(
            a / axis.rate_hz,
            (b - a) / axis.rate_hz,
            "restart" if np.diff(np.searchsorted(restarts, [a, b + 0.5])) else "missing",
        )
        for a, b in missing
    )
    return Recording(tuple(parts), axis.rate_hz, gaps=gaps, timing_caveat=axis.caveat, **details)


def _held_spans(axis: TimeAxis) -> list[tuple[int, int]]:
    """Holes are laid out in memory from the shortest up, while they fit; the others split the recording."""
    holes = np.flatnonzero(axis.resumes[1:])
    sizes = np.diff(axis.positions)[holes]
    by_size = np.argsort(sizes, kind="stable")
    splits = np.sort(holes[by_size[np.cumsum(sizes[by_size]) > _HELD_GAP_SAMPLES]])
    starts = [0, *np.ceil(axis.positions[splits + 1]).astype(np.int64).tolist()]
    stops = [*(np.floor(axis.positions[splits]).astype(np.int64) + 1).tolist(), axis.length]
    return [(start, stop) for start, stop in zip(starts, stops, strict=True) if stop > start]


def _extend(spans: list[list[int]], more: list[list[int]]) -> None:
    if spans and more and spans[-1][1] == more[0][0]:
        spans[-1][1] = more.pop(0)[1]
    spans += more


def _samples_at(positions: Indices, values: Floats, lead_off: Flags, axis: TimeAxis) -> tuple[Floats, Flags]:
    """The values at whole positions on the axis, and which of them lie in a lead-off."""
    exact = np.round(np.interp(positions, axis.positions, axis.rows), 6)
    rows = exact.astype(np.int64)
    share = exact - rows
    corner = np.minimum(np.searchsorted(axis.positions, positions), len(axis.rows) - 1)
    in_hole = axis.resumes[corner] & (axis.positions[corner] > positions)
    samples, off = values[rows], lead_off[rows]
    between = np.flatnonzero((share > 0) & ~in_hole)
    if len(between):
        samples[between] = _cubic(values, rows[between], share[between])
        off[between] |= lead_off[rows[between] + 1]
    # A hole that holds or touches lines such as "!" is part of the lead-off.
    before, after = axis.rows[corner[in_hole] - 1], axis.rows[corner[in_hole]]
    samples[in_hole] = np.nan
    off[in_hole] = np.any([lead_off[at] & np.isnan(values[at]) for at in (before, before + 1, after)], axis=0)
    return samples, off


def _cubic(values: Floats, rows: Indices, share: Floats) -> Floats:
    """Catmull and Rom's spline. A straight line would blunt the R waves by an amount that varies."""
    before, left, right, after = (
        values.take(rows + step, mode="clip").astype(np.float64) for step in range(-1, 3)
    )
    line = left + share * (right - left)
    bow = (1 - share) * (before - 2 * left + right) + share * (left - 2 * right + after)
    # Two equal samples are often a rail, which the curve must not pass.
    return line - np.where(np.isfinite(bow) & (left != right), share * (1 - share) * bow / 2, 0)
