"""The recording and its analysis, as the report's parts read them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heartwire.analysis import Analysis
from heartwire.dsp import display_filter
from heartwire.recording import Flags, Floats, Recording

_SETTLING_S = 4.0
_FEW_NORMAL = 0.15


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

    @cached_property
    def trend_bpm(self) -> Floats:
        """The trend, but for windows beside a gap whose few beats lie outside the stated range."""
        analysis, bpm = self.analysis, self.analysis.trend.bpm
        slowest, fastest = analysis.min_heart_rate_bpm or 0, analysis.max_heart_rate_bpm or 0
        return np.where((bpm > slowest - 1e-6) & (bpm < fastest + 1e-6), bpm, np.nan)

    @cached_property
    def usual_beats(self) -> Flags:
        """The normal beats of the commonest shape or, where few are normal, those of the commonest class."""
        classes, families = self.analysis.beat_classes, self.analysis.beat_families
        if not len(classes):
            return np.zeros(0, bool)
        labels, counts = np.unique(classes, return_counts=True)
        usual = classes == ("N" if np.mean(classes == "N") > _FEW_NORMAL else labels[counts.argmax()])
        known = families[usual & (families >= 0)]
        return usual & (families == np.bincount(known).argmax()) if len(known) > usual.sum() / 2 else usual

    def signal(self, start_s: float, stop_s: float, raw: bool = False) -> tuple[Floats, Floats]:
        """(times, values) of a stretch, for drawing. Values are NaN where no sample is valid."""
        recording, rate_hz = self.recording, self.recording.rate_hz
        start, stop, margin = (round(time_s * rate_hz) for time_s in (start_s, stop_s, _SETTLING_S))
        # Stopping at the recording's ends lets the filter mirror the signal there.
        first = min(start, max(start - margin, 0))
        part = recording.window(first, max(stop, min(stop + margin, recording.length)))
        values = np.where(part.valid, part.samples, np.nan).astype(float)
        if recording.scale is not None:
            values = recording.scale.to_mv(values)
        if self.filtered and not raw:
            values = display_filter(values, rate_hz, notch_hz=self.analysis.quality.hum_hz)
        return np.arange(start, stop) / rate_hz, values[start - first : stop - first]
