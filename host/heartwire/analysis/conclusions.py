"""From settled beats to every figure. Quick enough to repeat after each correction, and for each phase."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from heartwire.analysis.advice import advise
from heartwire.analysis.beat_table import BeatTable
from heartwire.analysis.observations import Observations
from heartwire.analysis.quality.rate_support import supports_a_rate
from heartwire.analysis.results import Analysis, Ectopy, Episode, HourlyBurden, RrSeries
from heartwire.analysis.rhythm.af import af_percent, af_spans
from heartwire.analysis.rhythm.ectopy import find_patterns
from heartwire.analysis.rhythm.episodes import find_episodes
from heartwire.analysis.rhythm.hrv import hrv_windows, measure_hrv, noting_irregularity
from heartwire.analysis.rhythm.intervals import find_rhythm
from heartwire.analysis.rhythm.trend import heart_rate_range, heart_rate_trend, mean_bpm
from heartwire.analysis.wave_intervals import WaveIntervals, summarise_waves
from heartwire.edits import BEAT_CLASSES
from heartwire.recording import Floats, Recording

_HOUR_S = 3600.0


def conclude(recording: Recording, seen: Observations, windows: bool = True) -> Analysis:
    """`windows=False` leaves out the five-minute HRV windows, which a phase has no use for."""
    beats, start_s, stop_s, rate_hz = seen.beats, seen.start_s, seen.stop_s, recording.rate_hz
    rr, ectopic, missed_beats = find_rhythm(
        beats, recording.drift_ppm, beats.labels, beats.af, beats.paced, beats.reviewed
    )
    if not supports_a_rate(rr, beats.precise, seen.quality, stop_s - start_s):
        rr = rr.between(0, 0)
    unsure_time = recording.timing_caveat is not None
    hrv, spectrum = measure_hrv(rr, rate_hz, "the time axis is not sure enough." if unsure_time else None)
    slowest_bpm, fastest_bpm = heart_rate_range(rr)
    af_s = af_spans(beats.times_s, beats.linked, beats.af)
    s_patterns, s_episodes = find_patterns(beats.times_s, beats.linked, beats.labels, "S")
    v_patterns, v_episodes = find_patterns(beats.times_s, beats.linked, beats.labels, "V")
    episodes = [*seen.episodes, *find_episodes(rr), *_af_episodes(af_s, rr), *s_episodes, *v_episodes]
    survey = seen.wave_survey
    at_start, at_end = start_s == 0, stop_s >= recording.duration_s
    analysis = Analysis(
        name=recording.name,
        channel=recording.channel,
        rate_hz=rate_hz,
        start_time=recording.start_time,
        start_s=start_s,
        duration_s=round(stop_s - start_s, 9),
        heart_rate_bpm=mean_bpm(rr.ms),
        min_heart_rate_bpm=slowest_bpm,
        max_heart_rate_bpm=fastest_bpm,
        polarity=_polarity(beats) if recording.beat_log is None else None,
        ectopic_beats=int(ectopic.sum()),
        missed_beats=missed_beats,
        hrv=noting_irregularity(hrv, rr, episodes),
        hrv_windows=hrv_windows(rr, rate_hz, start_s, stop_s, seen.known_windows)
        if windows and not unsure_time
        else (),
        quality=seen.quality,
        episodes=tuple(sorted(episodes, key=lambda episode: episode.start_s)),
        gaps=tuple(gap for gap in recording.gaps if start_s - gap.duration_s <= gap.start_s <= stop_s),
        marks=tuple(
            mark
            for mark in recording.marks
            if (at_start or mark.time_s >= start_s) and (at_end or mark.time_s <= stop_s)
        ),
        stream=recording.stream,
        warnings=(),
        beat_times_s=beats.times_s,
        ectopic=ectopic,
        rr=rr,
        trend=heart_rate_trend(rr),
        hrv_spectrum=spectrum,
        has_ecg=recording.beat_log is None,
        corrections=len(recording.corrections.edits) if recording.corrections else 0,
        long_intervals=int(np.count_nonzero(rr.left_out == "long")),
        class_counts={label: int(np.count_nonzero(beats.labels == label)) for label in BEAT_CLASSES},
        ectopy=Ectopy(s_patterns, v_patterns, tuple(_hours(beats, start_s, stop_s))),
        af_percent=af_percent(beats.times_s, beats.linked, beats.af),
        waves=summarise_waves(survey, start_s, stop_s, af_s, seen.overruled_s) if survey else WaveIntervals(),
        wave_trend=survey.trend.between(start_s, stop_s).without(af_s, seen.overruled_s) if survey else None,
        beat_classes=beats.labels,
        beat_families=beats.family,
        beat_certainty=beats.certainty,
        beat_reviewed=beats.reviewed,
    )
    about_time = (seen.rate_check.warning if seen.rate_check else None, recording.timing_caveat)
    upright_share = float(beats.upright.mean()) if len(beats) else None
    warnings = (
        *recording.warnings,
        *about_time,
        *advise(analysis, upright_share, seen.rate_check is not None),
    )
    return replace(analysis, warnings=tuple(dict.fromkeys(filter(None, warnings))))


def _polarity(beats: BeatTable) -> Literal["upright", "inverted"] | None:
    """Of the normal beats, since ventricular ones often point the other way."""
    normal = beats.labels == "N"
    upright = beats.upright[normal] if normal.any() else beats.upright
    return None if len(upright) == 0 else "upright" if upright.mean() >= 0.5 else "inverted"


def _af_episodes(spans_s: Floats, rr: RrSeries) -> Iterator[Episode]:
    for start_s, stop_s in spans_s.tolist():
        bpm = mean_bpm(rr.between(np.nextafter(start_s, np.inf), np.nextafter(stop_s, np.inf)).ms)
        yield Episode(start_s, stop_s - start_s, "af", bpm, f"AF-like rhythm, about {bpm or 0:.0f} bpm")


def _hours(beats: BeatTable, start_s: float, stop_s: float) -> Iterator[HourlyBurden]:
    for first_s in (start_s + _HOUR_S * np.unique((beats.times_s - start_s) // _HOUR_S)).tolist():
        hour = beats.between(first_s, first_s + _HOUR_S)
        s_beats, v_beats = (int(np.count_nonzero(hour.labels == label)) for label in "SV")
        af = af_percent(hour.times_s, hour.linked, hour.af)
        yield HourlyBurden(first_s, min(_HOUR_S, stop_s - first_s), len(hour), s_beats, v_beats, af)
