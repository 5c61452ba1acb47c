"""The clean signal at the AD8232's output, in ADC counts: built in, or from a recording."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from heartwire.recording import Flags, Floats, Recording
from heartwire.signals import board_counts, front_end_counts, synthetic_ecg

_LOOP_S = 300
_SETTLED_BEAT = 12  # by then the front end's high-pass has forgotten its start
_BEFORE_BEAT_S = 0.3
_NODE_BPM = (72, 72, 61, 84, 67, 93, 77)


@dataclass(frozen=True, eq=False)
class Source:
    """Past the end of `counts`, the signal goes on from `loop_start`."""

    counts: Floats
    loop_start: int
    length: float
    """Samples until the signal ends, which may be never."""
    digitised: bool = False
    """An ADC made these counts already, so ours must not bend them again."""
    valid: Flags | None = None
    beat_times_s: Floats = field(default_factory=lambda: np.empty(0))
    """The built-in signal's R peaks at the skin, up to where it first loops."""

    def positions(self, indices: NDArray[np.int64]) -> NDArray[np.int64]:
        looped = self.loop_start + (indices - self.loop_start) % (len(self.counts) - self.loop_start)
        return np.where(indices < len(self.counts), indices, looped)


def built_in_source(rate_hz: int, seconds: float | None, node_id: int, seed: int) -> Source:
    """Each node of a network gets a heart of its own."""
    length = math.inf if seconds is None else max(1, round(seconds * rate_hz))
    bpm = _NODE_BPM[node_id % len(_NODE_BPM)]
    ecg = synthetic_ecg(min(length / rate_hz + 1, _LOOP_S), rate_hz, bpm=bpm, seed=seed + node_id)
    counts = front_end_counts(ecg.mv, rate_hz, rate_hz)
    if length <= len(counts):
        beat_times_s = ecg.beat_times_s[ecg.beat_times_s < length / rate_hz]
        return Source(counts, len(counts) - 1, length, beat_times_s=beat_times_s)
    # Loop between two quiet moments at the same level, so that the seam does not show.
    quiet = np.rint((ecg.beat_times_s - _BEFORE_BEAT_S) * rate_hz).astype(int)
    start, ends = quiet[_SETTLED_BEAT], quiet[-30:]
    end = ends[np.argmin(np.abs(counts[ends] - counts[start]))]
    return Source(counts[:end], int(start), length, beat_times_s=ecg.beat_times_s[quiet < end])


def recorded_source(recording: Recording, rate_hz: int, seconds: float | None) -> Source:
    """Plays once. The recording's gaps and lead-off spans become lead-off."""
    recording.require_ecg("The simulator")
    if seconds is not None and seconds + 1 < recording.duration_s:
        recording = replace(
            recording, parts=(recording.window(0, math.ceil((seconds + 1) * recording.rate_hz)),)
        )
    counts = board_counts(recording, rate_hz)
    valid = None
    if not recording.valid.all():
        origins = np.arange(len(counts)) * recording.rate_hz // rate_hz
        valid = recording.valid[np.minimum(origins.astype(np.int64), recording.length - 1)]
    length = len(counts) if seconds is None else min(len(counts), max(1, round(seconds * rate_hz)))
    digitised = recording.stream is not None or recording.scale is None
    return Source(counts.astype(np.float32), len(counts) - 1, length, digitised, valid)
