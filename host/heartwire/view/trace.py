"""A stretch of signal, filtered and thinned to the pixels that will show it."""

import base64
import math
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np

from heartwire.recording import Floats, Part, Scale
from heartwire.view.query import Filters, TraceQuery

MAX_READ_SAMPLES = 2_000_000
_MAX_FILTERED_S = 300.0
_SETTLING_S = 8.0
_FLOAT32_MAX = float(np.finfo(np.float32).max)


class Source(Protocol):
    """A stored recording or a live feed."""

    @property
    def rate_hz(self) -> float: ...

    @property
    def scale(self) -> Scale | None: ...

    def window(self, start: int, stop: int) -> Part: ...


@dataclass(frozen=True)
class Trace:
    """The lowest and highest sample of each run of `step`, from sample `start` on.

    Values are in millivolts if the source has a scale, and NaN where no sample is valid.
    """

    start: int
    step: int
    low: Floats
    high: Floats
    filtered: Literal["", "causal", "zero-phase"] = ""

    def to_json(self, rate_hz: float) -> dict[str, Any]:
        return {
            "start_s": (self.start + (self.step - 1) / 2) / rate_hz,
            "step_s": self.step / rate_hz,
            "low": _pack(self.low),
            "high": _pack(self.high),
            "filtered": self.filtered,
        }


def _pack(values: Floats) -> str:
    """Little-endian float32 in base64, which keeps NaN and is a third the size of JSON numbers."""
    return base64.b64encode(values.clip(-_FLOAT32_MAX, _FLOAT32_MAX).astype("<f4").tobytes()).decode()


def column_grid(start_s: float, query: TraceQuery, rate_hz: float) -> tuple[int, int, int]:
    """(start, stop, step) in samples. Columns start on multiples of `step`, so a moving trace is steady."""
    step = max(1, int(query.seconds * rate_hz / query.columns))
    start = math.floor(start_s * rate_hz / step) * step
    return start, math.ceil((start_s + query.seconds) * rate_hz / step + 1) * step, step


def read_trace(source: Source, start_s: float, query: TraceQuery, causal: bool = False) -> Trace:
    start, stop, step = column_grid(start_s, query, source.rate_hz)
    filtered = query.filters.any and query.seconds <= _MAX_FILTERED_S
    margin = min(round(_SETTLING_S * source.rate_hz), MAX_READ_SAMPLES) if filtered else 0
    part = source.window(start - margin, stop if causal else stop + margin)
    values = np.where(part.valid, part.samples, np.nan)
    if source.scale is not None:
        values = source.scale.to_mv(values)
    if filtered:
        values = _filter(values, source.rate_hz, query.filters, causal)
    columns = np.arange(0, stop - start, step)
    shown = values[margin : margin + stop - start]
    low, high = np.fmin.reduceat(shown, columns), np.fmax.reduceat(shown, columns)
    return Trace(start, step, low, high, "" if not filtered else "causal" if causal else "zero-phase")


def _filter(values: Floats, rate_hz: float, filters: Filters, causal: bool) -> Floats:
    from heartwire.dsp import display_filter  # SciPy takes a second to load, and the first trace needs none

    return display_filter(
        values,
        rate_hz,
        baseline=filters.baseline,
        notch_hz=filters.notch_hz,
        lowpass_hz=filters.lowpass_hz,
        zero_phase=not causal,
    )
