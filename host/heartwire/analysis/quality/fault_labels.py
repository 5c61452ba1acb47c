"""Naming what is wrong with each cell of a signal."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.quality.levels import Cells
from heartwire.analysis.results import SpanKind
from heartwire.analysis.running import running_mean
from heartwire.recording import Flags, Floats, true_runs

_SECOND = 4  # in cells
_HUM_BLOCK = 5 * _SECOND
_CLIPPED_PEAKS_APART = 2 * _SECOND  # clipped peaks this close together are one span

# Only the first two decide whether beats count. The others choose a name for a stretch that has none.
_CLIP_EVENTS_PER_S = 16  # R and T peaks alone stay far below this; hum that reaches a rail does not
_RAILED_SHARE = 0.5  # over two seconds, more than the clipped peaks of any ECG take
_CLIPPED_NOISE_SHARE = 0.05
_FLAT_OF_QRS = 0.1
_HUM_OF_QRS = 0.1
_HUM_OF_RANGE = 0.2


class Fault(IntEnum):
    """Why a cell is not clean ECG. The last two may be the heart, and no fault of the signal."""

    NONE = 0
    USABLE_HUM = 1
    USABLE_CLIPPED = 2
    NOISE = 3
    HUM = 4
    CLIPPED = 5
    FLAT = 6
    SHORT = 7
    LEAD_OFF = 8
    GAP = 9
    NO_BEATS = 10
    FAST_WIDE = 11

    @property
    def usable(self) -> bool:
        return self < Fault.NOISE

    @property
    def kind(self) -> SpanKind:
        return self.name.removeprefix("USABLE_").lower().replace("_", "-")  # type: ignore[return-value]


_LONGEST_SLIVER = {Fault.NO_BEATS: 3, Fault.FAST_WIDE: 3 * _SECOND}  # in cells


def heavy_clipping(cells: Cells, cell_s: float) -> Flags:
    """Cells where the signal is at a rail so often, or so long, that no filter can bring the ECG back."""
    if not cells.clipped.any():
        return np.zeros(len(cells.clipped), bool)
    chatters = running_mean(cells.clip_events, _SECOND // 2) > _CLIP_EVENTS_PER_S * cell_s
    clipped, present = (running_mean(counts, _SECOND) for counts in (cells.clipped, cells.present))
    return (chatters | (clipped > _RAILED_SHARE * present)) & (cells.clipped > 0)


def resting_on_rail(cells: Cells) -> Flags:
    return cells.clipped > _RAILED_SHARE * cells.present


def label_cells(
    cells: Cells, usable: Flags, blocked: Flags, has_hum: bool, qrs_height: float, flat_range: float
) -> NDArray[np.uint8]:
    """A `Fault` for each cell. Later rules win."""
    ranges = np.where(cells.present > 0, cells.high - cells.low, 0.0)
    faults = np.full(len(usable), Fault.NOISE, np.uint8)
    if not usable.all():
        bad_ranges = _blockwise(ranges * ~usable, _SECOND, np.max)
        if has_hum:
            faults[_blockwise(cells.hum, _SECOND, np.max) > _HUM_OF_RANGE * bad_ranges] = Fault.HUM
        faults[bad_ranges <= max(flat_range, _FLAT_OF_QRS * qrs_height)] = Fault.FLAT
        faults = _commonest_nearby(faults, ~usable & (cells.present > 0))
        for first, stop in true_runs((faults == Fault.FLAT) & ~usable):
            if stop - first < _SECOND:  # any ECG is flat for a moment
                faults[first:stop] = Fault.NOISE
        railed = ~usable & (blocked | (cells.clipped > _CLIPPED_NOISE_SHARE * cells.present))
        faults[_bridged(railed, _CLIPPED_PEAKS_APART)] = Fault.CLIPPED
    faults[usable] = Fault.NONE
    if has_hum:
        humming = _blockwise(cells.hum, _HUM_BLOCK, np.median) > _HUM_OF_QRS * qrs_height
        faults[usable & humming] = Fault.USABLE_HUM
    faults[usable & _bridged(usable & (cells.clipped > 0), _CLIPPED_PEAKS_APART)] = Fault.USABLE_CLIPPED
    return faults


def without_slivers(faults: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The ragged edge of something that may be the heart belongs to it, and is no fault of the signal."""
    if faults.max(initial=0) < Fault.NO_BEATS:
        return faults
    for first, stop in true_runs((faults == Fault.NOISE) | (faults == Fault.FLAT)):
        beside = faults[max(0, first - 1) : stop + 1].max()
        if beside >= Fault.NO_BEATS and stop - first <= _LONGEST_SLIVER[beside]:
            faults[first:stop] = beside
        elif beside >= Fault.NO_BEATS:
            faults[first:stop] = Fault.NOISE  # "flat" would send the user to the wiring
    return faults


def _bridged(flags: Flags, longest: int) -> Flags:
    """With every short hole between two flags filled."""
    if not flags.any():
        return flags
    places = np.flatnonzero(flags)
    joins_last = np.concatenate([[False], np.diff(places) <= longest, [False]])
    return flags | joins_last[np.cumsum(flags)]


def _commonest_nearby(faults: NDArray[np.uint8], bad: Flags) -> NDArray[np.uint8]:
    """Keep a stretch on the border between two names from being cut into slivers."""
    kinds = np.array([Fault.FLAT, Fault.HUM, Fault.NOISE], np.uint8)
    reach = 2 * _SECOND
    votes = [np.convolve(bad & (faults == kind), np.ones(2 * reach + 1))[reach:-reach] for kind in kinds]
    return np.where(bad, kinds[np.argmax(votes, axis=0)], faults)


def _blockwise(values: Floats, size: int, reduce: Callable[..., Floats]) -> Floats:
    """Reduce each block of cells, and give every cell its block's result. A last part block looks back."""
    whole = len(values) // size * size
    blocks = np.append(reduce(values[:whole].reshape(-1, size), axis=1), reduce(values[-size:]))
    return np.repeat(blocks, size)[: len(values)]
