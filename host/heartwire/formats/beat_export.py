"""`Beats`: what an export is told of a recording's beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heartwire.edits import BEAT_CLASSES
from heartwire.errors import HeartwireError
from heartwire.formats.rr_export import linked_beats
from heartwire.recording import Floats, Recording


@dataclass(frozen=True, eq=False)
class Beats:
    indices: Floats
    """Their samples, whole or not, in order."""
    classes: NDArray[np.str_] | None
    rr_ms: Floats
    rr_times_s: Floats
    """When each interval ends, by the same clock. A step longer than its interval is a gap."""


def gather_beats(
    recording: Recording,
    beats: ArrayLike | None,
    classes: ArrayLike | None,
    rr_ms: ArrayLike | None,
    rr_times_s: ArrayLike | None,
) -> Beats | None:
    """Check what `write` was given, and work out the rest. An RR file brings its own beats."""
    if beats is None and recording.beat_log:
        beats = (recording.beat_log.times_s * recording.rate_hz).clip(0, recording.length - 0.5)
    if beats is None and rr_ms is None:
        return None
    given = np.empty(0) if beats is None else _checked_indices(beats, recording)
    indices, firsts = np.unique(given, return_index=True)
    labels = None if classes is None else np.asarray(classes, str)
    if labels is not None and (labels.shape != given.shape or not np.isin(labels, BEAT_CLASSES).all()):
        raise HeartwireError(f"Give one class for each beat, out of {', '.join(BEAT_CLASSES)}.")
    true_s = 1 / (1 + (recording.drift_ppm or 0.0) * 1e-6)
    if rr_ms is None:
        linked = linked_beats(indices, recording)
        ends_s = indices[1:][linked] / recording.rate_hz * true_s
        intervals_ms = np.diff(indices)[linked] * 1000 / recording.rate_hz * true_s
    else:
        intervals_ms = np.asarray(rr_ms, np.float64).ravel()
        ends_s = np.cumsum(intervals_ms) / 1000 if rr_times_s is None else np.ravel(rr_times_s) * true_s
        if len(ends_s) != len(intervals_ms):
            raise HeartwireError("Give one time in rr_times_s for each interval in rr_ms.")
    return Beats(indices, None if labels is None else labels[firsts], intervals_ms, ends_s)


def _checked_indices(beats: ArrayLike, recording: Recording) -> Floats:
    indices = np.asarray(beats)
    if (
        indices.dtype.kind not in "fiu"
        or indices.ndim != 1
        or not ((indices >= 0) & (indices < recording.length)).all()
    ):
        raise HeartwireError(
            f"The beats must be sample indices from 0 to {recording.length - 1}, as find_beats gives."
        )
    return indices.astype(np.float64)
