"""The heart-rate trend, cut down to what a chart can show."""

import math
from typing import Any

import numpy as np

from heartwire.recording import Floats

_BINS = 750


def trend_json(times_s: Floats, bpm: Floats) -> dict[str, Any]:
    """A long trend keeps each bin's lowest and highest rate, and its first break. Null is a break."""
    if len(bpm) > 2 * _BINS:
        size = -(-len(bpm) // _BINS)
        bins = np.pad(bpm, (0, -len(bpm) % size), mode="edge").reshape(-1, size)
        lowest = np.nan_to_num(bins, nan=np.inf).argmin(axis=1)
        highest = np.nan_to_num(bins, nan=-np.inf).argmax(axis=1)
        keep = np.unique(
            np.stack([lowest, highest, np.isnan(bins).argmax(axis=1)]) + size * np.arange(len(bins))
        )
        times_s, bpm = times_s[keep], bpm[keep]
    rates = [round(rate, 1) if math.isfinite(rate) else None for rate in bpm.tolist()]
    return {"times_s": times_s.round(2).tolist(), "bpm": rates}
