"""The average beat: the median of the usual beats, lined up on their R peaks, with its waves marked."""

from dataclasses import dataclass, field

import numpy as np

from heartwire.figures import ACCENT, INK, SERIES
from heartwire.recording import Floats
from heartwire.report.panel import FAINT, Panel
from heartwire.report.subject import Subject
from heartwire.waves import mark_average_beat

LEAST_BEATS = 3
_MOST_BEATS = 200
_RATE_HZ = 500
_OFFSETS_S = np.arange(-250, 376) / _RATE_HZ  # what the wave marker looks at
_DRAWN = slice(75, 526)  # -0.35 to 0.55 s
_BAR_COLOURS = {"P": SERIES[2], "PR": SERIES[2], "QRS": SERIES[0], "QT": SERIES[3]}


@dataclass(frozen=True, eq=False)
class AverageBeat:
    beats: int
    unit: str
    offsets_s: Floats
    low: Floats
    median: Floats
    high: Floats
    """`low` and `high` are the 10th and 90th percentiles."""
    intervals_s: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The ends of P, PR, QRS and QT, from the R peak."""

    def draw(self, panel: Panel) -> None:
        axes, offsets_ms = panel.axes(left_mm=13, bottom_mm=9), 1000 * self.offsets_s
        axes.fill_between(offsets_ms, self.low, self.high, color=ACCENT, alpha=0.18, lw=0)
        axes.plot(offsets_ms, self.median, color=INK, linewidth=1.1)
        bottom, top = axes.get_ylim()
        step = 0.11 * (top - bottom)
        for name, ends_s in self.intervals_s.items():
            ends_ms, colour = 1000 * np.array(ends_s), _BAR_COLOURS[name]
            level = bottom - step * (0.7 if name in ("P", "QRS") else 2.1)
            axes.vlines(ends_ms, level, np.interp(ends_ms, offsets_ms, self.median), color=colour, lw=0.5)
            axes.plot(ends_ms, [level, level], color=colour, linewidth=1.6, solid_capstyle="butt")
            axes.text(ends_ms.mean(), level + 0.2 * step, name, ha="center", color=FAINT, size=6)
        axes.set(xlim=offsets_ms[[0, -1]], xlabel="Time from the R peak (ms)", ylabel=self.unit)
        axes.set_ylim(bottom - 2.6 * step * bool(self.intervals_s), top)
        axes.grid()


def average_beat(subject: Subject) -> AverageBeat | None:
    """From beats spread evenly over the recording. None if too few are whole."""
    usual = subject.usual_beats
    undisturbed = usual & np.append(usual[1:], True)[: len(usual)]  # an early beat would lie on the T wave
    beats_s = subject.analysis.beat_times_s[undisturbed if undisturbed.sum() > usual.sum() / 4 else usual]
    shapes = beat_shapes(subject, beats_s, _OFFSETS_S, _MOST_BEATS)
    if len(shapes) < LEAST_BEATS:
        return None
    low, median, high = np.percentile(shapes, (10, 50, 90), axis=0)
    intervals_s = _intervals_s(subject, median)
    return AverageBeat(
        len(shapes), subject.unit, _OFFSETS_S[_DRAWN], low[_DRAWN], median[_DRAWN], high[_DRAWN], intervals_s
    )


def beat_shapes(subject: Subject, beats_s: Floats, offsets_s: Floats, most: int) -> list[Floats]:
    """Up to `most` of these beats, evenly spread, that no gap cuts."""
    shapes = []
    for beat_s in beats_s[np.linspace(0, len(beats_s) - 1, min(len(beats_s), most)).astype(int)]:
        times_s, values = subject.signal(beat_s + offsets_s[0] - 0.05, beat_s + offsets_s[-1] + 0.05)
        shape = np.interp(beat_s + offsets_s, times_s, values)
        if np.isfinite(shape).all():
            shapes.append(shape - np.median(shape))
    return shapes


def _intervals_s(subject: Subject, shape: Floats) -> dict[str, tuple[float, float]]:
    """An interval that the analysis withholds is not drawn either."""
    stated, r_s = subject.analysis.waves, -float(_OFFSETS_S[0])
    if stated.qrs_ms is None or not len(subject.analysis.rr.ms):
        return {}
    marks = mark_average_beat(shape, _RATE_HZ, r_s, float(np.median(subject.analysis.rr.ms)) / 1000)
    intervals = {
        "P": (stated.p_ms, marks.p_on_s, marks.p_off_s),
        "PR": (stated.pr_ms, marks.p_on_s, marks.qrs_on_s),
        "QRS": (stated.qrs_ms, marks.qrs_on_s, marks.qrs_off_s),
        "QT": (stated.qt_ms, marks.qrs_on_s, marks.t_off_s),
    }
    first_s, last_s = _OFFSETS_S[_DRAWN][[0, -1]] + r_s
    return {
        name: (float(start_s[0]) - r_s, float(stop_s[0]) - r_s)
        for name, (ms, start_s, stop_s) in intervals.items()
        if ms is not None and first_s <= start_s[0] < stop_s[0] <= last_s
    }
