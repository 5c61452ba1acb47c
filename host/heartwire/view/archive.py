"""What the page shows of a stored recording."""

import threading
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from heartwire.recording import Recording
from heartwire.view.envelope import Envelope
from heartwire.view.events import LEAD_OFF, Events
from heartwire.view.query import TraceQuery
from heartwire.view.trace import MAX_READ_SAMPLES, Trace, read_trace
from heartwire.view.trend_chart import trend_json

_COLUMNS_A_BEAT = 12


class Archive:
    """Answers from the samples at once, and with beats, episodes and quality once `analyse` has run."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._beat_times_s = self._unusual_times_s = np.empty(0)
        self._envelope_lock = threading.Lock()
        lead_off = Events.alike("quality", recording.lead_off_spans / recording.rate_hz, LEAD_OFF)
        gaps = ((gap.start_s, gap.duration_s, f"Gap: {gap.reason}") for gap in recording.gaps)
        self._unusable = lead_off
        self.events = {
            "episode": Events.of("episode", ()),
            "beat": Events.of("beat", ()),
            "mark": Events.of_marks(recording.marks),
            "gap": Events.of("gap", gaps),
            "quality": lead_off,
        }

    def describe(self) -> dict[str, Any]:
        recording = self._recording
        return {
            "name": recording.name,
            "channel": recording.channel,
            "rate_hz": recording.rate_hz,
            "duration_s": recording.duration_s,
            "unit": recording.unit,
            "calibrated": recording.scale is not None,
            "started": recording.start_time and f"{recording.start_time:%Y-%m-%d %H:%M:%S %Z}".strip(),
            "drift_ppm": recording.drift_ppm or 0,
            "codec": recording.stream and recording.stream.codec,
            "warnings": recording.warnings,
            "counts": self._counts(),
        }

    def stretch(self, start_s: float, query: TraceQuery) -> dict[str, Any]:
        window = (start_s, start_s + query.seconds, query.columns)
        first, last = np.searchsorted(self._beat_times_s, window[:2])
        legible = (last - first) * _COLUMNS_A_BEAT <= query.columns
        beats_s = self._beat_times_s[first : last if legible else first]
        layers = self.events["episode"], self._unusable, self.events["gap"]
        return {
            "trace": self._trace(start_s, query).to_json(self._recording.rate_hz),
            "spans": [span for layer in layers for span in layer.between(*window)],
            "marks": self.events["mark"].between(*window),
            "beats": beats_s.tolist(),
            "unusual": np.intersect1d(beats_s, self._unusual_times_s).tolist(),
        }

    def analyse(self) -> dict[str, Any]:
        from heartwire.analysis import analyze  # loaded here, so that the first trace does not wait for it

        analysis = analyze(self._recording)
        spans = [span for span in analysis.quality.spans if span.kind != "gap"]
        self._beat_times_s = analysis.beat_times_s
        self._unusual_times_s = analysis.beat_times_s[analysis.ectopic]
        self.events["beat"] = Events.alike("beat", self._unusual_times_s.repeat(2), "Early or unusual beat")
        self._unusable = Events.of(
            "quality", ((s.start_s, s.duration_s, s.text) for s in spans if not s.usable)
        )
        self.events["quality"] = Events.of("quality", ((s.start_s, s.duration_s, s.text) for s in spans))
        self.events["episode"] = Events.of(
            "episode", ((e.start_s, e.duration_s, e.text) for e in analysis.episodes)
        )
        return {
            "heart_rate_bpm": analysis.heart_rate_bpm,
            "min_heart_rate_bpm": analysis.min_heart_rate_bpm,
            "max_heart_rate_bpm": analysis.max_heart_rate_bpm,
            "beats": analysis.beats,
            "ectopic_beats": analysis.ectopic_beats if analysis.beats else None,
            "usable_percent": analysis.quality.usable_percent,
            "hum_hz": analysis.quality.hum_hz,
            "hrv": asdict(analysis.hrv),
            "trend": trend_json(analysis.trend.times_s, analysis.trend.bpm),
            "warnings": list(dict.fromkeys(self._recording.warnings + analysis.warnings)),
            "counts": self._counts(),
        }

    def _counts(self) -> dict[str, int]:
        return {kind: len(events) for kind, events in self.events.items()}

    def _trace(self, start_s: float, query: TraceQuery) -> Trace:
        if query.seconds * self._recording.rate_hz <= MAX_READ_SAMPLES:
            return read_trace(self._recording, start_s, query)
        with self._envelope_lock:
            envelope = self._envelope
        return envelope.trace(start_s, query)

    @cached_property
    def _envelope(self) -> Envelope:
        return Envelope(self._recording)
