"""The stretch of a recording that --start and --seconds ask for."""

from dataclasses import dataclass

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.recording import Floats, Recording, sample_range

MAX_EXCERPT_SAMPLES = 2_000_000
_MIN_EXCERPT_S = 1.0
_MIN_EXCERPT_SAMPLES = 32


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stretch held as one array: in millivolts where the voltage is known, NaN in gaps and lead-off."""

    name: str
    start_s: float
    rate_hz: float
    samples: Floats
    unit: str

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    @property
    def times_s(self) -> Floats:
        return self.start_s + np.arange(len(self.samples)) / self.rate_hz

    @property
    def title(self) -> str:
        return f"{self.name}, {self.start_s:g} to {self.start_s + self.duration_s:g} s at {self.rate_hz:g} Hz"


def take_excerpt(recording: Recording, start_s: float, seconds: float | None) -> Excerpt:
    """With no length given, as much as the limit allows."""
    recording.require_ecg("This command")
    rate_hz, longest_s = recording.rate_hz, MAX_EXCERPT_SAMPLES / recording.rate_hz
    start, stop = sample_range(recording, start_s, seconds or longest_s)
    if stop - start > MAX_EXCERPT_SAMPLES:
        raise HeartwireError(
            f"This command takes at most {MAX_EXCERPT_SAMPLES:,} samples. "
            f"Give --seconds {longest_s // 1:.0f} or less."
        )
    part = recording.window(start, stop)
    if part.valid.sum() < max(_MIN_EXCERPT_SAMPLES, _MIN_EXCERPT_S * rate_hz):
        raise HeartwireError(
            f"There is too little signal from {start / rate_hz:g} to {stop / rate_hz:g} s: the minimum is "
            f"{_MIN_EXCERPT_S:g} s and {_MIN_EXCERPT_SAMPLES} samples. Choose another --start or --seconds."
        )
    samples = np.where(part.valid, part.samples, np.nan).astype(np.float64)
    if recording.scale:
        return Excerpt(recording.name, start / rate_hz, rate_hz, recording.scale.to_mv(samples), "mV")
    return Excerpt(recording.name, start / rate_hz, rate_hz, samples, recording.unit or "units")
