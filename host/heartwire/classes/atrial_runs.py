"""Completing runs of supraventricular beats. Inside a run each beat is on time, which can hide it."""

import numpy as np

from heartwire.jit import jit
from heartwire.recording import Flags, Floats

# The sinus node speeds up and slows down over several beats. A step of a quarter, at both ends, is ectopic.
_STEP = 1.25
_STEADY = 1.12  # between neighbouring intervals; atrial fibrillation varies more
_LONGEST_RUN = 200  # beats: beyond this, the run's two ends say little of each other


def inside_atrial_runs(times_s: Floats, linked: Flags, early: Flags, conducted: Flags) -> Flags:
    """Beats of a steady, fast stretch that starts at once with an `early` beat and ends at once."""
    inside = np.zeros(len(times_s), bool)
    _fill(np.where(linked, np.diff(times_s, prepend=np.nan), np.nan), early, conducted, inside)
    return inside


@jit
def _fill(intervals_s: Floats, early: Flags, conducted: Flags, inside: Flags) -> None:
    for first in range(2, len(intervals_s) - 2):
        if not early[first] or early[first - 1] or not conducted[first - 1]:
            continue
        limit_s = min(intervals_s[first - 1], intervals_s[first - 2]) / _STEP
        last, end = first, min(first + _LONGEST_RUN, len(intervals_s) - 2)
        while last < end and conducted[last + 1] and intervals_s[last + 1] < limit_s:
            if last > first and not 1 / _STEADY < intervals_s[last + 1] / intervals_s[last] < _STEADY:
                break
            last += 1
        if intervals_s[first] < limit_s and intervals_s[last + 1] > _STEP * intervals_s[last]:
            inside[first : last + 1] = True
