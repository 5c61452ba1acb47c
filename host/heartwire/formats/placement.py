"""Putting stretches of samples at their true places on a `Recording`'s time axis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heartwire.formats import limits
from heartwire.moved import moved_names
from heartwire.recording import Flags, Floats, Gap, Recording
from heartwire.timebase import TimeAxis, lay_out

Indices = NDArray[np.int64]

LEAD_OFF = "Lead off"
_GAP = "Gap: "
_GAP_REASONS = ("lost frames", "missed ticks", "restart", "missing")


def place(
    values: Floats, lead_off: Flags, rate_hz: float, resume_rows: Indices, skipped: Indices, **details: Any
) -> Recording:
    """A recording in which `skipped[k]` samples are missing just before `values[resume_rows[k]]`."""
    if not len(resume_rows):
        return Recording.from_samples(values, rate_hz, lead_off, **details)
    limits.check_duration((len(values) + float(skipped.sum(dtype=np.float64))) / rate_hz)
    return lay_out(values, lead_off, TimeAxis.counted(rate_hz, len(values), resume_rows, skipped), **details)


def with_reasons(recording: Recording, known: Sequence[Gap]) -> Recording:
    """Give each gap the reason of the `known` gap that starts in it."""
    if not (known and recording.gaps):
        return recording
    gaps = list(recording.gaps)
    starts_s = np.array([gap.start_s for gap in gaps])
    for source in known:
        inside_s = source.start_s + 0.5 / recording.rate_hz
        at = int(np.searchsorted(starts_s, inside_s)) - 1
        if at >= 0 and inside_s < gaps[at].start_s + gaps[at].duration_s:
            gaps[at] = replace(gaps[at], reason=source.reason)
    return replace(recording, gaps=tuple(gaps))


def blank_spans(
    values: Floats, lead_off: Flags, rate_hz: float, spans: Sequence[tuple[float, float, str]]
) -> list[Gap]:
    """Apply spans that `named_spans` gave, to arrays. Returns the gaps among them."""
    gaps = []
    for start_s, duration_s, name in spans:
        ends = np.clip([start_s * rate_hz, (start_s + duration_s) * rate_hz], 0, len(values))
        start, stop = np.rint(ends).astype(np.int64).tolist()
        if name == LEAD_OFF:
            lead_off[start:stop] = True
        else:
            values[start:stop] = np.nan
            gaps.append(Gap(start / rate_hz, (stop - start) / rate_hz, name.removeprefix(_GAP)))
    return gaps


def named_spans(recording: Recording) -> list[tuple[float, float, str]]:
    """Gaps and lead-off as (start, duration, name), for formats that keep them as annotations."""
    spans = [(gap.start_s, gap.duration_s, _GAP + gap.reason) for gap in recording.gaps]
    spans += [
        (start_s, stop_s - start_s, LEAD_OFF)
        for start_s, stop_s in (recording.lead_off_spans / recording.rate_hz).tolist()
    ]
    return sorted(spans)


def is_span_name(name: str) -> bool:
    return name == LEAD_OFF or (name.startswith(_GAP) and name.removeprefix(_GAP) in _GAP_REASONS)


def lead_off_mask(recording: Recording, start: int, stop: int) -> Flags:
    edges = np.clip(recording.lead_off_spans.ravel() - start, 0, stop - start)
    lengths = np.diff(edges, prepend=0, append=stop - start)
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)


__getattr__ = moved_names(__name__)
