"""What a report is made of, whatever its format. Every string here is plain text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from heartwire.report.panel import Panel

WIDTH_MM = 185.0
HALF_WIDTH_MM = 89.0


@dataclass(frozen=True)
class Paragraph:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Figures:
    """The few numbers that a reader looks for first, as (label, value, unit)."""

    items: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Facts:
    """(label, value) pairs, set in two columns."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """The last column takes the spare width, and may hold long text."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Chart:
    title: str
    draw: Callable[[Panel], None]
    height_mm: float
    width_mm: float = WIDTH_MM
    aside: str = ""


@dataclass(frozen=True)
class Charts:
    """Charts side by side."""

    items: Sequence[Chart]


Block = Paragraph | Figures | Facts | Table | Charts


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    footer: str
    sections: Sequence[Section]
