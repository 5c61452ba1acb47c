"""A chart's place on a figure, measured in millimetres so that strips print true to scale."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heartwire.figures import GRID, INK, SERIES

MM_PER_INCH = 25.4
FAINT = "#5b6474"
MARK = "#1f5fc4"
WARNING = "#8f5400"
POOR_FILL = "#fbe7bd"
GAP_FILL = "#e1e4e9"
HEART_FILL = "#e3d6f5"
CLASS_COLOURS = {"N": INK, "S": SERIES[0], "V": SERIES[1], "Q": "#7d4fb3"}

_STYLE: dict[str, Any] = {
    "font.size": 7.5,
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a note is a dollar sign
    "axes.edgecolor": FAINT,
    "axes.labelcolor": FAINT,
    "axes.linewidth": 0.5,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": GRID,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.major.width": 0.5,
    "ytick.major.width": 0.5,
    "savefig.dpi": 200,
    "svg.hashsalt": "heartwire",
}


@contextmanager
def report_style() -> Iterator[None]:
    """The report's look, whatever the user's own Matplotlib settings are."""
    with style.context(["default", _STYLE]):
        yield


def blank_figure(width_mm: float, height_mm: float) -> Figure:
    return Figure(figsize=(width_mm / MM_PER_INCH, height_mm / MM_PER_INCH))


@dataclass(frozen=True)
class Panel:
    """A rectangle of `figure`, from its top left corner."""

    figure: Figure
    left_mm: float
    top_mm: float
    width_mm: float
    height_mm: float

    def axes(
        self, left_mm: float = 13, bottom_mm: float = 10, right_mm: float = 2, top_mm: float = 2
    ) -> Axes:
        """Axes that fill the panel but for these margins."""
        across, down = self.figure.get_size_inches() * MM_PER_INCH
        return self.figure.add_axes(
            (
                (self.left_mm + left_mm) / across,
                1 - (self.top_mm + self.height_mm - bottom_mm) / down,
                (self.width_mm - left_mm - right_mm) / across,
                (self.height_mm - bottom_mm - top_mm) / down,
            )
        )
