"""What is drawn over a stored trace, and listed beside it, at one moment of its review."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from heartwire.recording import Recording
from heartwire.view.events import LEAD_OFF, Events

if TYPE_CHECKING:
    from heartwire.analysis import Analysis
    from heartwire.review.queue import Query

_COLUMNS_A_BEAT = 12
_MAX_MARKED_BEATS = 80  # with more on the paper, the waves are too narrow to see
_WAVE_MARKS = ("p_on_s", "p_off_s", "qrs_on_s", "qrs_off_s", "t_peak_s", "t_off_s")
_BEAT_WORDS = {"S": "Supraventricular beat (S)", "V": "Ventricular beat (V)"}


class Layers:
    """Never changed, so a request sees one state of the corrections. Beats come with the analysis."""

    def __init__(
        self, recording: Recording, analysis: "Analysis | None" = None, queue: Sequence["Query"] = ()
    ) -> None:
        self.recording, self.analysis = recording, analysis
        self.events = {kind: Events.of(kind, ()) for kind in ("episode", "finding", "beat")} | {
            "mark": Events.of_marks(recording.marks),
            "gap": Events.of("gap", ((g.start_s, g.duration_s, f"Gap: {g.reason}") for g in recording.gaps)),
            "unsure": Events.of("unsure", ((one.time_s, 0.0, one.reason) for one in queue), ranked=True),
        }
        self._episodes: list[
            Events
        ] = []  # a layer for each kind, or one could hide another that starts with it
        if analysis is None:
            self._unusable = Events.alike("quality", recording.lead_off_spans / recording.rate_hz, LEAD_OFF)
            self.events["quality"] = self._unusable
        else:
            self._add_findings(analysis)

    def counts(self) -> dict[str, int]:
        return {kind: len(events) for kind, events in self.events.items()}

    def between(self, start_s: float, stop_s: float, columns: int, with_waves: bool) -> dict[str, Any]:
        window = start_s, stop_s, columns
        layers = *self._episodes, self._unusable, self.events["gap"]
        drawn: dict[str, Any] = {
            "spans": [span for layer in layers for span in layer.between(*window)],
            "marks": self.events["mark"].between(*window),
        }
        if (analysis := self.analysis) is None:
            return drawn | {"beats": [], "unusual": [], "classes": "", "reviewed": []}
        first, last = np.searchsorted(analysis.beat_times_s, window[:2]).tolist()
        shown = slice(first, last if (last - first) * _COLUMNS_A_BEAT <= columns else first)
        beats_s = analysis.beat_times_s[shown]
        if with_waves and 0 < len(beats_s) <= _MAX_MARKED_BEATS:
            from heartwire.waves import mark_recording

            waves = mark_recording(self.recording, analysis.beat_times_s, shown)
            drawn["waves"] = {name: _nulled(getattr(waves, name).tolist()) for name in _WAVE_MARKS}
        return drawn | {
            "beats": beats_s.tolist(),
            "unusual": beats_s[analysis.ectopic[shown]].tolist(),
            "classes": "".join(analysis.beat_classes[shown]),
            "reviewed": beats_s[analysis.beat_reviewed[shown]].tolist(),
        }

    def _add_findings(self, analysis: "Analysis") -> None:
        from heartwire.analysis.results import HEART_KINDS

        # What may be the heart is listed as an episode, and never as a fault of the signal.
        spans = [span for span in analysis.quality.spans if span.kind not in ("gap", *HEART_KINDS)]
        self._unusable = Events.of("quality", map(_timed_text, (span for span in spans if not span.usable)))
        by_kind = groupby(analysis.findings, lambda episode: episode.kind)
        self._episodes = [Events.of("episode", map(_timed_text, episodes)) for _, episodes in by_kind]
        words = _BEAT_WORDS if analysis.has_ecg else {"S": "Premature beat"}
        labels = [words.get(label, label) for label in analysis.beat_classes[analysis.ectopic].tolist()]
        self.events |= {
            "episode": Events.of("episode", map(_timed_text, analysis.episodes)),
            "finding": Events.of("episode", map(_timed_text, analysis.findings), ranked=True),
            "beat": Events("beat", analysis.beat_times_s[analysis.ectopic].repeat(2), labels),
            "quality": Events.of("quality", map(_timed_text, spans)),
        }


def _timed_text(event: Any) -> tuple[float, float, str]:
    return event.start_s, event.duration_s, event.text


def _nulled(values: Iterable[float]) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values]
