"""Charts against time: heart rate, the tachogram, ectopic beats, HRV and wave intervals."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from heartwire.analysis.results import HEART_KINDS
from heartwire.figures import ACCENT, INK, SERIES
from heartwire.report.panel import CLASS_COLOURS, GAP_FILL, HEART_FILL, MARK, POOR_FILL, Panel
from heartwire.report.subject import Subject
from heartwire.report.wording import elapsed

# More dots than this are drawn as one picture, which keeps a day's report small.
MOST_VECTOR_DOTS = 1500
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_MOST_TICKS = 9
_FILLS = {"gap": GAP_FILL, "excluded": GAP_FILL} | dict.fromkeys(HEART_KINDS, HEART_FILL)
_CLOSE_UP_S = 60.0


def shade_unusable(
    axes: Axes, subject: Subject, start_s: float, stop_s: float
) -> list[tuple[float, float, str]]:
    """Shade gaps and unusable signal between two times. Returns (start_s, stop_s, words) for each span."""
    shaded = []
    bars: dict[str, list[tuple[float, float]]] = {POOR_FILL: [], GAP_FILL: [], HEART_FILL: []}
    for span in subject.analysis.quality.spans:
        low_s, high_s = max(span.start_s, start_s), min(span.start_s + span.duration_s, stop_s)
        if high_s > low_s and not span.usable:
            bars[_FILLS.get(span.kind, POOR_FILL)].append((low_s, high_s - low_s))
            shaded.append((low_s, high_s, span.text))
    for colour, spans in bars.items():
        bands = axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=colour)
        bands.set(alpha=0.75, linewidth=0.3, zorder=-1, rasterized=len(spans) > MOST_VECTOR_DOTS)
    return shaded


def draw_trend(subject: Subject, panel: Panel) -> None:
    analysis, axes = subject.analysis, _time_axes(subject, panel, "Heart rate (bpm)")
    times_s, bpm = analysis.trend.times_s, subject.trend_bpm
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


def draw_close_up(subject: Subject, centre_s: float, panel: Panel) -> None:
    start_s = max(subject.start_s, min(centre_s - _CLOSE_UP_S / 2, subject.stop_s - _CLOSE_UP_S))
    draw_tachogram(subject, panel, (start_s, min(start_s + _CLOSE_UP_S, subject.stop_s)))


def draw_tachogram(subject: Subject, panel: Panel, span_s: tuple[float, float] | None = None) -> None:
    rr = subject.analysis.rr if span_s is None else subject.analysis.rr.between(*span_s)
    axes = _time_axes(subject, panel, "RR interval (ms)" if span_s is None else "RR (ms)", span_s)
    if not len(rr.ms):
        return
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
    _legend(axes)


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


def draw_burden(subject: Subject, panel: Panel) -> None:
    hours, axes = subject.analysis.ectopy.hours, _time_axes(subject, panel, "% of the hour's beats")
    starts_s, widths_s = np.array([(hour.start_s, hour.duration_s) for hour in hours]).T
    counts = np.array([(hour.v_beats, hour.s_beats, max(1, hour.beats)) for hour in hours], float).T
    for side, label in enumerate("VS"):
        if counts[side].any():
            centres_s, percent = starts_s + widths_s * (0.3 + 0.4 * side), 100 * counts[side] / counts[2]
            axes.bar(centres_s, percent, 0.4 * widths_s, color=CLASS_COLOURS[label], label=f"{label} beats")
    axes.set_ylim(0, max(1, 110 * (counts[:2] / counts[2]).max()))
    _legend(axes)


def draw_wave_trend(subject: Subject, panel: Panel) -> None:
    trend, axes = subject.analysis.wave_trend, _time_axes(subject, panel, "ms")
    assert trend is not None
    for label, colour in (("QTc", SERIES[3]), ("PR", SERIES[2]), ("QRS", SERIES[0])):
        name = f"{label.lower()}_ms"
        if getattr(subject.analysis.waves, name) is not None:
            axes.plot(
                trend.times_s, getattr(trend, name), color=colour, label=label, **dots(len(trend.times_s))
            )
    axes.set_ylim(0, 1.08 * axes.dataLim.y1)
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


def _legend(axes: Axes) -> None:
    legend = axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, borderpad=0.1)
    for handle in legend.get_lines():
        handle.set(markersize=6, alpha=1)


def _time_axes(subject: Subject, panel: Panel, label: str, span_s: tuple[float, float] | None = None) -> Axes:
    start_s, stop_s = span_s or (subject.start_s, subject.stop_s)
    axes = panel.axes(right_mm=5, top_mm=4)
    least_s = (stop_s - start_s) / _MOST_TICKS
    step_s = next((step for step in _TICK_STEPS_S if step >= least_s), 86_400 * math.ceil(least_s / 86_400))
    axes.xaxis.set_major_locator(MultipleLocator(step_s))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: elapsed(time_s)))
    axes.set(xlim=(start_s, stop_s), xlabel="Time from the start", ylabel=label)
    axes.grid()
    shade_unusable(axes, subject, start_s, stop_s)
    axes.ignore_existing_data_limits = True  # the shading must not pull the vertical range to zero
    return axes
