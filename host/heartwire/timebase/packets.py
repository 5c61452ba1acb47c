"""Samples that are stamped in groups, and the usual time between samples. Nothing here needs a unit."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heartwire.recording import Flags, Floats
from heartwire.timebase.signal_clues import jumps_at
from heartwire.timebase.stamp_series import BLOCK_ROWS, Stamps, quantile

_FEWEST_PACKETS = 4
_LARGEST_PACKET_ROWS = 8192  # what a serial driver's buffer can hold, with room to spare
_PAUSE_STEPS = 2.5  # above the double step that a coarse clock takes now and then
_BUSY_SHARE = 0.3  # a reader that empties a buffer is idle most of the time; a sampling loop is not
_LONG_RUN_ROWS = 64
_FEWEST_SPAN_ROWS = 16


class Packets(NamedTuple):
    ends: Stamps
    """The last stamp of each packet: the others waited for it. Every stamp, if there are no packets."""
    period: float
    grouped: bool
    dated_period: float | None = None
    """The step by which an app dated the samples inside each packet."""


def rough_period(times: Floats, values: Floats | None = None) -> float:
    """The usual time between rows, in the unit of `times`, which has NaN for no stamp; 0 if there is none."""
    middle = max(0, len(times) // 2 - BLOCK_ROWS // 2)
    some = slice(middle, middle + BLOCK_ROWS)
    rows = np.flatnonzero(np.isfinite(times[some]))
    if len(rows) < 2:
        return 0.0
    stamps = Stamps(rows, times[some][rows].astype(np.float64))
    return find_packets(stamps, None if values is None else values[some], arrived=False).period


def find_packets(stamps: Stamps, values: Floats | None, arrived: bool) -> Packets:
    """`values[row]` is the sample of each row. `arrived` says that the stamps are surely the computer's."""
    if dated := _dated_packets(stamps):
        return dated
    moves = np.flatnonzero(np.diff(stamps.times) != 0)
    grouped = len(moves) < 0.98 * (len(stamps.rows) - 1)
    if grouped:
        stamps = stamps.take(moves)
    for _ in range(2):  # a terminal's screen refresh may group what USB has grouped already
        if len(stamps.rows) <= _FEWEST_PACKETS:
            break
        steps = stamps.steps()
        pauses = steps > _pause_threshold(steps)
        sizes = np.diff(stamps.rows[:-1][pauses])
        if pauses.sum() < _FEWEST_PACKETS or np.median(sizes) > _LARGEST_PACKET_ROWS:
            break
        if _is_caught_up(steps, pauses):
            break
        if _pauses_are_holes(stamps, pauses, None if arrived and np.median(sizes) < 8 else values, arrived):
            return Packets(stamps, _usual_step(stamps, ~pauses), grouped)
        stamps, grouped = stamps.take(np.flatnonzero(pauses)), True
    return Packets(stamps, _usual_step(stamps), grouped)


def _pause_threshold(steps: Floats) -> float:
    """Where half of the steps or more are very short, as with two samples a packet, the rest are pauses."""
    usual, short = quantile(steps, 0.5), quantile(steps, 0.3)
    return usual / 2 if 0 < short < 0.1 * usual else _PAUSE_STEPS * abs(usual)


def _is_caught_up(steps: Floats, pauses: Flags) -> bool:
    """Whether the pauses are stalls in a steady flow, after each of which the stamps hurry."""
    after = steps[1:][pauses[:-1]]
    return bool(np.mean(after < 0.5 * np.median(steps[~pauses])) > 0.5)


def _pauses_are_holes(stamps: Stamps, pauses: Flags, values: Floats | None, arrived: bool) -> bool:
    """Whether sampling stopped in the pauses, or went on while the samples waited in a buffer."""
    steps, at = stamps.steps(), np.flatnonzero(pauses)
    inside = float(np.median(steps[~pauses]))
    pause = float(np.median(np.diff(stamps.times)[at]))
    run_rows = float(np.median(np.diff(stamps.rows[at])))
    if inside <= 0 or run_rows < 2:
        return False
    busy = run_rows * inside / (run_rows * inside + pause)
    if values is not None:
        jumps = jumps_at(values, stamps.rows[at], min(round(pause / inside), len(values) // 8))
        if jumps is not None and (np.diff(stamps.rows)[at] == 1).all():
            return jumps
    regular = np.mean(np.abs(steps[~pauses] - inside) < 0.02 * inside) > 0.8
    if run_rows > _LONG_RUN_ROWS:
        return busy > _BUSY_SHARE or (bool(regular) and run_rows > _LARGEST_PACKET_ROWS / 4)
    return busy > 0.8 or (busy > _BUSY_SHARE and bool(regular) and not arrived and not _is_even(at))


def _is_even(places: np.ndarray) -> bool:
    sizes = np.diff(places)
    return bool(np.mean(sizes == np.median(sizes)) > 0.8)


def _dated_packets(stamps: Stamps) -> Packets | None:
    """Apps for chest straps stamp a packet on arrival, and date its samples from there, at a nominal rate."""
    steps = stamps.steps()
    usual = quantile(steps, 0.5)
    if usual <= 0:
        return None
    error = np.abs(steps - usual)
    tolerance = max(0.2 * usual, 1.5 * quantile(error, 0.75))
    seams = np.flatnonzero(error > tolerance)
    if tolerance > 0.45 * usual or len(seams) < 2:
        return None
    back, sizes = steps[seams] < usual, np.diff(seams)
    # A single late stamp also makes a long step and a short one, but next to each other.
    if back.mean() < 0.2 or quantile(sizes, 0.25) < 5:
        return None
    size = int(np.quantile(sizes, 0.25, method="lower"))
    # Without an overlap it takes more: seams at the packets' spacing, and of varied size, unlike rounding.
    varied = len(np.unique(np.round(steps[seams][back] / usual, 2))) > 2
    if (steps >= 0).all() and not (len(seams) >= 8 and varied and np.mean(sizes % size == 0) > 0.8):
        return None
    edges = np.concatenate([[-1], seams, [len(steps)]])
    ends = np.concatenate([np.arange(b, min(a + size // 2, b - 1), -size)[::-1] for a, b in pairwise(edges)])
    if len(ends) < 3:
        return None
    dated = float(steps[error <= tolerance].mean())
    fits = math.isclose(_usual_step(stamps.take(ends)), dated, rel_tol=0.15)
    return Packets(stamps.take(ends), dated, True, dated) if fits else None


def _usual_step(stamps: Stamps, counted: Flags | None = None) -> float:
    """The pace that holds for most of the time. By time, not by rows: a backlog may have most of the rows."""
    times, rows = np.diff(stamps.times), np.diff(stamps.rows)
    if counted is not None:
        times, rows = times[counted], rows[counted]
    if not len(times):
        return 0.0
    totals = [np.append(0, np.cumsum(steps)) for steps in (times, rows)]
    # The fewest stamps that even out the jitter: over more, most spans might hold a hole.
    lag = max(1, min(math.ceil(_FEWEST_SPAN_ROWS / np.median(rows)), len(times) // 8))
    while True:
        spans, counts = (total[lag:] - total[:-lag] for total in totals)
        paces = spans / counts
        if 2 * lag > min(32, len(times) // 8) or np.ptp(np.quantile(paces, [0.3, 0.7])) < 0.1 * np.median(
            paces
        ):
            break
        lag *= 2
    order = np.argsort(paces)
    # The cap keeps a hole from weighing more than the samples around it.
    weights = np.cumsum(np.clip(spans, 0, max(0.0, float(np.quantile(spans, 0.7, method="lower"))))[order])
    return max(0.0, float(paces[order[np.searchsorted(weights, weights[-1] / 2)]]))
