"""Scoring a labelled WFDB record on all that its labels cover: beats, their classes, AF and waves."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import numpy as np

from heartwire.analysis import analyze
from heartwire.analysis.rhythm.af_scoring import AfScore, RhythmLabels, read_rhythm_labels, score_af
from heartwire.beats import detect_beats
from heartwire.beats.database import open_labelled, read_beat_symbols, read_labels
from heartwire.beats.scoring import MATCH_WINDOW_S, Labels, Score, score_beats
from heartwire.classes.class_scoring import ClassScore, score_classes
from heartwire.recording import Floats
from heartwire.waves import Waves, mark_recording
from heartwire.waves.wave_scoring import WaveLabels, WaveScore, read_wave_labels, score_waves

SUBJECTS = ("classes", "af", "waves")


@dataclass(frozen=True)
class RecordScore:
    """Add scores to pool them. A score is None where it was not asked for, or the labels cannot give it."""

    beats: Score
    classes: ClassScore | None = None
    af: AfScore | None = None
    waves: WaveScore | None = None

    def __add__(self, other: Self) -> Self:
        pairs = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self))
        pooled: list[Any] = [a + b if a and b else a or b for a, b in pairs]
        return type(self)(*pooled)


def score_labelled(
    header: Path,
    annotator: str = "atr",
    channel: str | None = None,
    method: str = "neural",
    skip_s: float = 0.0,
    subjects: Collection[str] = SUBJECTS,
) -> RecordScore:
    """Beats are always scored. Classes and AF are those of `analyze`, so a withheld beat is missed."""
    recording, path, rate_hz = open_labelled(header, annotator, channel, skip_s)
    labels, marked = read_labels(path, rate_hz), read_wave_labels(path, rate_hz)
    times_s = detect_beats(recording.samples, recording.rate_hz, recording.valid, method).times_s
    if marked:  # such files label a few beats, and all of them as N
        waves = None
        if "waves" in subjects and (marked_later := _waves_after(marked, skip_s)):
            waves = score_waves(
                mark_recording(recording, times_s, _near(times_s, marked_later)), marked_later
            )
        return RecordScore(score_beats(times_s, _within(labels, marked.spans_s), skip_s), waves=waves)
    beats, classes, af = score_beats(times_s, labels, skip_s), None, None
    rhythms = read_rhythm_labels(path, rate_hz, recording.duration_s) if "af" in subjects else None
    if rhythms or "classes" in subjects:
        analysis = analyze(recording, method=method)
        if "classes" in subjects:
            found = analysis.beat_times_s, np.asarray(analysis.beat_classes)
            classes = score_classes(*found, labels, read_beat_symbols(path), skip_s)
        if rhythms:
            spans_s = [
                (each.start_s, each.start_s + each.duration_s)
                for each in analysis.episodes
                if each.kind == "af"
            ]
            later = RhythmLabels(*(_spans_after(each_s, skip_s) for each_s in rhythms))
            af = score_af(_spans_after(np.array(sorted(spans_s)).reshape(-1, 2), skip_s), later)
    return RecordScore(beats, classes, af)


def _within(labels: Labels, spans_s: Floats) -> Labels:
    """Whatever lies between the labelled spans is left out, as flutter is."""
    edges_s = np.concatenate([[-np.inf], (spans_s + np.array([-1, 1]) * MATCH_WINDOW_S).ravel(), [np.inf]])
    return Labels(labels.beats_s, np.concatenate([labels.flutter_s, edges_s.reshape(-1, 2)]))


def _near(times_s: Floats, marked: WaveLabels) -> np.ndarray:
    """The beats whose waves could lie in a labelled span."""
    return np.flatnonzero((times_s > marked.spans_s.min() - 1) & (times_s < marked.spans_s.max() + 1))


def _spans_after(spans_s: Floats, start_s: float) -> Floats:
    return spans_s[spans_s[:, 1] > start_s].clip(start_s)


def _waves_after(marked: WaveLabels, start_s: float) -> WaveLabels | None:
    later = marked.waves.r_s >= start_s
    waves = Waves(**{each.name: getattr(marked.waves, each.name)[later] for each in fields(Waves)})
    return WaveLabels(waves, _spans_after(marked.spans_s, start_s)) if later.any() else None
