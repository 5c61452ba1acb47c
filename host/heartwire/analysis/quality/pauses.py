"""Telling a pause of the heart from a stretch in which its beats could not be seen."""

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.quality.beat_features import LULL_TO_QRS_S, QRS_TO_LULL_S, Traits
from heartwire.analysis.quality.levels import Survey
from heartwire.recording import Part, true_runs

_LONGEST_PAUSE_S = 10.0
_LONGEST_HOLD_S = 4.0
_FADED = 1e-4
_QUIET_LULL = 0.5
_LARGEST_DRIFT = 0.9  # of the beats' height
_NEAR_BEATS = 5


def is_pause(
    part: Part, rate_hz: float, found: Survey, traits: Traits, indices: NDArray[np.int64], beat: int
) -> bool:
    """Whether the long interval that ends at `beat` is quiet, level and alive."""
    start, stop = indices[beat - 1], indices[beat]
    if stop - start > _LONGEST_PAUSE_S * rate_hz or traits.lull[beat] >= _QUIET_LULL:
        return False
    # An amplifier that has been driven to its limit is quiet too, but swings widely as it recovers.
    lull_s = start / rate_hz + QRS_TO_LULL_S, stop / rate_hz - LULL_TO_QRS_S
    level = found.slope[slice(*(round(edge_s * found.rate_hz) for edge_s in lull_s))].cumsum()
    height = np.median(traits.height[max(0, beat - _NEAR_BEATS) : beat + _NEAR_BEATS])
    return bool(np.ptp(level) < _LARGEST_DRIFT * height) and _is_alive(part, rate_hz, start, stop)


def _is_alive(part: Part, rate_hz: float, start: int, stop: int) -> bool:
    """A heart may pause, but the noise around it goes on: a signal that stands still has dropped out."""
    steps = np.abs(np.diff(part.samples[start:stop]))
    steps_into_holds = steps[:-1][steps[1:] == 0]
    if steps_into_holds.max(initial=0) < _FADED * np.ptp(part.samples[start:stop]):
        return True  # it never stands still, or it is a generated signal whose waves fade to nothing
    second = round(rate_hz)
    around = (part.samples[max(0, start - second) : start], part.samples[stop : stop + second])
    usual = max(_longest_hold(samples) for samples in around)
    return _longest_hold(part.samples[start:stop]) < np.clip(30 * usual, rate_hz, _LONGEST_HOLD_S * rate_hz)


def _longest_hold(samples: NDArray[np.floating]) -> int:
    return int(np.diff(true_runs(samples[1:] == samples[:-1])).max(initial=0))
