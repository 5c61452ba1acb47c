"""Fitting prompt stamps with straight lines: one pace if their noise allows, else as few as will do."""

import math
from typing import NamedTuple

import numpy as np

from heartwire.recording import Flags, Floats
from heartwire.timebase.stamp_series import Indices, Stamps, quantile

_CELL_S = 0.25  # long enough to hold a prompt stamp, and short against a heartbeat
_CELL_STAMPS = 4
_LONGEST_CELL_S = 1.0
_NOISE_SIGMAS = 1.57  # the 80th percentile of the bends, in standard deviations of one stamp
_NOISE_TOLERANCE = 3.0  # times that percentile
_POLLING_BEAT_S = (
    0.02  # where USB and a program poll at nearly one pace, even the least delay swells this much
)
_RARE_CHANGE_S = 10.0
_USUAL_WANDER = 0.05  # of the pace; draws a stretch with too few stamps towards the common one


class Pace(NamedTuple):
    corners: Stamps
    """The ends of each stretch, and the points between them where the pace changes."""
    stretch: Indices
    period_s: float
    error: float
    """The standard error of the period, as a share of it."""
    noise_s: float


def fit_pace(
    stamps: Stamps, stretch: Indices, period_s: float, least_s: float, jitter_s: float | None, polled: bool
) -> Pace:
    """`stretch` numbers the unbroken stretch of each stamp. Errors under `least_s` are not followed.

    `jitter_s` is the noise of a single stamp; None if the stamps are exact. `polled` ones were set when a
    program looked at its port.
    """
    tolerance_s, noise_s = least_s, 0.0
    if jitter_s is not None:
        kept = _promptest(stamps, stretch, period_s)
        stamps, stretch = stamps.take(kept), stretch[kept]
        inner = stretch[2:] == stretch[:-2]
        bends_s = stamps.bends() if len(kept) > 2 else np.empty(0)
        noise_s = min(jitter_s, quantile(np.abs(bends_s[inner]), 0.8)) if inner.sum() > 8 else jitter_s
        tolerance_s = max(least_s, _NOISE_TOLERANCE * noise_s)
        if len(kept) > 2:
            prompt = ~_held_up(bends_s, stretch, max(tolerance_s, _POLLING_BEAT_S))
            stamps, stretch = stamps.take(prompt), stretch[prompt]
    period_s, fitted_s, error = _parallel_lines(stamps, stretch, period_s)
    corners = (np.diff(stretch, prepend=-1) != 0) | (np.diff(stretch, append=stretch[-1] + 1) != 0)
    # However the lines run, the mean pace hangs on the two ends of each stretch.
    spanned_s = float(np.diff(stamps.rows)[np.diff(stretch) == 0].sum()) * period_s
    end_error = noise_s / _NOISE_SIGMAS * math.sqrt(corners.sum()) / spanned_s if spanned_s else math.inf
    coarse_s = max(tolerance_s, _POLLING_BEAT_S) if polled else tolerance_s
    if np.abs(stamps.times - fitted_s).max() <= coarse_s:
        error = max(error, end_error / 2)
        return Pace(Stamps(stamps.rows, fitted_s).take(corners), stretch[corners], period_s, error, noise_s)
    ends, corners = corners, _add_corners(stamps, corners, coarse_s)
    if coarse_s > tolerance_s and corners.sum() - ends.sum() > max(2, spanned_s / _RARE_CHANGE_S):
        corners = _add_corners(stamps, corners, tolerance_s)
    found = stamps.take(corners)
    if noise_s:
        found = _least_squares(stamps, corners, stretch[corners], period_s, noise_s)
    return Pace(found, stretch[corners], period_s, end_error, noise_s)


def _promptest(stamps: Stamps, stretch: Indices, period_s: float) -> Indices:
    """The least delayed stamp of each cell of time."""
    spacing = quantile(np.diff(stamps.rows), 0.5)
    cell_rows = max(1.0, _CELL_S / period_s, min(_CELL_STAMPS * spacing, _LONGEST_CELL_S / period_s))
    starts = np.flatnonzero(np.diff(stamps.rows // cell_rows + stretch, prepend=-1))
    return _smallest_in_groups(stamps.lateness(period_s), starts)


def _smallest_in_groups(values: Floats, starts: Indices) -> Indices:
    sizes = np.diff(starts, append=len(values))
    hits = np.flatnonzero(values == np.repeat(np.minimum.reduceat(values, starts), sizes))
    return hits[np.searchsorted(hits, starts)]


def _held_up(bends_s: Floats, stretch: Indices, tolerance_s: float) -> Flags:
    """Cells whose every stamp was late. Such a one stands out alone, whereas a change of pace bends once."""
    inner = np.pad(stretch[2:] == stretch[:-2], 2)
    bends_s = np.pad(bends_s, 2) * inner
    before_s, own_s, after_s = bends_s[:-2], bends_s[1:-1], bends_s[2:]
    alone = (
        (own_s > tolerance_s / 2)
        & np.where(inner[:-2], before_s < -own_s / 4, True)
        & np.where(inner[2:], after_s < -own_s / 4, True)
    )
    first, last = np.diff(stretch, prepend=-1) != 0, np.diff(stretch, append=-1) != 0
    return (
        alone
        | (last & ~first & (before_s < -tolerance_s / 2))
        | (first & ~last & (after_s < -tolerance_s / 2))
    )


def _parallel_lines(stamps: Stamps, stretch: Indices, period_s: float) -> tuple[float, Floats, float]:
    """The least-squares period that all stretches share, the times that it gives, and its relative error."""
    sizes = np.maximum(1, np.bincount(stretch))
    across = stamps.rows - (np.bincount(stretch, stamps.rows) / sizes)[stretch]
    centres_s = (np.bincount(stretch, stamps.times) / sizes)[stretch]
    spread, together = float(across @ across), float(across @ (stamps.times - centres_s))
    if spread <= 0 or together <= 0:
        return period_s, centres_s + across * period_s, math.inf
    period_s = together / spread
    fitted_s = centres_s + across * period_s
    free = len(across) - len(np.unique(stretch)) - 1
    scatter_s = math.sqrt(float(np.sum((stamps.times - fitted_s) ** 2)) / max(1, free))
    return period_s, fitted_s, scatter_s / math.sqrt(spread) / period_s


def _add_corners(stamps: Stamps, corners: Flags, tolerance_s: float) -> Flags:
    """Douglas and Peucker's method: split each line at its farthest stamp, until all are near enough."""
    corners = corners.copy()
    open_ = np.arange(len(corners))
    while len(open_):
        rows, times_s, ends = stamps.rows[open_], stamps.times[open_], np.flatnonzero(corners[open_])
        misses_s = np.abs(times_s - np.interp(rows, rows[ends], times_s[ends]))
        farthest = _smallest_in_groups(-misses_s, ends)
        split = misses_s[farthest] > tolerance_s
        corners[open_[farthest[split]]] = True
        unsettled = np.repeat(split, np.diff(ends, append=len(open_)))
        open_ = open_[unsettled | np.append(False, unsettled[:-1])]
    return corners


def _least_squares(
    stamps: Stamps, corners: Flags, stretch: Indices, period_s: float, noise_s: float
) -> Stamps:
    """The corners, moved in time so that the lines between them pass through the middle of the stamps."""
    from scipy.linalg import solveh_banded

    rows = stamps.rows[corners]
    count = len(rows)
    left = np.minimum(np.cumsum(corners) - 1, count - 2)
    share = (stamps.rows - rows[left]) / np.diff(rows)[left]
    lateness_s = stamps.lateness(period_s)
    pull = (noise_s / (_USUAL_WANDER * np.diff(rows) * period_s)) ** 2 * (np.diff(stretch) == 0)

    def summed(on_left: Floats, on_right: Floats) -> Floats:
        return np.bincount(left, on_left, count) + np.bincount(left + 1, on_right, count)

    diagonal = summed((1 - share) ** 2, share**2) + np.append(pull, 0) + np.append(0, pull)
    beside = np.bincount(left, share * (1 - share), count - 1) - pull
    fitted_s = solveh_banded(
        np.stack([np.append(0, beside), diagonal]), summed((1 - share) * lateness_s, share * lateness_s)
    )
    return Stamps(rows, stamps.times[0] + (rows - rows[0]) * period_s + fitted_s)
