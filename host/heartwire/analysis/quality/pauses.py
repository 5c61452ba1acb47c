"""Telling a silence of the heart from a stretch in which its beats could not be seen.

A silence is quiet beside the beats around it, and its baseline is alive: the small noise of a body goes on
as before. An electrode that comes off brings hum or a rail instead, and a stuck converter stands still.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.quality.levels import Survey
from heartwire.recording import Flags, Floats, Part, true_runs

LONG_INTERVAL_S = 1.8  # a little under the shortest pause that is listed
PAUSE_RATIO = 1.4  # of the usual interval: more than a slow heart's own variation

_LONGEST_PAUSE_S = 10.0  # a longer silence is not counted as an interval between beats
_SHORTEST_SILENCE_S = 1.5
_T_WAVE_ENDS_S, _QRS_BEGINS_S = 0.5, 0.15  # after and before an R peak
_QUIET = 0.45  # of the beats' steepest slope: P waves stay below it, and a small QRS complex does not
_LARGEST_DRIFT = 0.9  # of the beats' height: an overloaded amplifier is quiet too, but swings as it recovers
_HUM_RISE, _HUM_OF_QRS = 3.0, 0.03  # hum that grows by this factor, to this size, means a loose electrode
_HUM_OF_RANGE = 0.3  # a sine has 0.5, and the noise of muscles under 0.2
_AT_RAIL = 0.3  # of a cell: more than a clipped R peak takes
_LONGEST_GAP_S = 2.0
_LONGEST_STIR_S = 10.0  # of movement within one silence: a person who faints does not lie still
_NEAR_BEATS, _NEAR_S = 5, 3.0
_HOLD_S = (1.0, 4.0)  # the limits of how long a live signal may keep one value
_HOLD_RISE = 30
_FADED = 1e-4


class Surroundings(NamedTuple):
    """The ECG beside a silence, which the silence is measured against."""

    steepest: float
    height: float
    hum: float
    hold: int
    """The most samples in a row that had one value."""


class Silences(NamedTuple):
    pauses: Flags
    """For each beat, whether the long interval that it ends is a pause of the heart."""
    cells: Flags
    """Other silences on a live baseline."""
    unended: Surroundings | None
    """Set if the signal ends in a silence, so that the next stretch can go on with it."""


def find_silences(
    part: Part, found: Survey, times_s: Floats, steepest: Floats, height: Floats, before: Surroundings | None
) -> Silences:
    """Look into every long stretch without a beat. `before` is the `unended` of the stretch before."""
    pauses, silent = np.zeros(len(times_s), bool), np.zeros(len(found.cells.present), bool)
    edges_s = np.concatenate([[-_T_WAVE_ENDS_S], times_s, [len(silent) * found.cell_s + _QRS_BEGINS_S]])
    holes = np.flatnonzero(np.diff(edges_s) > LONG_INTERVAL_S).tolist() if before or len(times_s) else []
    tops = found.by_cell(np.abs(found.slope), np.maximum) if holes else np.empty(0)
    unended = None
    for beat in holes:
        start_s, stop_s = edges_s[beat : beat + 2]
        first = int(np.ceil((start_s + _T_WAVE_ENDS_S) / found.cell_s))
        hole = slice(first, min(len(silent), int((stop_s - _QRS_BEGINS_S) / found.cell_s + 1e-6)))
        near = slice(max(0, beat - _NEAR_BEATS), beat + _NEAR_BEATS)
        if beat == 0 and before:
            ecg = before
        else:
            beside_s = (start_s - _NEAR_S, start_s) if beat else (stop_s, stop_s + _NEAR_S)
            ecg = _surroundings(part, found, beside_s, steepest[near], height[near])
        # A QRS complex or a twitch leaks into the measure of hum too, but not for a second.
        louder = _lasting(
            found.cells.hum[hole] > max(_HUM_RISE * ecg.hum, _HUM_OF_QRS * ecg.height), 0.9 / found.cell_s
        )
        faulty = _faulty(part, found, hole, ecg, louder)
        whole = found.cells.present[hole] == found.cells.length
        quiet = (tops[hole] < _QUIET * ecg.steepest) & whole & ~faulty & ~louder
        if 0 < beat < len(times_s) and stop_s - start_s <= _LONGEST_PAUSE_S and quiet.all():
            levels = found.cells.low[hole] + found.cells.high[hole]
            pauses[beat] = np.ptp(levels) / 2 < _LARGEST_DRIFT * ecg.height
        if beat == 0 and not before:  # nothing vouches for it but the beats that end it
            if not faulty.any():
                silent[hole] = _silence(quiet[::-1], faulty, found.cell_s, longest_stir_s=0.5)[::-1]
        elif beat == len(times_s) or not pauses[beat]:
            silent[hole] = _silence(quiet, faulty, found.cell_s, _LONGEST_STIR_S)
        if beat == len(times_s) and silent[hole][-round(_LONGEST_STIR_S / found.cell_s) :].any():
            unended = None if faulty.any() else ecg
    return Silences(pauses, silent, unended)


def _surroundings(
    part: Part, found: Survey, beside_s: tuple[float, float], steepest: Floats, height: Floats
) -> Surroundings:
    first, stop = (max(0, int(edge_s / found.cell_s)) for edge_s in beside_s)
    samples = part.samples[first * found.cells.length : (stop + 1) * found.cells.length]
    hum = np.median(found.cells.hum[first : stop + 1])
    hold = np.diff(_holds(samples)).max(initial=0)
    return Surroundings(float(np.median(steepest)), float(np.median(height)), float(hum), int(hold))


def _faulty(part: Part, found: Survey, hole: slice, ecg: Surroundings, louder: Flags) -> Flags:
    """The cells that show a fault of the signal."""
    cells = found.cells
    faulty = louder & (cells.hum[hole] > _HUM_OF_RANGE * (cells.high[hole] - cells.low[hole]))
    faulty = _lasting(faulty, 2) | (cells.clipped[hole] > _AT_RAIL * cells.length)
    faulty |= _lasting(cells.present[hole] == 0, _LONGEST_GAP_S / found.cell_s)
    origin = max(0, hole.start - 2)
    samples = part.samples[origin * cells.length : hole.stop * cells.length]
    holds = _holds(samples)
    longest = np.clip(_HOLD_RISE * ecg.hold / found.sample_rate_hz, *_HOLD_S) * found.sample_rate_hz
    for first, stop in holds[np.diff(holds)[:, 0] >= longest]:
        # A generated signal has no noise, and its waves fade to nothing.
        if not (first and abs(samples[first] - samples[first - 1]) < _FADED * ecg.height):
            low, high = (max(0, origin + edge // cells.length - hole.start) for edge in (first, stop))
            faulty[low : high + 1] = True
    return faulty


def _lasting(flags: Flags, longer_than: float) -> Flags:
    runs, lasting = true_runs(flags), np.zeros(len(flags), bool)
    for first, stop in runs[np.diff(runs)[:, 0] > longer_than]:
        lasting[first:stop] = True
    return lasting


def _holds(samples: Floats) -> NDArray[np.int64]:
    return true_runs(samples[1:] == samples[:-1])


def _silence(quiet: Flags, faulty: Flags, cell_s: float, longest_stir_s: float) -> Flags:
    """The long quiet runs that follow on from the start, up to the first fault."""
    silent = np.zeros(len(quiet), bool)
    reached = 0
    for first, stop in true_runs(quiet & (np.cumsum(faulty) == 0)):
        if (first - reached) * cell_s > longest_stir_s:
            break
        if (stop - first) * cell_s >= _SHORTEST_SILENCE_S:
            blip = (first - reached) * cell_s < _SHORTEST_SILENCE_S
            silent[reached if blip else first : stop] = True
            reached = stop
    return silent
