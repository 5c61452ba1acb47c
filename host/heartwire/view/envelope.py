"""A recording's outline, for views too wide to read sample by sample."""

import numpy as np

from heartwire.recording import Floats, Part, Recording
from heartwire.view.query import TraceQuery
from heartwire.view.trace import Trace, column_grid

BLOCK = 256
_CHUNK = BLOCK * 4096


class Envelope:
    """The lowest and highest valid sample of each block. Gaps between parts take no memory."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        chunks = [(part, at) for part in recording.parts for at in range(0, len(part.samples), _CHUNK)]
        blocks = [_outline(part, at) for part, at in chunks] or [(np.empty(0),) * 3]
        self._starts, self._low, self._high = (np.concatenate(field) for field in zip(*blocks, strict=True))

    def trace(self, start_s: float, query: TraceQuery) -> Trace:
        start, stop, step = column_grid(start_s, query, self._recording.rate_hz)
        step = -(-step // BLOCK) * BLOCK
        start -= start % step
        edges = np.searchsorted(self._starts, np.arange(start, stop + step, step))
        filled = edges[1:] > edges[:-1]
        low, high = np.full((2, len(filled)), np.nan)
        low[filled] = np.fmin.reduceat(self._low[: edges[-1]], edges[:-1][filled])
        high[filled] = np.fmax.reduceat(self._high[: edges[-1]], edges[:-1][filled])
        if (scale := self._recording.scale) is not None:
            low, high = scale.to_mv(low), scale.to_mv(high)
        return Trace(start, step, np.fmin(low, high), np.fmax(low, high))


def _outline(part: Part, at: int) -> tuple[Floats, Floats, Floats]:
    samples, valid = part.samples[at : at + _CHUNK], part.valid[at : at + _CHUNK]
    if not valid.all():
        samples = np.where(valid, samples, np.nan)
    offsets = np.arange(0, len(samples), BLOCK)
    starts = offsets + float(part.start + at)
    return starts, np.fmin.reduceat(samples, offsets), np.fmax.reduceat(samples, offsets)
