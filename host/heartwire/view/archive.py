"""What the page shows of a stored recording."""

import threading
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.recording import Recording
from heartwire.view import measures
from heartwire.view.envelope import Envelope
from heartwire.view.layers import Layers
from heartwire.view.query import TraceQuery
from heartwire.view.tachogram import interval_trace
from heartwire.view.trace import MAX_READ_SAMPLES, Trace, read_trace

if TYPE_CHECKING:
    from heartwire.review import Review

_QUEUE_LENGTH = 1000  # it fills up again as its beats are dealt with


class Archive:
    """Answers from the samples at once, and with beats, episodes and quality once `analyse` has run."""

    def __init__(self, recording: Recording, corrections: bool = True) -> None:
        self._recording = recording
        self._corrections = corrections
        self._review: Review | None = None
        self._layers = Layers(recording)
        self._revision = 0
        self._layers_lock = threading.Lock()
        self._envelope_lock = threading.Lock()

    @property
    def review(self) -> "Review":
        if self._review is None:
            raise HeartwireError("The analysis is not done yet. Try again in a moment.")
        return self._review

    @property
    def layers(self) -> Layers:
        """As the latest correction left them."""
        with self._layers_lock:
            if (review := self._review) and review.revision != self._revision:
                self._revision = review.revision
                self._layers = Layers(review.recording, review.analysis, review.queue(_QUEUE_LENGTH))
            return self._layers

    def describe(self) -> dict[str, Any]:
        recording = self._recording
        has_ecg = recording.beat_log is None
        return {
            "name": recording.name,
            "channel": recording.channel,
            "rate_hz": recording.rate_hz,
            "duration_s": recording.duration_s,
            "has_ecg": has_ecg,
            "unit": recording.unit if has_ecg else "ms",
            "calibrated": recording.scale is not None,
            "started": recording.start_time and f"{recording.start_time:%Y-%m-%d %H:%M:%S %Z}".strip(),
            "start_clock": recording.start_clock and f"{recording.start_clock:%H:%M:%S}",
            "drift_ppm": recording.drift_ppm or 0,
            "codec": recording.stream and recording.stream.codec,
            "warnings": recording.warnings,
            "counts": self.layers.counts(),
        }

    def stretch(self, start_s: float, query: TraceQuery, with_waves: bool = False) -> dict[str, Any]:
        trace = self._trace(start_s, query).to_json(self._recording.rate_hz)
        drawn = self.layers.between(start_s, start_s + query.seconds, query.columns, with_waves)
        return {"trace": trace} | drawn

    def analyse(self) -> dict[str, Any]:
        """The first call goes over the samples. Later ones give the figures as corrected since."""
        from heartwire.review import Review  # loaded here, so that the first trace does not wait for it

        if self._review is None:
            self._review = Review(self._recording, corrections=self._corrections)
        review = self._review
        review.refresh()
        revision, layers = review.revision, self.layers
        assert layers.analysis
        return measures.whole(layers.analysis, layers.recording.warnings + review.notices) | {
            "counts": layers.counts(),
            "revision": revision,
            "editable": review.editable,
            "corrections": len(review.edits),
            "corrections_file": review.path and review.path.name,
            "can_redo": review.can_redo,
        }

    def _trace(self, start_s: float, query: TraceQuery) -> Trace:
        recording = self._recording
        if log := recording.beat_log:
            if analysis := self.layers.analysis:
                return interval_trace(analysis.rr.times_s, analysis.rr.ms, recording.rate_hz, start_s, query)
            ends_s, lengths_ms = log.times_s[log.linked], 1000 * np.diff(log.times_s)[log.linked[1:]]
            return interval_trace(ends_s, lengths_ms, recording.rate_hz, start_s, query)
        if query.seconds * recording.rate_hz <= MAX_READ_SAMPLES:
            return read_trace(recording, start_s, query)
        with self._envelope_lock:
            envelope = self._envelope
        return envelope.trace(start_s, query)

    @cached_property
    def _envelope(self) -> Envelope:
        return Envelope(self._recording)
