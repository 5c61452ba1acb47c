"""Running the detector's own stages over clips, to collect what each network sees and should answer."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from heartwire.beats import shape, wavelet
from heartwire.beats.arrays import Indices
from heartwire.beats.gap_bridging import GapFiller
from heartwire.beats.neural_nets import Network
from heartwire.beats.resample import WORK_RATE_HZ, Resampler
from heartwire.beats.tracker import HORIZON, Tracker
from heartwire.recording import Floats
from tools.train_beats.clip import Clip, Random, sometimes
from tools.train_beats.fit import Examples

# Samples at the working rate. A peak between the two reaches is neither clearly a beat nor clearly none.
_HIT_REACH, _NEAR_REACH = 12, 18
_AIM = 6


class Lesson(NamedTuple):
    trace: Floats
    beats: Floats
    """Positions in `trace`, with one far beyond each end."""
    unlabelled: Floats


def make_lesson(clip: Clip) -> Lesson:
    samples = np.append(clip.samples, np.full(round(clip.rate_hz), np.nan))
    resampler = Resampler(clip.rate_hz)
    GapFiller(clip.rate_hz).fill(samples, None, resampler.room(len(samples)))
    trace = np.append(np.zeros(shape.PAST), resampler.pull()).astype(np.float32)
    beats = np.concatenate([[-1e6], clip.beats_s * WORK_RATE_HZ + shape.PAST, [1e9]])
    return Lesson(trace, beats, clip.unlabelled_s * WORK_RATE_HZ + shape.PAST)


def shape_examples(lessons: Iterable[Lesson]) -> Examples:
    parts = []
    for lesson in lessons:
        bands, peaks = _peaks(lesson)
        beat, distance = _nearest_beat(lesson, peaks)
        merit = np.log(bands.energy[peaks]) - (distance / _AIM) ** 2
        is_beat = (
            _best_from_here(beat, distance, merit)
            & _best_from_here(beat[::-1], distance[::-1], merit[::-1])[::-1]
        )
        clear = (is_beat | (distance > _HIT_REACH + 2)) & _labelled(lesson, peaks)
        parts.append(Examples(shape.describe_shapes(bands, peaks[clear]).astype(np.float16), is_beat[clear]))
    return join(parts)


def tracker_examples(rng: Random, lessons: Iterable[Lesson], shapes: Network, tracker: Network) -> Examples:
    """The tracker runs on its own decisions, so that it learns to recover from its own mistakes."""
    parts = []
    for lesson in lessons:
        bands, peaks = _peaks(lesson)
        candidates = shape.judge_shapes(
            _misjudging(rng, shapes) if sometimes(rng, 0.4) else shapes, bands, peaks
        )
        verdicts = Tracker(tracker).decide(bands, 0, candidates, len(candidates.peaks))
        beat, distance = _nearest_beat(lesson, candidates.peaks)
        claims = np.where((verdicts.chances > 0.5) & (distance <= _NEAR_REACH), beat, -1)
        unclaimed = beat != np.maximum.accumulate(np.append(-1, claims))[:-1]
        is_beat = unclaimed & _best_from_here(beat, distance, candidates.odds - (distance / _AIM) ** 2)
        judged = (verdicts.chances > 0) & _labelled(lesson, candidates.peaks)
        parts.append(Examples(verdicts.features[judged].astype(np.float16), is_beat[judged]))
    return join(parts)


def join(parts: list[Examples]) -> Examples:
    return Examples(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _misjudging(rng: Random, shapes: Network) -> Network:
    """The shape network with a random prejudice, as it will have against hearts unlike any it has seen."""
    first, second, output = (layer.copy() for layer in shapes)
    first += rng.normal(0, rng.uniform(0, 0.25) * first.std(), first.shape).astype(np.float32)
    output[0, -1] += rng.uniform(-3.5, 1)
    return first, second, output


def _peaks(lesson: Lesson) -> tuple[wavelet.Bands, Indices]:
    bands = wavelet.transform(lesson.trace.astype(np.float64))
    return bands, wavelet.energy_peaks(bands, shape.PAST, len(lesson.trace) - shape.AHEAD - HORIZON)


def _labelled(lesson: Lesson, peaks: Indices) -> np.ndarray:
    starts, stops = lesson.unlabelled.T
    return ~((peaks[:, None] >= starts) & (peaks[:, None] <= stops)).any(axis=1)


def _nearest_beat(lesson: Lesson, peaks: Indices) -> tuple[Indices, Floats]:
    beat = np.searchsorted((lesson.beats[1:] + lesson.beats[:-1]) / 2, peaks)
    return beat, np.abs(peaks - lesson.beats[beat])


def _best_from_here(beat: Indices, distance: Floats, merit: Floats) -> np.ndarray:
    """Which peaks hit a beat that no later peak hits better."""
    hits = distance <= _HIT_REACH
    best = hits.copy()
    for ahead in (1, 2, 3):
        best[:-ahead] &= ~(hits[ahead:] & (beat[ahead:] == beat[:-ahead]) & (merit[ahead:] > merit[:-ahead]))
    return best
