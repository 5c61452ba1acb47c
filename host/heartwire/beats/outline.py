"""How a wave looks in the slow band, where a wide beat is as tall as a narrow one and has its T wave."""

import math

import numpy as np

from heartwire.beats.tracker_memory import squash
from heartwire.jit import jit_sums
from heartwire.recording import Floats

# All lengths are samples at the working rate, 8 ms each.
OUTLINE_FEATURES = 16
_COMPLEX_REACH = 12
_NO_SPAN = 1e-200


@jit_sums
def log_span(slow: Floats, peak: int) -> float:
    """The size of the wave at `peak`, from its lowest point to its highest."""
    return math.log(_span(slow[peak - _COMPLEX_REACH :], _COMPLEX_REACH + 1, 2))


@jit_sums
def describe_outline(slow: Floats, peak: int, span: float, size: float, rhythm: np.void, out: Floats) -> None:
    """`span` and `size` are the wave's log sizes in the slow band and in the QRS band."""
    out[0] = squash(span - rhythm["mean_span"]) if rhythm["beats"] else 0.0
    out[1] = squash(span - rhythm["span"]) if rhythm["beats"] else 0.0
    out[2] = squash(span - size)
    bulge = 2 * slow[peak] - slow[peak - _COMPLEX_REACH] - slow[peak + _COMPLEX_REACH]
    gain = math.copysign(math.exp(-span), bulge)
    out[3] = gain * bulge
    out[4] = gain * (2 * slow[peak] - slow[peak - 6] - slow[peak + 6])
    for i in range(6):
        out[5 + i] = squash(2 * gain * (slow[peak + 24 + 8 * i] - slow[peak + 16 + 8 * i]))
    for i, (start, stride) in enumerate(((16, 4), (-96, 5), (-208, 7))):
        ratio = abs(gain) * _span(slow[peak + start :], 17, stride)
        out[11 + i] = 3 * ratio / (ratio + 0.5) - 1
    out[14] = gain * (slow[peak + _COMPLEX_REACH] - slow[peak - _COMPLEX_REACH])
    out[15] = abs(out[0])


@jit_sums
def _span(values: Floats, count: int, stride: int) -> float:
    lowest = highest = values[0]
    for i in range(1, count):
        lowest, highest = min(lowest, values[i * stride]), max(highest, values[i * stride])
    return max(highest - lowest, _NO_SPAN)
