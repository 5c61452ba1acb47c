"""The average beat: the median of normal beats, lined up on their R peaks."""

from dataclasses import dataclass

import numpy as np

from heartwire.figures import ACCENT, INK
from heartwire.recording import Floats
from heartwire.report.panel import Panel
from heartwire.report.subject import Subject

LEAST_BEATS = 3
_MOST_BEATS = 200
_OFFSETS_S = np.arange(-300, 501, 2) / 1000


@dataclass(frozen=True, eq=False)
class AverageBeat:
    beats: int
    unit: str
    offsets_s: Floats
    low: Floats
    median: Floats
    high: Floats
    """`low` and `high` are the 10th and 90th percentiles."""

    def draw(self, panel: Panel) -> None:
        axes, offsets_ms = panel.axes(left_mm=15), 1000 * self.offsets_s
        axes.fill_between(
            offsets_ms, self.low, self.high, color=ACCENT, alpha=0.2, lw=0, label="80 % of beats"
        )
        axes.plot(offsets_ms, self.median, color=INK, linewidth=1.1, label="Median")
        axes.set(xlim=offsets_ms[[0, -1]], xlabel="Time from the R peak (ms)", ylabel=self.unit)
        axes.grid()
        axes.legend(loc="best")


def average_beat(subject: Subject) -> AverageBeat | None:
    """From beats spread evenly over the recording. None if too few are whole and normal."""
    normal = ~subject.analysis.ectopic
    undisturbed = normal & np.append(normal[1:], True)[: len(normal)]  # an early beat would lie on the T wave
    beats_s = subject.analysis.beat_times_s[undisturbed if undisturbed.sum() > normal.sum() / 4 else normal]
    spread = np.unique(np.linspace(0, len(beats_s) - 1, min(len(beats_s), _MOST_BEATS)).astype(int))
    shapes = [_shape(subject, beat_s) for beat_s in beats_s[spread]]
    whole = [shape for shape in shapes if np.isfinite(shape).all()]
    if len(whole) < LEAST_BEATS:
        return None
    low, median, high = np.percentile(whole, (10, 50, 90), axis=0)
    return AverageBeat(len(whole), subject.unit, _OFFSETS_S, low, median, high)


def _shape(subject: Subject, beat_s: float) -> Floats:
    times_s, values = subject.signal(beat_s + _OFFSETS_S[0] - 0.05, beat_s + _OFFSETS_S[-1] + 0.05)
    shape = np.interp(beat_s + _OFFSETS_S, times_s, values)
    return shape - np.median(shape)
