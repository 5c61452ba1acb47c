"""Charts against time: heart rate, the tachogram and HRV."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.ticker import FuncFormatter, MultipleLocator

from heartwire.figures import ACCENT, INK, SERIES
from heartwire.report.panel import GAP_FILL, MARK, POOR_FILL, Panel
from heartwire.report.subject import Subject
from heartwire.report.wording import elapsed

# More dots than this are drawn as one picture, which keeps a day's report small.
MOST_VECTOR_DOTS = 1500
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_MOST_TICKS = 9


def shade_unusable(
    axes: Axes, subject: Subject, start_s: float, stop_s: float
) -> list[tuple[float, float, str]]:
    """Shade gaps and unusable signal between two times. Returns (start_s, stop_s, words) for each span."""
    shaded = []
    bars: dict[str, list[tuple[float, float]]] = {POOR_FILL: [], GAP_FILL: []}
    for span in subject.analysis.quality.spans:
        low_s, high_s = max(span.start_s, start_s), min(span.start_s + span.duration_s, stop_s)
        if high_s > low_s and not span.usable:
            bars[GAP_FILL if span.kind == "gap" else POOR_FILL].append((low_s, high_s - low_s))
            shaded.append((low_s, high_s, span.text))
    for colour, spans in bars.items():
        bands = axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=colour)
        bands.set(alpha=0.75, linewidth=0.3, zorder=0.2, rasterized=len(spans) > MOST_VECTOR_DOTS)
    return shaded


def draw_trend(subject: Subject, panel: Panel) -> None:
    analysis, axes = subject.analysis, _time_axes(subject, panel, "Heart rate (bpm)")
    times_s, bpm = analysis.trend.times_s, analysis.trend.bpm
    long = len(bpm) > MOST_VECTOR_DOTS
    axes.plot(times_s, bpm, color=ACCENT, linewidth=0.4 if long else 1.1, rasterized=long)
    padded = np.pad(np.isnan(bpm), 1, constant_values=True)
    alone = padded[:-2] & padded[2:]
    axes.plot(times_s[alone], bpm[alone], ".", color=ACCENT, markersize=3, rasterized=long)
    _widen(axes, 20)
    top = axes.get_xaxis_transform()
    episodes = [(episode.start_s, episode.duration_s) for episode in analysis.episodes]
    axes.broken_barh(episodes, (0, 0.025), transform=top, color=INK, linewidth=0.5, rasterized=long)
    marks_s = [mark.time_s for mark in analysis.marks]
    axes.plot(marks_s, [0.97] * len(marks_s), "v", transform=top, color=MARK, markersize=4, mew=0)


def draw_tachogram(subject: Subject, panel: Panel) -> None:
    rr, axes = subject.analysis.rr, _time_axes(subject, panel, "RR interval (ms)")
    if len(rr.ms) < 400:
        breaks = np.flatnonzero(~rr.follows)
        line = [np.insert(series, breaks, np.nan) for series in (rr.times_s, rr.ms)]
        axes.plot(*line, color=SERIES[0], linewidth=0.4, alpha=0.5)
    for chosen, colour, label in (
        (rr.normal, SERIES[0], "Normal"),
        (~rr.normal, SERIES[1], "Left out of HRV"),
    ):
        if chosen.any():
            axes.plot(rr.times_s[chosen], rr.ms[chosen], label=label, color=colour, **dots(len(rr.ms)))
    _widen(axes, 200)
    for handle in _legend(axes).get_lines():
        handle.set(markersize=6, alpha=1)


def draw_hrv_windows(subject: Subject, panel: Panel) -> None:
    windows, axes = subject.analysis.hrv_windows, _time_axes(subject, panel, "ms")
    centres_s = np.array([window.start_s + window.duration_s / 2 for window in windows])
    breaks = np.flatnonzero(np.diff(centres_s) > 1.5 * windows[0].duration_s) + 1
    for label, colour in zip(("SDNN", "RMSSD"), (SERIES[0], SERIES[2]), strict=True):
        values = np.array([getattr(window.hrv, f"{label.lower()}_ms") for window in windows], float)
        line = [np.insert(series, breaks, np.nan) for series in (centres_s, values)]
        axes.plot(*line, ".-" if len(windows) < 100 else "-", color=colour, label=label, linewidth=0.8, ms=3)
    axes.set_ylim(0, 1.1 * max(axes.get_ylim()[1], 10))
    _legend(axes)


def dots(count: int) -> dict[str, Any]:
    """How to draw `count` points so that neither ten nor a hundred thousand are lost."""
    size, opacity = (5, 1.0) if count < 400 else (2.5, 0.7) if count < 10_000 else (1.2, 0.4)
    many = count > MOST_VECTOR_DOTS
    return {"linestyle": "", "marker": ".", "ms": size, "mew": 0, "alpha": opacity, "rasterized": many}


def _widen(axes: Axes, least: float) -> None:
    """Show at least `least` of the vertical axis, so that a steady value looks steady."""
    low, high = axes.dataLim.intervaly
    spare = max((least - (high - low)) / 2, 0.08 * (high - low))
    axes.set_ylim(max(low - spare, 0), high + spare)


def _legend(axes: Axes) -> Legend:
    return axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, borderpad=0.1)


def _time_axes(subject: Subject, panel: Panel, label: str) -> Axes:
    axes = panel.axes(right_mm=5, top_mm=4)
    least_s = subject.analysis.duration_s / _MOST_TICKS
    step_s = next((step for step in _TICK_STEPS_S if step >= least_s), 86_400 * math.ceil(least_s / 86_400))
    axes.xaxis.set_major_locator(MultipleLocator(step_s))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: elapsed(time_s)))
    axes.set(xlim=(subject.start_s, subject.stop_s), xlabel="Time from the start", ylabel=label)
    axes.grid()
    shade_unusable(axes, subject, subject.start_s, subject.stop_s)
    axes.ignore_existing_data_limits = True  # the shading must not pull the vertical range to zero
    return axes
