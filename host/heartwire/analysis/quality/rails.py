"""Where a signal is cut off."""

from typing import NamedTuple

import numpy as np

from heartwire.recording import AdcRange, Flags, Part

_ADC_MARGIN = 0.005  # of the range: a lossy codec does not land on the rail exactly
_PILE_DEPTH = 0.01
_BELOW_PILE_DEPTH = 0.05
_MIN_PILE = 5
_MOST_PEAKS_SHARE = 0.1
_RESTING_SHARE = 0.25
_TWO_LEVEL_SHARE = 0.995
_MAX_LOOKED_AT = 100_000


class Rails(NamedTuple):
    """Samples at or beyond these levels are clipped. A side that has no rail is infinite."""

    low: float
    high: float


def find_rails(part: Part, adc: AdcRange | None) -> Rails:
    """The levels where samples pile up, or else the converter's limits: the amplifier may clip first."""
    low, high = -np.inf, np.inf
    if adc is not None:
        margin = _ADC_MARGIN * (adc.high - adc.low)
        low, high = adc.low + margin, adc.high - margin
    stride = len(part.samples) // _MAX_LOOKED_AT | 1
    values = part.samples[::stride][part.valid[::stride]]
    if len(values) == 0 or (bottom := float(values.min())) == (top := float(values.max())):
        return Rails(low, high)
    depth = (values - bottom) / (top - bottom)
    at_bottom, at_top = _piled_share(depth), _piled_share(1 - depth)
    two_levels = at_bottom + at_top > _TWO_LEVEL_SHARE
    # Many samples at one extreme alone are the resting level of a signal without noise.
    if at_bottom and (at_bottom < _RESTING_SHARE or at_top > _RESTING_SHARE / 2 or (two_levels and at_top)):
        level = bottom + _PILE_DEPTH * (top - bottom)
        low = max(low, level) if _dwells(part.samples <= level) else low
    if at_top and (at_top < _RESTING_SHARE or at_bottom > _RESTING_SHARE / 2 or (two_levels and at_bottom)):
        level = top - _PILE_DEPTH * (top - bottom)
        high = min(high, level) if _dwells(part.samples >= level) else high
    return Rails(low, high)


def _dwells(beyond: Flags) -> bool:
    """The identical peaks of a generated signal pile up too, but are few and last two samples at most."""
    return bool(beyond.mean() > _MOST_PEAKS_SHARE or (beyond[:-2] & beyond[1:-1] & beyond[2:]).any())


def _piled_share(depth: np.ndarray) -> float:
    """Round peaks, even identical ones, leave fewer samples in the outer 1 % than in the next 4 %."""
    outer = np.count_nonzero(depth <= _PILE_DEPTH)
    inner = np.count_nonzero(depth <= _BELOW_PILE_DEPTH) - outer
    return outer / len(depth) if outer >= max(_MIN_PILE, 1.3 * inner) else 0.0
