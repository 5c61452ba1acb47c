"""The trace of a file that holds only RR intervals: each interval is a step as high as it is long."""

import numpy as np

from heartwire.recording import Floats
from heartwire.view.query import TraceQuery
from heartwire.view.trace import Trace, column_grid


def interval_trace(
    ends_s: Floats, lengths_ms: Floats, rate_hz: float, start_s: float, query: TraceQuery
) -> Trace:
    start, stop, step = column_grid(start_s, query, rate_hz)
    edges_s = np.arange(start, stop + 1, step) / rate_hz
    firsts = np.searchsorted(ends_s, edges_s[:-1], "right")
    pasts = np.searchsorted(ends_s - lengths_ms / 1000, edges_s[1:])
    values, bounds = np.append(lengths_ms, np.nan), np.stack([firsts, pasts], axis=1).ravel()
    low, high = (
        np.where(firsts < pasts, extreme.reduceat(values, bounds)[::2], np.nan)
        for extreme in (np.fmin, np.fmax)
    )
    return Trace(start, step, low, high)
