"""The recording and its analysis, as the report's parts read them."""

from dataclasses import dataclass

import numpy as np

from heartwire.analysis import Analysis
from heartwire.dsp import display_filter
from heartwire.recording import Floats, Recording

_SETTLING_S = 4.0


@dataclass(frozen=True)
class Subject:
    recording: Recording
    analysis: Analysis

    @property
    def start_s(self) -> float:
        return self.analysis.start_s

    @property
    def stop_s(self) -> float:
        return self.analysis.start_s + self.analysis.duration_s

    @property
    def calibrated(self) -> bool:
        return self.recording.scale is not None

    @property
    def unit(self) -> str:
        """The unit of `signal`. It is millivolts only where the voltage at the skin is known."""
        if self.calibrated:
            return "mV"
        return {"": "units", "mV": "mV as stored"}.get(self.recording.unit, self.recording.unit)

    @property
    def filtered(self) -> bool:
        """A signal with no beats is shown as it came, since that is what tells why."""
        return self.analysis.beats > 0

    def signal(self, start_s: float, stop_s: float) -> tuple[Floats, Floats]:
        """(times, values) of a stretch, for drawing. Values are NaN where no sample is valid."""
        recording, rate_hz = self.recording, self.recording.rate_hz
        start, stop, margin = (round(time_s * rate_hz) for time_s in (start_s, stop_s, _SETTLING_S))
        # Stopping at the recording's ends lets the filter mirror the signal there.
        first = min(start, max(start - margin, 0))
        part = recording.window(first, max(stop, min(stop + margin, recording.length)))
        values = np.where(part.valid, part.samples, np.nan).astype(float)
        if recording.scale is not None:
            values = recording.scale.to_mv(values)
        if self.filtered:
            values = display_filter(values, rate_hz, notch_hz=self.analysis.quality.hum_hz)
        return np.arange(start, stop) / rate_hz, values[start - first : stop - first]
