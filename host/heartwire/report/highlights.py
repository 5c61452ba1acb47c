"""Which stretches of a recording deserve a strip."""

from collections.abc import Iterator

import numpy as np

from heartwire.analysis import Analysis
from heartwire.report.strips import STRIP_S
from heartwire.report.subject import Subject

_WHOLE_STRIPS = 5
_MARK_STRIPS = 6
_TITLE_CHARACTERS = 60


def choose_strips(subject: Subject) -> list[tuple[float, str]]:
    """(start_s, title) for each strip. A short recording is shown whole."""
    if subject.analysis.duration_s <= _WHOLE_STRIPS * STRIP_S:
        starts_s = np.arange(subject.start_s, subject.stop_s - 0.01, STRIP_S).tolist()
        return [(start_s, f"Strip {count} of {len(starts_s)}") for count, start_s in enumerate(starts_s, 1)]
    strips: list[tuple[float, str]] = []
    for centre_s, title in _moments(subject):
        start_s = min(max(round(centre_s - STRIP_S / 2, 1), subject.start_s), subject.stop_s - STRIP_S)
        strips.append((start_s, title))
    return strips


def _moments(subject: Subject) -> Iterator[tuple[float, str]]:
    analysis = subject.analysis
    if np.isfinite(analysis.trend.bpm).any():
        yield from _by_rate(analysis)
    else:
        yield from [(subject.start_s, "Start"), ((subject.start_s + subject.stop_s) / 2, "Middle")]
        yield subject.stop_s, "End"
    longest = {episode.kind: episode for episode in sorted(analysis.episodes, key=lambda one: one.duration_s)}
    for episode in longest.values():
        yield episode.start_s + min(episode.duration_s / 2, STRIP_S / 3), episode.text
    if analysis.ectopic.any():
        unusual_s = analysis.beat_times_s[analysis.ectopic]
        yield float(unusual_s[len(unusual_s) // 2]), "An early or unusual beat"
    for mark in analysis.marks[:_MARK_STRIPS]:
        note = " ".join(mark.text.split())
        yield (
            mark.time_s,
            f"Mark: {note if len(note) <= _TITLE_CHARACTERS else note[:_TITLE_CHARACTERS] + '…'}",
        )


def _by_rate(analysis: Analysis) -> Iterator[tuple[float, str]]:
    times_s, bpm = analysis.trend.times_s, analysis.trend.bpm
    # Typical: near the median rate, with as few odd beats and spoiled stretches about as can be had.
    spoiled_s = [
        edge for span in analysis.quality.spans for edge in (span.start_s, span.start_s + span.duration_s)
    ]
    odd_s = np.sort(np.concatenate([analysis.beat_times_s[analysis.ectopic], spoiled_s]))
    nearby = np.searchsorted(odd_s, times_s + STRIP_S / 2) - np.searchsorted(odd_s, times_s - STRIP_S / 2)
    typical = np.nanargmin(np.abs(bpm - np.nanmedian(bpm)) + 10 * nearby)
    for title, at in (("Typical", typical), ("Slowest", np.nanargmin(bpm)), ("Fastest", np.nanargmax(bpm))):
        yield float(times_s[at]), f"{title} rate, {bpm[at]:.0f} bpm"
