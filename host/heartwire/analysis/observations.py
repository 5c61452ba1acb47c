"""The costly pass over the samples. It is kept, so that a correction or a phase needs no second one."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Self

import numpy as np

from heartwire.analysis import spans
from heartwire.analysis.beat_table import BeatTable
from heartwire.analysis.chunks import scan
from heartwire.analysis.quality.verdict import GoodBeats
from heartwire.analysis.results import Episode, Hrv, Quality, QualitySpan
from heartwire.analysis.sample_rate.rate_check import RateCheck, check_rate
from heartwire.analysis.wave_intervals import WaveSurvey, survey_waves
from heartwire.beats import MIN_RATE_HZ
from heartwire.classes import BeatClasses, classify_beats, classify_intervals
from heartwire.errors import HeartwireError
from heartwire.jit.cores import one_blas_thread
from heartwire.recording import BeatLog, Flags, Floats, Recording

_KEPT_SURVEYS = 2000  # a day in minutes, so that a correction does not repeat them


@dataclass(frozen=True, eq=False)
class Observations:
    start_s: float
    stop_s: float
    beats: BeatTable
    quality: Quality
    episodes: tuple[Episode, ...] = ()
    """Those that show in the signal rather than in its beats."""
    wave_survey: WaveSurvey | None = None
    rate_check: RateCheck | None = None
    overruled_s: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """[start, stop] pairs in which a correction has taken away the beats that the wave survey saw."""
    survey_between: Callable[[float, float], WaveSurvey] | None = None
    """A survey samples its beats, so a short stretch of a long recording needs its own."""
    known_windows: dict[bytes, Hrv] = field(default_factory=dict)
    """For `hrv_windows`. Shared with every corrected copy."""

    def between(self, start_s: float, stop_s: float) -> Self:
        beats = self.beats.between(start_s, stop_s)
        held = spans.inside(self.quality.spans, start_s, stop_s)
        quality = spans.quality_of(self.quality, held, stop_s - start_s, len(beats) > 0)
        episodes = tuple(
            one for one in self.episodes if one.start_s < stop_s and one.start_s + one.duration_s > start_s
        )
        survey = self.survey_between(start_s, stop_s) if self.survey_between else None
        return replace(
            self,
            start_s=start_s,
            stop_s=stop_s,
            beats=beats,
            quality=quality,
            episodes=episodes,
            wave_survey=survey,
        )


@one_blas_thread()
def observe(recording: Recording, start: int, stop: int, method: str) -> Observations:
    """From sample `start` to `stop`."""
    start_s, stop_s = start / recording.rate_hz, stop / recording.rate_hz
    if recording.beat_log is not None:
        logged = _observe_log(recording.beat_log, recording.duration_s)
        return logged if (start, stop) == (0, recording.length) else logged.between(start_s, stop_s)
    if recording.rate_hz < MIN_RATE_HZ:
        raise HeartwireError(
            f"The sample rate of {recording.rate_hz:.3g} Hz is too slow: beats need {MIN_RATE_HZ:g} Hz. "
            "Sample faster, at 250 Hz or more. If you gave the rate, give it in samples a second."
        )
    found, quality, episodes = scan(recording, start, stop, method)
    rate_check = check_rate(recording, start, stop, found.times_s, quality.usable_percent)
    if rate_check and rate_check.certain:  # then no beat, noise or episode is what it seems
        whole = QualitySpan(start_s, stop_s - start_s, "rate")
        quality = spans.quality_of(replace(quality, hum_hz=None), [whole], stop_s - start_s, False)
        return Observations(start_s, stop_s, BeatTable.plain(np.empty(0)), quality, rate_check=rate_check)
    classes = classify_beats(recording, found.times_s, found.linked, _judgeable(found, quality))
    beats = replace(
        _classified(found.times_s, found.linked, classes),
        upright=found.upright,
        precise=found.precise,
        certainty=np.minimum(found.confidence, classes.certainty),
    )
    for one in episodes:  # wide and fast is no normal beat, however many of them there are
        if one.kind == "fast-wide":
            inside = beats.labels[
                slice(*np.searchsorted(beats.times_s, (one.start_s, one.start_s + one.duration_s)))
            ]
            inside[inside != "V"] = "Q"
    conducted = found.clear & ((beats.labels == "N") | (beats.labels == "S"))

    @lru_cache(_KEPT_SURVEYS)
    def survey_between(first_s: float, last_s: float) -> WaveSurvey:
        part = slice(*np.searchsorted(beats.times_s, (first_s, last_s)))
        inside = beats.between(first_s, last_s)
        return survey_waves(recording, inside.times_s, inside.linked, conducted[part])

    survey = survey_between(start_s, stop_s)
    return Observations(
        start_s, stop_s, beats, quality, episodes, survey, rate_check, survey_between=survey_between
    )


def _judgeable(found: GoodBeats, quality: Quality) -> Flags:
    """Clear beats, and a lone unclear one in clean signal: there the odd shape is the heart's own."""
    if len(found) == 0:
        return found.clear
    edges_s = [edge for one in quality.spans for edge in (one.start_s, one.start_s + one.duration_s)]
    in_clean_signal = np.searchsorted(edges_s, found.times_s, "right") % 2 == 0
    sound = found.clear & found.linked
    after_two, before_two = (np.roll(sound, step) & np.roll(sound, 2 * step) for step in (1, -1))
    return found.clear | (in_clean_signal & found.linked & after_two & before_two)


def _observe_log(log: BeatLog, duration_s: float) -> Observations:
    beats = _classified(log.times_s, log.linked, classify_intervals(log.times_s, log.linked))
    after_break = np.flatnonzero(~log.linked[1:]) + 1
    breaks_s = zip(log.times_s[after_break - 1].tolist(), log.times_s[after_break].tolist(), strict=True)
    gaps = [QualitySpan(start_s, stop_s - start_s, "gap") for start_s, stop_s in breaks_s]
    quality = spans.quality_of(Quality("good", 0.0, 0.0, None, 0.0, ()), gaps, duration_s, len(beats) > 0)
    return Observations(0.0, duration_s, beats, quality)


def _classified(times_s: Floats, linked: Flags, classes: BeatClasses) -> BeatTable:
    return BeatTable.plain(
        times_s,
        linked=linked,
        labels=classes.labels,
        family=classes.family,
        certainty=classes.certainty,
        paced=classes.paced,
    )
