"""Placing the mark on a beat's R peak, finer than a sample."""

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.jit import jit
from heartwire.recording import Floats

# All lengths are samples at the working rate, 8 ms each.
SEARCH = 8
_BASE = 14
_FLANK = 12
_MARK_LEVEL = 0.7
# A beat is marked on the side that its lead favours, unless its other side is this much larger.
_OVERRULE = 2.0
_LEAN_RATE = 0.1
_LEAN_TO_SWITCH = 0.15


class PeakTimer:
    """Marks each beat midway between the flanks of its main peak.

    Flanks are steep, so noise hardly moves them, and they survive clipping. The side, up or down, changes
    only on clear evidence: where R and S are about equal, marks that hopped between them would pass for HRV.
    """

    def __init__(self) -> None:
        self._lean = 0.0
        self._side = 0.0

    def measure(self, trace: Floats, peaks: Indices) -> Floats:
        """Three rows: each mark's distance from its energy peak, its signed height, and its width."""
        out = np.empty((3, len(peaks)))
        self._lean, self._side = _measure(trace, peaks, self._lean, self._side, out)
        return out


@jit
def _measure(trace: Floats, peaks: Indices, lean: float, side: float, out: Floats) -> tuple[float, float]:
    for beat in range(len(peaks)):
        centre = top = bottom = peaks[beat]
        for i in range(centre - SEARCH, centre + SEARCH + 1):
            top = i if trace[i] > trace[top] else top
            bottom = i if trace[i] < trace[bottom] else bottom
        up, down = _height(trace, top, 1.0), _height(trace, bottom, -1.0)
        balance = (up - down) / (up + down) if up + down > 0 else 0.0
        lean += (balance - lean) * (_LEAN_RATE if side else 1.0)
        if side == 0 or lean * side < -_LEAN_TO_SWITCH:
            side = 1.0 if lean >= 0 else -1.0
        upward = up * _OVERRULE >= down if side > 0 else up > down * _OVERRULE
        summit, sign, height = (top, 1.0, up) if upward else (bottom, -1.0, down)
        drop = (1 - _MARK_LEVEL) * height
        middle = 0.5 * (_flank(trace, summit, sign, drop, 1.0) - _flank(trace, summit, sign, drop, -1.0))
        out[0, beat] = min(max(summit - centre + middle, -SEARCH), SEARCH)
        out[1, beat] = sign * height
        half = height / 2
        out[2, beat] = _flank(trace, summit, sign, half, 1.0) + _flank(trace, summit, sign, half, -1.0)
    return lean, side


@jit
def _height(trace: Floats, summit: int, sign: float) -> float:
    """How far a summit stands out from the level on both sides of the complex."""
    before = sign * (trace[summit] - 0.5 * (trace[summit - _BASE] + trace[summit - _BASE + 3]))
    after = sign * (trace[summit] - 0.5 * (trace[summit + _BASE] + trace[summit + _BASE - 3]))
    return max(0.0, 0.75 * min(before, after) + 0.25 * max(before, after))


@jit
def _flank(trace: Floats, summit: int, sign: float, drop: float, direction: float) -> float:
    """How far from the summit the trace has fallen by `drop`."""
    last = 0.0
    for distance in range(1, _FLANK + 1):
        fall = sign * (trace[summit] - trace[summit + distance * int(direction)])
        if fall > drop:
            return distance - (fall - drop) / (fall - last)
        last = fall
    return float(_FLANK)
