"""Drawing one strip on ECG paper."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from heartwire.figures import INK
from heartwire.recording import Floats
from heartwire.report.document import WIDTH_MM, Chart, Charts
from heartwire.report.panel import CLASS_COLOURS, FAINT, MARK, Panel
from heartwire.report.subject import Subject
from heartwire.report.time_charts import draw_close_up, shade_unusable
from heartwire.report.wording import elapsed

MM_PER_S = 25
STRIP_S = 7.0
_PULSE_MM = WIDTH_MM - STRIP_S * MM_PER_S
_LEAST_HEIGHT_MM = 25
_TALLEST_TRACE_MM = 33
_HEADROOM_MM = 7
_GRID = ((1, "#f9e0de", 0.25), (5, "#eeb1ad", 0.5))


Strip = tuple[float, str]
"""Where it starts, in seconds, and its title."""


def strip_charts(subject: Subject, strips: Iterable[Strip], raw: bool = False) -> Iterator[Charts]:
    """An RR file has no trace, so each of its strips is the minute of intervals around that moment."""
    for start_s, title in strips:
        if subject.analysis.has_ecg:
            yield Charts([strip_chart(subject, start_s, title, raw)])
        else:
            yield Charts([Chart(title, partial(draw_close_up, subject, start_s + STRIP_S / 2), 32)])


def strip_chart(subject: Subject, start_s: float, title: str, raw: bool = False) -> Chart:
    times_s, values = subject.signal(start_s, min(start_s + STRIP_S, subject.stop_s), raw)
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    per_mm = _units_per_mm(high - low, subject.calibrated)
    height_mm = max(_LEAST_HEIGHT_MM, 5 * math.ceil(((high - low) / per_mm + _HEADROOM_MM) / 5))
    heights_mm = (values - (low + high) / 2) / per_mm + (height_mm - 4) / 2
    gain = f"{1 / per_mm:g} mm/mV" if subject.calibrated else f"{10 * per_mm:g} {subject.unit} in 10 mm"
    strip = _Strip(
        subject, start_s, times_s, heights_mm, f"{10 * per_mm:g}{' mV' if subject.calibrated else ''}"
    )
    aside = f"{'unfiltered · ' * raw}from {elapsed(start_s, 1)} · {MM_PER_S} mm/s · {gain}"
    return Chart(title, strip.draw, height_mm, aside=aside)


def _units_per_mm(reach: float, calibrated: bool) -> float:
    """10 mm/mV where that fits the strip, and otherwise the largest round gain that does."""
    least = max(reach / _TALLEST_TRACE_MM, 0.1 if calibrated else 0) or 1.0
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 4, 10, 20) if step * power >= least)


def _draw_paper(axes: Axes, left_s: float, height_mm: float, pulse: str) -> None:
    def draw(across_mm: ArrayLike, up_mm: ArrayLike, **style: Any) -> None:
        axes.plot(left_s + np.ravel(across_mm) / MM_PER_S, np.ravel(up_mm), clip_on=False, **style)

    for step_mm, colour, width in _GRID:
        # One broken line for each grid is a fraction of the size of hundreds of whole ones.
        upright = [[(x, 0), (x, height_mm), (np.nan, np.nan)] for x in np.arange(0, WIDTH_MM + 0.5, step_mm)]
        level = [[(0, y), (WIDTH_MM, y), (np.nan, np.nan)] for y in np.arange(0, height_mm + 0.5, step_mm)]
        draw(*np.concatenate(upright + level).T, color=colour, linewidth=width, zorder=0, snap=False)
    draw([1, 2.5, 2.5, 7.5, 7.5, 9], [5, 5, 15, 15, 5, 5], color=FAINT, linewidth=0.7)
    axes.text(left_s + 5 / MM_PER_S, 16, pulse, ha="center", color=FAINT, size=6)


@dataclass(frozen=True)
class _Strip:
    subject: Subject
    start_s: float
    times_s: Floats
    heights_mm: Floats
    pulse: str

    def draw(self, panel: Panel) -> None:
        axes = panel.axes(0, 0, 0, 0)
        left_s, stop_s = self.start_s - _PULSE_MM / MM_PER_S, self.start_s + STRIP_S
        axes.set(xlim=(left_s, stop_s), ylim=(0, panel.height_mm))
        axes.set_axis_off()
        _draw_paper(axes, left_s, panel.height_mm, self.pulse)
        for start_s, end_s, text in shade_unusable(axes, self.subject, self.start_s, stop_s):
            if end_s - start_s > 0.07 * len(text):
                axes.text((start_s + end_s) / 2, 1.5, text, ha="center", color=FAINT, size=6.5)
        axes.plot(self.times_s, self.heights_mm, color=INK, linewidth=0.7, solid_joinstyle="round")
        self._draw_beats(axes, panel.height_mm - 2)
        for mark in self.subject.analysis.marks:
            if self.start_s <= mark.time_s <= stop_s:
                axes.axvline(mark.time_s, color=MARK, linewidth=0.9)

    def _draw_beats(self, axes: Axes, row_mm: float) -> None:
        analysis, stop_s = self.subject.analysis, self.start_s + STRIP_S
        shown = slice(*np.searchsorted(analysis.beat_times_s, (self.start_s, stop_s)))
        for time_s, label in zip(analysis.beat_times_s[shown], analysis.beat_classes[shown], strict=True):
            colour, weight = (FAINT, "normal") if label == "N" else (CLASS_COLOURS[label], "bold")
            axes.text(time_s, row_mm, label, ha="center", va="center", color=colour, size=7, weight=weight)
        intervals = analysis.rr.between(self.start_s, stop_s)
        for end_s, ms in zip(intervals.times_s, intervals.ms, strict=True):
            if ms > 360 and end_s - ms / 1000 >= self.start_s:
                axes.text(
                    end_s - ms / 2000, row_mm, f"{ms:.0f}", ha="center", va="center", color=FAINT, size=6
                )
