"""Beat families: the median shape of each, side by side at one scale."""

from dataclasses import dataclass

import numpy as np

from heartwire.figures import GRID
from heartwire.recording import Floats
from heartwire.report.average_beat import beat_shapes
from heartwire.report.panel import CLASS_COLOURS, FAINT, Panel
from heartwire.report.subject import Subject

_COLUMNS, _ROWS = 3, 2
_MOST_BEATS = 30
_PURE = 0.9  # early beats share the normal shape, so a family may hold two classes
_OFFSETS_S = np.arange(-250, 451, 4) / 1000


@dataclass(frozen=True, eq=False)
class Family:
    label: str
    """The class of most of its beats."""
    beats: int
    shape: Floats
    mixed: bool


def largest_families(subject: Subject) -> list[Family]:
    analysis, families = subject.analysis, []
    numbers, counts = np.unique(analysis.beat_families[analysis.beat_families >= 0], return_counts=True)
    for number in numbers[np.argsort(-counts, kind="stable")[: _COLUMNS * _ROWS]]:
        members = analysis.beat_families == number
        shapes = beat_shapes(subject, analysis.beat_times_s[members], _OFFSETS_S, _MOST_BEATS)
        labels, votes = np.unique(analysis.beat_classes[members], return_counts=True)
        if len(shapes):
            label, beats = str(labels[votes.argmax()]), int(members.sum())
            families.append(Family(label, beats, np.median(shapes, axis=0), int(votes.max()) < _PURE * beats))
    return families


def draw_families(families: list[Family], panel: Panel) -> None:
    low, high = min(one.shape.min() for one in families), max(one.shape.max() for one in families)
    spare = 0.05 * (high - low) or 1.0
    columns = min(_COLUMNS, max(2, len(families)))
    width_mm, height_mm = panel.width_mm / columns, panel.height_mm / -(-len(families) // columns)
    for position, family in enumerate(families):
        row, column = divmod(position, columns)
        left_mm, top_mm = panel.left_mm + column * width_mm, panel.top_mm + row * height_mm
        axes = Panel(panel.figure, left_mm, top_mm, width_mm, height_mm).axes(0.5, 1, 2, 4.5)
        axes.axhline(0, color=GRID, linewidth=0.5)
        axes.plot(_OFFSETS_S, family.shape, color=CLASS_COLOURS[family.label], linewidth=1)
        axes.set(xlim=_OFFSETS_S[[0, -1]], ylim=(low - spare, high + spare), xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color=GRID)
        axes.set_title(
            f"{'mostly ' * family.mixed}{family.label} × {family.beats:,}",
            loc="left",
            size=7,
            color=FAINT,
            pad=2,
        )
