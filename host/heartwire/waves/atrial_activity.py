"""Whether a run of beats has steady P waves, or the shifting baseline of atrial fibrillation."""

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.recording import Floats, Recording
from heartwire.waves.beat_context import beat_context
from heartwire.waves.delineate import BEATS_AT_ONCE, parts_with_beats
from heartwire.waves.unet import load_unet

ATRIAL_LENGTH = 80  # a window up to the end of the QRS complex


def missing_p_log_odds(recording: Recording, r_s: Floats, chosen: Indices, pool: Indices) -> Floats:
    """For each of `r_s[chosen]`, with its neighbours among `r_s[pool]`. NaN where there is no signal."""
    odds = np.full(len(chosen), np.nan)
    for part, rows in parts_with_beats(recording, r_s[chosen]):
        for first in range(0, len(rows), BEATS_AT_ONCE):
            batch = rows[first : first + BEATS_AT_ONCE]
            inputs, seen = beat_context(part, recording.rate_hz, r_s, chosen[batch], ATRIAL_LENGTH, pool)
            odds[batch] = np.where(seen[:, 1] > 0, load_unet("atrium")(inputs).mean(axis=(1, 2)), np.nan)
    return odds
