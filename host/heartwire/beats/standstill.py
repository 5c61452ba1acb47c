"""Telling the P waves of a ventricular standstill from beats that have merely become small.

The networks were trained with every number in this file: after changing one, run `tools.train_beats`.
"""

import math

import numpy as np

from heartwire.beats.tracker_memory import LARGEST_DROP, LARGEST_STEP, SMALLEST_SPAN
from heartwire.jit import jit_sums
from heartwire.recording import Floats

STANDSTILL_ODDS = 3.0
"""Taking P waves for beats would hide a standstill, so such a wave needs odds of 20 to 1."""

# Times are samples at the working rate, 8 ms each. Sizes are natural logarithms.
_P_SIZES = (-1.4, 0.5)  # a quarter to 1.6 times the largest wave between beats, which may be the T wave
_P_SPANS = (SMALLEST_SPAN, -0.7)  # a fiftieth to a half of a beat's height
_P_SMOOTHNESS = 0.1  # slow band over QRS band: a bell passes this once it is about 75 ms wide
_SLACK = 0.15  # for noise, once a standstill is under way
_OVERDUE = 1.3  # intervals, each of at most 0.8 s
_T_WAVE = 0.22  # the atria's own repolarisation stays below this


@jit_sums
def like_lone_p_wave(
    rhythm: np.void, time: float, size: float, span: float, odds: float, slow: Floats, peak: int
) -> bool:
    """Whether a wave comes when a beat is overdue, looks like those seen between beats, and has no T wave."""
    slack = _SLACK if rhythm["lone_p_waves"] > 1 else 0.0
    if not (
        rhythm["beats"] > 0
        and time - rhythm["time"] > _OVERDUE * min(rhythm["median_interval"], 100)
        and _P_SIZES[0] - slack < size - rhythm["mean_background"] < _P_SIZES[1]
        and _P_SPANS[0] < span - rhythm["mean_span"] < _P_SPANS[1]
        and span - size > _P_SMOOTHNESS - slack
    ):
        return False
    if odds > 0:  # averaged over several waves, a T wave stays and noise cancels
        gain = math.copysign(math.exp(-span), 2 * slow[peak] - slow[peak - 10] - slow[peak + 10])
        bulge = gain * (2 * slow[peak + 32] - slow[peak + 18] - slow[peak + 46])
        rhythm["t_wave"] += 0.3 * (min(max(bulge, -0.6), 0.6) - rhythm["t_wave"])
    return bool(abs(rhythm["t_wave"]) < _T_WAVE)


@jit_sums
def remember_background(rhythm: np.void, time: float, size: float, qrs: Floats, peak: int) -> None:
    """Measure the waves in the second before a new beat, short of the last one and of this one."""
    earliest, largest = int(min(time - rhythm["time"] - 28, 125)), math.exp(size - 6)
    for back in range(14, earliest):
        largest = max(largest, abs(qrs[peak - back]))
    # A wave's size is that of its 24 samples together: about twice its peak.
    rate = max(0.125, 1 / (1 + rhythm["beats"]))
    step = min(math.log(2 * largest), size) - rhythm["mean_background"]
    rhythm["mean_background"] += rate * (min(step, LARGEST_STEP) if rhythm["beats"] > 3 else step)
    rhythm["mean_background"] = min(rhythm["mean_background"], size + LARGEST_DROP)
