"""Cutting a recording's quality to a stretch, and overruling it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace

from heartwire.analysis.results import Quality, QualitySpan

GOOD_PERCENT = 95  # leaves room for the odd cough in a recording that needs no repeating


def quality_of(like: Quality, spans: Iterable[QualitySpan], duration_s: float, has_beats: bool) -> Quality:
    """`like`, with other spans over a stretch of `duration_s`."""
    ordered = tuple(sorted(spans, key=lambda span: span.start_s))
    unusable_s = sum(span.duration_s for span in ordered if not span.usable)
    usable_s = max(0.0, duration_s - unusable_s) if has_beats else 0.0
    percent = 100 * (usable_s / duration_s) if usable_s else 0.0
    verdict = "good" if percent >= GOOD_PERCENT else "partly usable" if percent else "unusable"
    return replace(like, verdict=verdict, usable_s=usable_s, usable_percent=percent, spans=ordered)  # type: ignore[arg-type]


def inside(spans: Sequence[QualitySpan], start_s: float, stop_s: float) -> list[QualitySpan]:
    """What lies of ordered `spans` within the stretch."""
    return [cut for span in spans[_touching(spans, start_s, stop_s)] if (cut := _cut(span, start_s, stop_s))]


def outside(spans: Sequence[QualitySpan], start_s: float, stop_s: float) -> list[QualitySpan]:
    touching = _touching(spans, start_s, stop_s)
    stubs = [
        cut
        for span in spans[touching]
        for cut in (_cut(span, span.start_s, start_s), _cut(span, stop_s, span.start_s + span.duration_s))
        if cut
    ]
    return [*spans[: touching.start], *stubs, *spans[touching.stop :]]


def _touching(spans: Sequence[QualitySpan], start_s: float, stop_s: float) -> slice:
    first = bisect_right(spans, start_s, key=lambda span: span.start_s + span.duration_s)
    return slice(first, bisect_left(spans, stop_s, first, key=lambda span: span.start_s))


def _cut(span: QualitySpan, start_s: float, stop_s: float) -> QualitySpan | None:
    start_s, stop_s = max(start_s, span.start_s), min(stop_s, span.start_s + span.duration_s)
    return replace(span, start_s=start_s, duration_s=stop_s - start_s) if stop_s - start_s > 1e-9 else None
