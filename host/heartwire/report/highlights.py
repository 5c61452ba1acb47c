"""Which stretches of a recording deserve a strip."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from heartwire.analysis import Analysis
from heartwire.analysis.results import HEART_KINDS, UNUSABLE_WORDS, Episode, QualitySpan
from heartwire.analysis.wording import duration_words
from heartwire.recording import Floats
from heartwire.report.strips import STRIP_S, Strip
from heartwire.report.subject import Subject
from heartwire.report.wording import shortened

_WHOLE_STRIPS = 5
_MARK_STRIPS = 6
_UNUSABLE_STRIPS = 3
_HEART_STRIPS = 3  # of each kind that may be the heart
_LEAD_IN_S = 2.0  # the beats before an episode are what it is judged against
_NOTHING_TO_DRAW = ("gap", "lead-off", "excluded")
_TITLE_CHARACTERS = 60


def is_shown_whole(subject: Subject) -> bool:
    return subject.analysis.has_ecg and subject.analysis.duration_s <= _WHOLE_STRIPS * STRIP_S


def choose_strips(subject: Subject) -> list[Strip]:
    """Every strip, in the report's order."""
    return (
        urgent_strips(subject) + finding_strips(subject) + routine_strips(subject) + unusable_strips(subject)
    )


def urgent_strips(subject: Subject) -> list[Strip]:
    """How each stretch that may be the heart begins, and how the longest of its kind ends."""
    strips = []
    for kind in () if is_shown_whole(subject) else HEART_KINDS:
        episodes = [one for one in subject.analysis.findings if one.kind == kind][:_HEART_STRIPS]
        for rank, episode in enumerate(episodes):
            title = f"{UNUSABLE_WORDS[kind]} for {duration_words(episode.duration_s)}"
            long = float(episode.duration_s) > STRIP_S - _LEAD_IN_S
            strips.append((_inside(subject, episode.start_s - _LEAD_IN_S), title + ": the start" * long))
            if long and not rank:
                stop_s = episode.start_s + episode.duration_s
                strips.append((_inside(subject, stop_s + _LEAD_IN_S - STRIP_S), f"{title}: the end"))
    return strips


def finding_strips(subject: Subject) -> list[Strip]:
    """The most marked episode of every other kind, and a lone beat of each ectopic class."""
    analysis = subject.analysis
    if is_shown_whole(subject):
        return []
    strips = [
        (_inside(subject, _telling_start_s(episodes[0])), episodes[0].text)
        for kind, episodes in by_kind(analysis).items()
        if kind not in HEART_KINDS
    ]
    classes = analysis.beat_classes
    padded = np.pad(analysis.ectopic, 1)
    for label, title in (("V", "A beat of ventricular shape (V)"), ("S", "An early beat (S)")):
        if (rows := np.flatnonzero(classes == label)).size:
            alone = ~(padded[rows] | padded[rows + 2])
            merit = np.round(analysis.beat_certainty[rows], 1) + alone
            best = rows[merit == merit.max()]
            surest = best[len(best) // 2]
            strips.append((_inside(subject, analysis.beat_times_s[surest] - STRIP_S / 2), title))
    return strips


def routine_strips(subject: Subject) -> list[Strip]:
    """A typical stretch, the ends of the heart-rate range and the marks. A short recording is shown whole."""
    analysis = subject.analysis
    if is_shown_whole(subject):
        starts_s = np.arange(subject.start_s, subject.stop_s - 0.01, STRIP_S).tolist()
        return [(start_s, f"Strip {count} of {len(starts_s)}") for count, start_s in enumerate(starts_s, 1)]
    if np.isfinite(subject.trend_bpm).any():
        moments = list(_by_rate(subject))
    else:
        moments = [(subject.start_s, "Start"), ((subject.start_s + subject.stop_s) / 2, "Middle")]
        moments.append((subject.stop_s, "End"))
    moments += [
        (mark.time_s, f"Mark: {shortened(mark.text, _TITLE_CHARACTERS)}")
        for mark in analysis.marks[:_MARK_STRIPS]
    ]
    return [(_inside(subject, centre_s - STRIP_S / 2), title) for centre_s, title in moments]


def unusable_strips(subject: Subject) -> list[Strip]:
    """The longest stretches that were left out, so that a person can look at them."""
    skipped = {*_NOTHING_TO_DRAW, *(one.kind for one in subject.analysis.episodes)}  # episodes have their own
    spans = [one for one in subject.analysis.quality.spans if not one.usable and one.kind not in skipped]
    longest = (
        []
        if is_shown_whole(subject) or not subject.analysis.has_ecg
        else sorted(spans, key=lambda one: -one.duration_s)
    )
    return [
        (_inside(subject, _centred_s(span)), f"{span.text}, for {duration_words(span.duration_s)}")
        for span in longest[:_UNUSABLE_STRIPS]
    ]


def by_kind(analysis: Analysis) -> dict[str, list[Episode]]:
    """The findings, the most important first. "Irregular" is left out where another kind says more."""
    kinds = {str(kind): list(episodes) for kind, episodes in groupby(analysis.findings, lambda one: one.kind)}
    if not kinds.keys().isdisjoint(("af", "bigeminy", "trigeminy")):
        kinds.pop("irregular", None)
    return kinds


def _inside(subject: Subject, start_s: float) -> float:
    return max(min(round(float(start_s), 1), subject.stop_s - STRIP_S), subject.start_s)


def _centred_s(span: Episode | QualitySpan) -> float:
    return span.start_s + (span.duration_s - STRIP_S) / 2


def _telling_start_s(episode: Episode) -> float:
    """A run is told by how it begins, and a rhythm by its middle."""
    if episode.kind in ("pause", "v-run", "s-run") and episode.duration_s > STRIP_S - 0.5:
        return episode.start_s - _LEAD_IN_S
    return _centred_s(episode)


def _by_rate(subject: Subject) -> Iterator[tuple[float, str]]:
    times_s, bpm = subject.analysis.trend.times_s, subject.trend_bpm
    typical = np.nanargmin(_strangeness(subject))
    yield float(times_s[typical]), f"Typical rhythm, {bpm[typical]:.0f} bpm"
    analysis = subject.analysis
    for title, extreme in (
        ("Slowest", analysis.min_heart_rate_bpm),
        ("Fastest", analysis.max_heart_rate_bpm),
    ):
        if extreme is not None:
            yield float(times_s[np.nanargmin(np.abs(bpm - extreme))]), f"{title} 10 s, {extreme:.0f} bpm"


def _strangeness(subject: Subject) -> Floats:
    """For a strip around each point of the trend, in bpm from the median rate and their like."""
    analysis, bpm = subject.analysis, subject.trend_bpm
    times_s = analysis.trend.times_s
    starts_s = (times_s - STRIP_S / 2).clip(subject.start_s, max(subject.start_s, subject.stop_s - STRIP_S))

    def covered(spans: list[Episode] | list[QualitySpan]) -> Floats:
        """The share of each strip that spans which do not overlap take up."""
        edges_s = np.array([(one.start_s, one.start_s + one.duration_s) for one in spans]).ravel()
        totals_s = np.repeat(np.cumsum([0, *(one.duration_s for one in spans)]), 2)[1:-1]
        before, after = (np.interp(at_s, edges_s, totals_s) for at_s in (starts_s, starts_s + STRIP_S))
        return (after - before) / STRIP_S

    odd_s = analysis.beat_times_s[~subject.usual_beats]
    odd_beats = np.searchsorted(odd_s, starts_s + STRIP_S) - np.searchsorted(odd_s, starts_s)
    strangeness = np.abs(bpm - np.nanmedian(bpm)) + 10 * odd_beats
    if spans := list(analysis.quality.spans):
        strangeness += 200 * covered(spans)
    for episodes in by_kind(analysis).values():
        share = covered(sorted(episodes, key=lambda one: one.start_s))
        is_the_rule = sum(one.duration_s for one in episodes) > analysis.quality.usable_s / 2
        strangeness += 30 * (1 - share if is_the_rule else share)
    return strangeness
