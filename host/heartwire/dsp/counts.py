"""Getting back to ADC counts, which the thesis's methods need, from a file in volts."""

import numpy as np

from heartwire.recording import Floats


def grid_step(samples: Floats) -> float | None:
    """The size of an ADC count, if the samples all lie on an even grid of values."""
    levels = np.unique(samples[np.isfinite(samples)])
    if len(levels) < 2:
        return None
    steps = (levels - levels[0]) / np.diff(levels).min()
    on_grid = steps[-1] < 2**24 and np.abs(steps - steps.round()).max() < 0.01
    return float((levels[-1] - levels[0]) / steps[-1].round()) if on_grid else None
