"""Carrying the detector across gaps, and keeping its beats out of them."""

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.jit import jit
from heartwire.recording import Flags, Floats, true_runs

# A gap this short hides no beat: the signal goes on where it was.
_BRIDGE_S = 0.02
_MEMORY_S = 2.0
_BEFORE_START = -(2**62)
_LARGEST = 1e100  # a value beyond this stands for "none", and its square would soon overflow

# A shift taken from a huge artefact would round the signal away for good. It is dropped once it has been
# this many times the samples for this long; double precision then still holds six digits of them.
_SWAMPING_RATIO, _SWAMPED_S = 1e10, 0.25


class GapFiller:
    """Holds the last value through a gap, then shifts what follows to meet it, so no edge looks like a beat.

    The time before the first sample counts as a gap, which also takes the signal's offset away.
    """

    def __init__(self, rate_hz: float) -> None:
        self.position = 0
        self._bridge = max(1, round(_BRIDGE_S * rate_hz))
        self._memory = round(_MEMORY_S * rate_hz)
        self._patience = round(_SWAMPED_S * rate_hz)
        self._swamped_run = 0
        self._held = 0.0
        self._shift = 0.0
        self._missing_run = -_BEFORE_START
        self._gaps = np.array([[_BEFORE_START, 0]])

    def fill(self, samples: np.ndarray, valid: Flags | None, out: Floats) -> None:
        """Write the next samples to `out`, with no gap left in them."""
        with np.errstate(over="ignore", invalid="ignore"):
            out[:] = samples
        whole = _are_plain(out, abs(self._shift) / _SWAMPING_RATIO) and (valid is None or valid.all())
        if whole and self._missing_run == self._swamped_run == 0:
            out += self._shift
        else:
            present = np.abs(out) < _LARGEST
            if valid is not None:
                present &= valid
            state = self._shift, self._missing_run, self._swamped_run
            state = _hold_through_gaps(out, present, self._held, *state, self._bridge, self._patience)
            self._shift, self._missing_run, self._swamped_run = state
            self._remember(true_runs(present, value=False) + self.position)
        self._held = out[-1]
        self.position += len(out)

    def extend_gap(self, count: int) -> None:
        """Lengthen the gap in which the last `fill` ended."""
        self.position += count
        self._gaps[-1, 1] = self.position

    def nearest_present(self, indices: Indices) -> tuple[Indices, Flags]:
        """Move recent indices off the edge of a gap. The flags are False for those deep inside one."""
        starts, stops = self._gaps[np.searchsorted(self._gaps[:, 0], indices, side="right") - 1].T
        edges = np.where(indices - starts < stops - indices, starts - 1, stops)
        moved = np.where(indices < stops, edges, indices)
        return moved, 2 * np.abs(moved - indices) <= self._bridge + 1

    def _remember(self, gaps: Indices) -> None:
        if len(gaps) and gaps[0, 0] == self._gaps[-1, 1]:
            self._gaps[-1, 1] = gaps[0, 1]
            gaps = gaps[1:]
        oldest = max(0, int(np.searchsorted(self._gaps[:, 0], self.position - self._memory)) - 1)
        self._gaps = np.concatenate([self._gaps[oldest:], gaps])


@jit
def _are_plain(values: Floats, swamped_below: float) -> bool:
    """Whether no value is missing or swamped. With no early exit, the loop uses vector instructions."""
    plain = 0
    for i in range(len(values)):
        size = abs(values[i])
        plain += (size < _LARGEST) & ((size >= swamped_below) | (size == 0))
    return plain == len(values)


@jit
def _hold_through_gaps(
    values: Floats,
    present: Flags,
    held: float,
    shift: float,
    missing_run: int,
    swamped_run: int,
    bridge: int,
    patience: int,
) -> tuple[float, int, int]:
    for i in range(len(values)):
        if present[i]:
            if missing_run > bridge:
                shift = held - values[i]
            missing_run = 0
            if abs(values[i]) * _SWAMPING_RATIO >= abs(shift):
                swamped_run = 0
            elif values[i] != 0:
                swamped_run += 1
                if swamped_run >= patience:
                    shift = 0.0
            held = values[i] + shift
        else:
            missing_run += 1
        values[i] = held
    return shift, missing_run, swamped_run
