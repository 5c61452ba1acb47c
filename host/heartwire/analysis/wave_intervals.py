"""The P, PR, QRS and QT intervals of a recording: their trend, medians and spread."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.recording import Flags, Floats, Recording
from heartwire.waves import MIN_RATE_HZ, mark_recording
from heartwire.waves.atrial_activity import missing_p_log_odds
from heartwire.waves.beat_context import NEIGHBOURS

_TREND_STEP_S = 30.0
_FEWEST_TREND_POINTS = 40  # a short recording is measured more densely, for a steady median
_FEWEST_ATRIAL_POINTS = 60
_QTC_BEATS = 30  # QT follows the rate with a lag of some tens of beats, so it is set against their mean
_FEWEST_BEATS = 3
_FEWEST_FOR_SPREAD = 5


@dataclass(frozen=True, eq=False)
class WaveTrend:
    """The intervals of beats taken at even steps. NaN where a wave is absent or unsure."""

    times_s: Floats
    p_ms: Floats
    pr_ms: Floats
    qrs_ms: Floats
    qt_ms: Floats
    qtc_ms: Floats

    def between(self, start_s: float, stop_s: float) -> Self:
        kept = (self.times_s >= start_s) & (self.times_s < stop_s)
        return type(self)(*(getattr(self, field.name)[kept] for field in fields(self)))

    def without(self, af: Floats | None = None, skip: Floats | None = None) -> Self:
        """With no P or PR inside the [start, stop] rows of `af`, and no points inside those of `skip`."""
        in_af, kept = _inside(self.times_s, af), ~_inside(self.times_s, skip)
        p_ms, pr_ms = (np.where(in_af, np.nan, ms) for ms in (self.p_ms, self.pr_ms))
        columns = self.times_s, p_ms, pr_ms, self.qrs_ms, self.qt_ms, self.qtc_ms
        return type(self)(*(column[kept] for column in columns))


@dataclass(frozen=True, eq=False)
class WaveSurvey:
    """All that is read from the samples, so that corrections to the beats need no second pass."""

    trend: WaveTrend
    atrial_times_s: Floats
    missing_p_log_odds: Floats
    """At each of `atrial_times_s`: positive where the beats around have no steady P wave."""
    obstacle: str | None = None
    """Why no wave can be measured in this recording, as a sentence."""
    has_ecg: bool = True


@dataclass(frozen=True)
class WaveIntervals:
    """Medians and interquartile ranges. None where the signal cannot support one; `withheld` says why."""

    p_ms: float | None = None
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_ms: float | None = None
    p_iqr_ms: float | None = None
    pr_iqr_ms: float | None = None
    qrs_iqr_ms: float | None = None
    qt_iqr_ms: float | None = None
    qtc_iqr_ms: float | None = None
    qtc_formula: str = "Fridericia"
    beats: int = 0
    """How many were measured, each with its neighbours."""
    withheld: tuple[str, ...] = ()


def survey_waves(recording: Recording, times_s: Floats, linked: Flags, use: Flags) -> WaveSurvey:
    """Measure a sample of the beats flagged in `use`. The cost grows with the beats, not with the gaps."""
    pool = np.flatnonzero(use)
    chosen = _trend_beats(times_s, pool)
    waves = mark_recording(recording, times_s, chosen, pool)
    qtc_ms = waves.qt_ms / np.cbrt(_recent_rr_s(times_s, linked, chosen))
    trend = WaveTrend(waves.r_s, waves.p_ms, waves.pr_ms, waves.qrs_ms, waves.qt_ms, qtc_ms)
    return replace(survey_atria(recording, times_s, use), trend=trend)


def survey_atria(recording: Recording, times_s: Floats, use: Flags) -> WaveSurvey:
    """Only the part of the survey that `find_af` reads, for a live display."""
    pool = np.flatnonzero(use)
    step = min(NEIGHBOURS, 1 + len(pool) // _FEWEST_ATRIAL_POINTS)  # each beat is in some look
    chosen = pool[step // 2 :: step]
    odds = missing_p_log_odds(recording, times_s, chosen, pool)
    seen, no_trend = np.isfinite(odds), WaveTrend(*[np.empty(0)] * len(fields(WaveTrend)))
    has_ecg = recording.beat_log is None
    return WaveSurvey(no_trend, times_s[chosen][seen], odds[seen], _obstacle(recording), has_ecg)


def summarise_waves(
    survey: WaveSurvey, start_s: float, stop_s: float, af: Floats | None = None, skip: Floats | None = None
) -> WaveIntervals:
    """`af` and `skip` are [start, stop] rows: of atrial fibrillation, and of time that does not count."""
    if survey.obstacle:
        return WaveIntervals(withheld=(survey.obstacle,))
    trend = survey.trend.between(start_s, stop_s).without(af, skip)
    count = len(trend.times_s)
    if count < _FEWEST_BEATS:
        return WaveIntervals(beats=count, withheld=("No PR, QRS or QT: too few clear, normal beats.",))
    outside_af = count - int(_inside(trend.times_s, af).sum())
    figures: dict[str, Any] = {}
    for name in "p", "pr", "qrs", "qt", "qtc":
        ms = getattr(trend, f"{name}_ms")
        ms = ms[np.isfinite(ms)]
        # A wave that shows in only a minority of the beats may be noise.
        if len(ms) >= _FEWEST_BEATS and 2 * len(ms) > (outside_af if name in ("p", "pr") else count):
            low, figures[f"{name}_ms"], high = np.percentile(ms, (25, 50, 75)).tolist()
            figures[f"{name}_iqr_ms"] = high - low if len(ms) >= _FEWEST_FOR_SPREAD else None
    return WaveIntervals(**figures, beats=count, withheld=_reasons(figures, outside_af < _FEWEST_BEATS))


def _reasons(figures: dict[str, Any], all_af: bool) -> tuple[str, ...]:
    if not figures:
        return ("No PR, QRS or QT: the edges of the waves are unclear in most beats.",)
    reasons = []
    if "pr_ms" not in figures:
        cause = "the rhythm is AF-like" if all_af else "most beats show no clear P wave in this lead"
        reasons.append(f"No PR interval: {cause}.")
    if "qrs_ms" not in figures:
        reasons.append("No QRS duration: its edges are unclear in most beats.")
    if "qt_ms" not in figures:
        reasons.append("No QT interval: the end of the T wave is unclear in most beats.")
    elif "qtc_ms" not in figures:
        reasons.append("No QTc: too few beats follow one another to give the heart rate.")
    return tuple(reasons)


def _obstacle(recording: Recording) -> str | None:
    if recording.beat_log is not None:
        return "No PR, QRS or QT: the file holds beat times, but no ECG."
    if recording.rate_hz < MIN_RATE_HZ:
        return f"No PR, QRS or QT: they need {MIN_RATE_HZ:.0f} samples a second or more."
    return None


def _trend_beats(times_s: Floats, pool: Indices) -> Indices:
    """The middle beat of each step of time."""
    if len(pool) <= _FEWEST_TREND_POINTS:
        return pool
    covered_s = np.minimum(np.diff(times_s[pool]), _TREND_STEP_S).sum()
    steps = times_s[pool] // min(_TREND_STEP_S, covered_s / _FEWEST_TREND_POINTS)
    edges = np.flatnonzero(np.diff(steps, prepend=-np.inf, append=np.inf))
    return pool[(edges[:-1] + edges[1:]) // 2]


def _recent_rr_s(times_s: Floats, linked: Flags, chosen: Indices) -> Floats:
    """The mean of the intervals before each chosen beat, or of the first ones; NaN if there are none."""
    ends = np.flatnonzero(linked[1:]) + 1
    if not len(ends):
        return np.full(len(chosen), np.nan)
    totals_s = np.append(0, np.cumsum(times_s[ends] - times_s[ends - 1]))
    width = min(_QTC_BEATS, len(ends))
    last = np.searchsorted(ends, chosen, "right").clip(width)
    return (totals_s[last] - totals_s[last - width]) / width


def _inside(times_s: Floats, spans_s: Floats | None) -> Flags:
    starts_s, stops_s = np.sort(np.reshape(() if spans_s is None else spans_s, (-1, 2)), axis=0).T
    return np.searchsorted(starts_s, times_s, "right") > np.searchsorted(stops_s, times_s)
