"""Naming what is wrong with each cell of a signal."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.quality.levels import Cells
from heartwire.analysis.results import SpanKind
from heartwire.recording import Flags, Floats

_SECOND = 4  # in cells
_BLEMISH_BLOCK = 20

_CLIPPED_SHARE = 0.5
_CLIP_EVENTS_PER_S = 16  # R and T peaks alone stay far below this; hum that reaches a rail does not
_CLIPPED_NOISE_SHARE = 0.05
_FLAT_OF_QRS = 0.1
_HUM_OF_QRS = 0.1
_HUM_OF_RANGE = 0.2


class Fault(IntEnum):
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

    @property
    def usable(self) -> bool:
        return self < Fault.NOISE

    @property
    def kind(self) -> SpanKind:
        return self.name.removeprefix("USABLE_").lower().replace("_", "-")  # type: ignore[return-value]


def heavy_clipping(cells: Cells, cell_s: float) -> Flags:
    """Cells where too much is cut off for any beat to be trusted."""
    present, clipped, events = (
        _second_sums(one) for one in (cells.present, cells.clipped, cells.clip_events)
    )
    heavy = (clipped > _CLIPPED_SHARE * present) | (events > _CLIP_EVENTS_PER_S * _SECOND * cell_s)
    return heavy & (cells.clipped > 0)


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
        clipped, present = (_blockwise(one, 2 * _SECOND, np.sum) for one in (cells.clipped, cells.present))
        faults[blocked | (clipped > _CLIPPED_NOISE_SHARE * present)] = Fault.CLIPPED
        faults = _commonest_nearby(faults, ~usable & (cells.present > 0))
    faults[usable] = Fault.NONE
    if has_hum:
        humming = _blockwise(cells.hum, _BLEMISH_BLOCK, np.median) > _HUM_OF_QRS * qrs_height
        faults[usable & humming] = Fault.USABLE_HUM
    faults[usable & (_blockwise(cells.clipped * usable, _BLEMISH_BLOCK, np.max) > 0)] = Fault.USABLE_CLIPPED
    return faults


def _commonest_nearby(faults: NDArray[np.uint8], bad: Flags) -> NDArray[np.uint8]:
    """Keep a stretch on the border between two names from being cut into slivers."""
    kinds = np.array([Fault.CLIPPED, Fault.FLAT, Fault.HUM, Fault.NOISE], np.uint8)
    reach = 2 * _SECOND
    votes = [np.convolve(bad & (faults == kind), np.ones(2 * reach + 1))[reach:-reach] for kind in kinds]
    return np.where(bad, kinds[np.argmax(votes, axis=0)], faults)


def _second_sums(values: Floats) -> Floats:
    return np.convolve(values, np.ones(_SECOND))[_SECOND // 2 :][: len(values)]


def _blockwise(values: Floats, size: int, reduce: Callable[..., Floats]) -> Floats:
    """Reduce each block of cells, and give every cell its block's result. A last part block looks back."""
    whole = len(values) // size * size
    blocks = np.append(reduce(values[:whole].reshape(-1, size), axis=1), reduce(values[-size:]))
    return np.repeat(blocks, size)[: len(values)]
