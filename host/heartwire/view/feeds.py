"""What the page shows of a live feed."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from heartwire.live import LiveFeed
from heartwire.live.feed import HELD_S
from heartwire.recording import true_runs
from heartwire.view.events import LEAD_OFF, Events
from heartwire.view.query import Filters, TraceQuery
from heartwire.view.trace import read_trace
from heartwire.view.trend_chart import trend_json

_TILE = TraceQuery(seconds=4.0, columns=120)
_LISTED_MARKS = 200
_LONGEST_INTERVAL_S = 2.0  # beats further apart may have noise between them, which must not read as a pause

# A tone, and what to do about it, for each of the monitor's qualities.
_REACTIONS = {
    "starting": ("idle", ""),
    "good": ("good", ""),
    "failed": ("warn", "The recording goes on, and can be analysed afterwards."),
    "no-beats": ("bad", ""),
    "fast-wide": ("bad", ""),
    "gap": ("warn", "Samples are being lost. Check the cable, or move the node nearer."),
    "lead-off": ("bad", "Press each electrode on again, or use a fresh one."),
    "flat": ("bad", "Check the amplifier's power and its output wire."),
    "clipped": ("warn", "Keep still, and check the electrodes."),
    "hum": ("warn", "Run the laptop on its battery, away from power cords."),
    "noise": ("warn", "Keep still, and check the electrodes."),
}


def newest(feed: LiveFeed, query: TraceQuery) -> dict[str, Any]:
    """The feed's state, and its last `query.seconds`. Causal filters keep the newest edge from wobbling."""
    head_s = feed.head / feed.rate_hz
    return {
        "name": feed.name,
        "rate_hz": feed.rate_hz,
        "unit": feed.unit,
        "calibrated": feed.scale is not None,
        "head_s": head_s,
        "now_s": feed.now_s,
        "held_from_s": max(0.0, head_s - HELD_S),
        "status": _status(feed) | {"hrv": asdict(feed.status.hrv) if feed.link.connected else None},
        "link": asdict(feed.link),
        "stretch": stretch(feed, head_s - query.seconds, query, causal=True),
    }


def stretch(feed: LiveFeed, start_s: float, query: TraceQuery, causal: bool = False) -> dict[str, Any]:
    window = (start_s, start_s + query.seconds, query.columns)
    beats_s = np.asarray(feed.beats(start_s))
    beats_s = beats_s[beats_s <= window[1]]
    layers = _episodes(feed), *_holes(feed, *window[:2])
    return {
        "trace": read_trace(feed, start_s, query, causal).to_json(feed.rate_hz),
        "spans": [span for layer in layers for span in layer.between(*window)],
        "marks": Events.of_marks(feed.marks).between(*window),
        "beats": beats_s.tolist(),
        "classes": feed.classes(beats_s),
        "longest_interval_s": _LONGEST_INTERVAL_S,
    }


def history(feed: LiveFeed) -> dict[str, Any]:
    marks, trend = Events.of_marks(feed.marks), feed.trend
    return {
        "trend": trend_json(trend.times_s, trend.bpm),
        "marks": marks.page(max(0, len(marks) - _LISTED_MARKS), _LISTED_MARKS),
        "episodes": _episodes(feed).page(0, _LISTED_MARKS),
    }


def tile(feed: LiveFeed) -> dict[str, Any]:
    query = replace(_TILE, filters=Filters(notch_hz=feed.status.hum_hz))
    trace = read_trace(feed, feed.head / feed.rate_hz - query.seconds, query, causal=True)
    return {"name": feed.name, "status": _status(feed), "trace": trace.to_json(feed.rate_hz)}


def trouble(feeds: Sequence[LiveFeed]) -> str:
    """What needs the user now, on any node, in a few words for the tab's title."""
    for feed in feeds:
        if (status := _status(feed))["tone"] == "bad":
            return f"{status['words']} ({feed.name})" if len(feeds) > 1 else str(status["words"])
    return ""


def _status(feed: LiveFeed) -> dict[str, Any]:
    if not feed.link.connected:
        return {"heart_rate_bpm": None, "words": "No signal from the board", "tone": "bad", "advice": ""}
    status = feed.status
    tone, advice = _REACTIONS.get(status.quality, _REACTIONS["noise"])
    return {
        "heart_rate_bpm": status.heart_rate_bpm,
        "words": status.text,
        "tone": tone,
        "advice": status.advice or advice,
        "beat_classes": status.beat_classes if status.usable else "",
        "af_like": status.af_like and status.usable,
        "lead_off": status.quality == "lead-off",
        "hum_hz": status.hum_hz,
    }


def _episodes(feed: LiveFeed) -> Events:
    return Events.of("episode", ((one.start_s, one.duration_s, one.text) for one in feed.episodes))


def _holes(feed: LiveFeed, start_s: float, stop_s: float) -> tuple[Events, Events]:
    head = feed.head
    start = max(0, math.floor(start_s * feed.rate_hz), head - round(HELD_S * feed.rate_hz))
    part = feed.window(start, max(start, min(head, math.ceil(stop_s * feed.rate_hz))))
    missing = np.isnan(part.samples)
    lead_off_s, gaps_s = (
        (true_runs(mask) + start) / feed.rate_hz for mask in (~missing & ~part.valid, missing)
    )
    return Events.alike("quality", lead_off_s, LEAD_OFF), Events.alike("gap", gaps_s, "Gap")
