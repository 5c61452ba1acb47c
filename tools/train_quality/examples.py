"""From scenes and real recordings to rows of features, each with its right answers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heartwire.analysis.quality.beat_acceptance import Odds
from heartwire.analysis.quality.beat_features import measure_traits
from heartwire.analysis.quality.fast_wide import FRAME_S, measure_frames
from heartwire.analysis.quality.levels import DELAY_S, SLOPE_RATE_HZ, Survey, survey
from heartwire.beats import Beats, detect_beats
from heartwire.dsp import remove_hum
from heartwire.recording import Flags, Floats, Part, true_runs
from tools.train_beats.clip import Random, between, sometimes
from tools.train_quality.look_alikes import bare_scene, pressure_scene, tone_scene
from tools.train_quality.scenes import Scene, heart_scene, impostor_scene, steady_scene, waves_scene
from tools.train_quality.sources import CINC_RATE_HZ, Sources

_SAME_BEAT_S = 0.12
_PRECISE_S = 0.005  # errors this large in every beat would raise an RMSSD of 20 ms to 23
_CLEAR_ERROR = 0.08  # RMS change of the QRS complex and its flanks, against its height
_REAL_SHARE = 0.06

Mix = dict[Callable[[Random, Sources], Scene], float]
EVERYDAY: Mix = {heart_scene: 0.58, steady_scene: 0.1, impostor_scene: 0.24, waves_scene: 0.08}
LOOK_ALIKES: Mix = {bare_scene: 0.62, pressure_scene: 0.28, tone_scene: 0.1}


class Series(NamedTuple):
    features: np.ndarray
    answers: np.ndarray
    """1 or 0, and NaN where it is not known."""


def make_examples(
    rng: Random, sources: Sources, count: int, mix: Mix
) -> Iterator[tuple[Series | None, Series | None]]:
    """For each of `count` recordings: its beats, and its frames."""
    for _ in range(count):
        if sometimes(rng, _REAL_SHARE):
            yield _dry_electrodes(rng, sources) if sometimes(rng, 0.8) else _noisy_strip(rng, sources)
            continue
        scene = list(mix)[rng.choice(len(mix), p=list(mix.values()))](rng, sources)
        found, candidates = _examine(scene.samples, scene.rate_hz)
        if sometimes(rng, 0.05):
            candidates = replace(candidates, confidence=np.full(len(candidates), np.nan))
        yield _beat_series(scene, found, candidates), _frame_series(scene, found)


def _examine(samples: Floats, rate_hz: float) -> tuple[Survey, Beats]:
    return survey(Part(0, samples, np.isfinite(samples)), rate_hz, None), detect_beats(samples, rate_hz)


def _beat_series(scene: Scene, found: Survey, candidates: Beats) -> Series | None:
    if len(candidates) < 3:
        return None
    times_s = candidates.times_s
    traits = measure_traits(found, candidates, true_runs(np.isnan(scene.samples)) / scene.rate_hz)
    nearest, distance_s = _nearest(scene.beats_s, times_s)
    true = distance_s < _SAME_BEAT_S
    answers = np.full((len(times_s), len(Odds._fields)), np.nan)
    answers[:, 0] = true
    answers[1:, 1] = true[1:] & true[:-1] & (np.diff(nearest) == 1)
    answers[traits.after_gap, 1] = np.nan
    answers[~true, 2:4] = 0
    answers[:, 4] = np.where(true, 1, np.nan) if len(scene.beats_s) else 0
    if scene.clean is not None:
        clean_found, clean_beats = _examine(scene.clean, scene.rate_hz)
        error_s = _nearest(clean_beats.times_s, times_s)[1]
        answers[true, 2] = error_s[true] < _PRECISE_S
        answers[true, 3] = _shape_is_kept(found, clean_found, times_s[true])
        # A mark far from the clean one is on another wave, or on noise beside the beat.
        answers[true & (error_s > 0.06) & (distance_s > 0.06), :2] = np.nan
    return Series(traits.features, answers)


def _nearest(known_s: Floats, times_s: Floats) -> tuple[np.ndarray, Floats]:
    distances_s = np.abs(np.append(known_s, np.inf) - times_s[:, None])
    return distances_s.argmin(axis=1), distances_s.min(axis=1)


def _shape_is_kept(found: Survey, clean: Survey, times_s: Floats) -> Flags:
    places = np.rint((times_s + DELAY_S) * SLOPE_RATE_HZ).astype(int)[:, None] + np.arange(-16, 17)
    kept, noisy = (one.slope.take(places, mode="clip") for one in (clean, found))
    change = noisy - kept
    error = (change - change.mean(axis=1, keepdims=True)).cumsum(axis=1).std(axis=1)
    return error < _CLEAR_ERROR * np.ptp(kept.cumsum(axis=1), axis=1)


def _frame_series(scene: Scene, found: Survey) -> Series | None:
    frames = measure_frames(found)
    if frames.busy.sum() < 2:
        return None
    centres_s = (np.arange(len(frames.busy)) + 0.5) * FRAME_S
    inside = (centres_s > scene.waves_s[0]) & (centres_s < scene.waves_s[1])
    answers = np.where(frames.busy & (inside | scene.waves_known), inside, np.nan)
    return Series(frames.features, answers[:, None]) if np.isfinite(answers).any() else None


def _dry_electrodes(rng: Random, sources: Sources) -> tuple[Series | None, Series | None]:
    """A TELE record, a little faster or slower. Its masks hide some real beats, so nothing in them counts."""
    samples, rate_hz, beats_s, masked_s = sources.tele[rng.integers(len(sources.tele))]
    speed = between(rng, 0.75, 1.35) if sometimes(rng, 0.7) else 1
    stride, first = int(rng.choice([1, 1, 2])), int(rng.integers(round(3 * rate_hz)))
    samples = samples[first::stride] * rng.choice([-1, 1])
    scene = Scene(samples, rate_hz * speed / stride, (beats_s - first / rate_hz) / speed)
    if speed != 1:  # the hum would no longer be at the mains frequency
        samples = remove_hum(samples, rate_hz / stride, 50)
    found, candidates = _examine(samples, scene.rate_hz)
    series = _beat_series(scene, found, candidates)
    if series:
        at_s = (candidates.times_s * speed + first / rate_hz)[:, None]
        inside = (at_s > masked_s[:, 0] - _SAME_BEAT_S) & (at_s < masked_s[:, 1] + _SAME_BEAT_S)
        hidden = inside.sum(axis=1) > 0
        series.answers[hidden, :2] = np.nan
        series.answers[1:, 1][hidden[:-1] & ~hidden[1:]] = np.nan
    return series, _frame_series(scene, found)


def _noisy_strip(rng: Random, sources: Sources) -> tuple[Series | None, Series | None]:
    """A strip that experts found too noisy to read: it may hold beats, but none to measure."""
    samples = sources.noisy_strips[rng.integers(len(sources.noisy_strips))]
    scene = Scene(samples, CINC_RATE_HZ * between(rng, 0.8, 1.25), np.empty(0))
    found, candidates = _examine(samples, scene.rate_hz)
    series = _beat_series(scene, found, candidates)
    if series:
        series.answers[:, [0, 1, 4]] = np.nan
    return series, _frame_series(scene, found)
