"""Letting a filter run across gaps."""

import numpy as np
from numpy.typing import ArrayLike

from heartwire.recording import Floats


def bridge_gaps(samples: ArrayLike) -> Floats:
    """A float64 copy with a straight line through each gap. For filters only: it is never shown or stored."""
    values = np.array(samples, np.float64)
    missing = ~np.isfinite(values)
    if missing.all():
        values[:] = 0.0
    elif missing.any():
        values[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), values[~missing])
    return values


def restore_gaps(filtered: Floats, samples: ArrayLike) -> Floats:
    return np.where(np.isfinite(samples), filtered, np.nan)
