"""One look for every plot. Figures are made without pyplot, so they need no display and leak no state."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from heartwire.errors import HeartwireError
from heartwire.files import atomic_output, check_writable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK = "#1c2430"
MUTED = "#7b8594"
GRID = "#e3e6eb"
ACCENT = "#d1304a"
# Okabe and Ito's colours, which stay apart under colour blindness.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")

_SUFFIXES = (".png", ".svg", ".pdf")


def new_figure(
    rows: int = 1, columns: int = 1, size_in: tuple[float, float] = (9, 5), **grid: Any
) -> tuple["Figure", Any]:
    """A figure and its axes, as `Figure.subplots` shapes them; `grid` is passed on to it."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size_in, dpi=120, layout="constrained")
    axes = figure.subplots(rows, columns, **grid)
    for one in figure.axes:
        one.set_prop_cycle(color=SERIES)
        one.spines[["top", "right"]].set_visible(False)
        one.grid(color=GRID, linewidth=0.6)
        one.set_axisbelow(True)
    return figure, axes


def literal(text: str) -> str:
    """A user's text, such as a file name, that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def check_figure_path(path: Path, force: bool = False) -> None:
    """Refuse a plot's path before any work is spent on it."""
    if path.suffix.lower() not in _SUFFIXES:
        raise HeartwireError(f"Cannot draw to {path.name}. End its name with {', '.join(_SUFFIXES)}.")
    check_writable(path, force)


def save_figure(figure: "Figure", path: Path, force: bool = False) -> None:
    check_figure_path(path, force)
    with atomic_output(path, force) as scratch:
        figure.savefig(scratch)
