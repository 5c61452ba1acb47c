"""Reading the body of a text file into columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.text.dates import ClockStyle, sniff_clock
from heartwire.formats.text.heading import Heading
from heartwire.formats.text.layout import ONE_CELL, SPACES, Layout, Style
from heartwire.formats.text.numbers import PADDING, UNREADABLE, is_number
from heartwire.formats.text.sampling import chunks
from heartwire.formats.tokens import is_lead_off, is_message, is_missing
from heartwire.recording import Flags, Floats

NOTE_NAMES = re.compile(
    r"(marks?|markers?|notes?|comments?|annotations?|events?|start[ _]time)", re.IGNORECASE
)

_SAMPLE, _LEAD_OFF, _GARBLED, _MESSAGE, _BLANK = range(5)
_MORE_THAN_A_CELL = re.compile(r"[;\t]|,\D")
_MAX_NOTES = 100_000


@dataclass
class Column:
    name: str
    style: Style
    values: Floats = field(default_factory=lambda: np.empty(0))
    """NaN where a cell is empty, `UNREADABLE` where it is spoilt. A column of text has none."""
    notes: dict[int, str] = field(default_factory=dict)
    """The filled cells of a column of notes, by line number."""


@dataclass
class Table:
    columns: list[Column]
    prefix: Column | None
    """The times that a terminal put before the lines."""
    line_numbers: NDArray[np.int32]
    lead_off: Flags
    garbled: Flags
    """Rows that stand for a sample, but whose line could not be read."""
    message_lines: NDArray[np.int32]

    def keep(self, rows: slice) -> None:
        for column in [*self.columns, *filter(None, [self.prefix])]:
            column.values = column.values[rows]
        self.line_numbers, self.lead_off = self.line_numbers[rows], self.lead_off[rows]
        self.garbled = self.garbled[rows]


def read_table(text: str, layout: Layout, heading: Heading) -> Table:
    width = max(layout.width, len(heading.names))
    limits.check_channels(width)
    if (text.count("\n") + 1) * width > limits.MAX_TEXT_CELLS:
        raise HeartwireError(
            f"The table has more than {limits.MAX_TEXT_CELLS:,} cells. Split it, or drop columns."
        )
    names = heading.names + [""] * width
    styles = layout.styles + [layout.style_of(position) for position in range(layout.width, width)]
    columns = [
        Column(name, None if NOTE_NAMES.fullmatch(name) else style)
        for name, style in zip(names, styles, strict=False)
    ]
    prefix = (
        Column("", sniff_clock([layout.peel(line)[0] for line in layout.lines])) if layout.stamped else None
    )
    reader = _Reader(layout, columns, prefix, len(heading.preamble) + 1)
    for chunk in chunks(text, heading.body_start):
        reader.take(chunk)
    return reader.finish()


class _Reader:
    """Converts a chunk of lines at once, and looks at single lines only where that leaves a doubt."""

    def __init__(self, layout: Layout, columns: list[Column], prefix: Column | None, first_line: int) -> None:
        self._layout, self._columns, self._prefix = layout, columns, prefix
        self._first_line = self._next_line = first_line
        self._typed = [at for at, column in enumerate(columns) if column.style is not None]
        self._pieces: list[list[Floats]] = [[] for _ in columns]
        self._stamps: list[Floats] = []
        self._kinds: list[NDArray[np.int8]] = []

    def take(self, chunk: str) -> None:
        lines = chunk.split("\n")
        stamps: Sequence[str] = ()
        if self._prefix:
            stamps, lines = map(list, zip(*map(self._layout.peel, lines), strict=True))
            chunk = "\n".join(lines)
        cells, misshapen = self._split_alike(chunk, lines) or self._split_each(lines)
        values = {at: style.convert(cells[at]) for at in self._typed if (style := self._columns[at].style)}
        kinds = np.zeros(len(lines), np.int8)
        doubtful = np.ones(len(lines), bool)
        for column in values.values():
            doubtful &= np.isnan(column)
        for column in values.values():
            doubtful |= column == UNREADABLE
        for row in np.flatnonzero(doubtful).tolist():
            kinds[row] = self._judge(
                lines[row].strip(), [cells[at][row] for at in self._typed], row in misshapen
            )
        rows = kinds < _MESSAGE
        for at, column in values.items():
            self._pieces[at].append(column[rows])
        if self._prefix and isinstance(self._prefix.style, ClockStyle):
            self._stamps.append(self._prefix.style.convert(stamps)[rows])
        self._take_notes(cells)
        self._kinds.append(kinds)
        self._next_line += len(lines)

    def _split_alike(self, chunk: str, lines: list[str]) -> tuple[list[Sequence[str]], set[int]] | None:
        """The cells column by column, if every line has one cell for each column."""
        mark, width = self._layout.delimiter, len(self._columns)
        if mark == ONE_CELL:
            return None if chunk.endswith(",") or _MORE_THAN_A_CELL.search(chunk) else ([lines], set())
        if '"' in chunk or "\0" in chunk:
            return None
        cells = chunk.replace("\n", f"{mark}\0{mark}").split(None if mark == SPACES else mark)
        if (
            len(cells) != len(lines) * (width + 1) - 1
            or cells[width :: width + 1].count("\0") != len(lines) - 1
        ):
            return None
        return [cells[at :: width + 1] for at in range(width)], set()

    def _split_each(self, lines: list[str]) -> tuple[list[Sequence[str]], set[int]]:
        """The cells column by column, and the lines with too few or too many, whose cells are left empty."""
        width, needed = len(self._columns), self._layout.width
        rows = [self._layout.split(line) for line in lines]
        misshapen = set()
        for at, row in enumerate(rows):
            if len(row) != width:
                if len(row) < needed or (len(row) > width and is_number(row[width])):
                    misshapen.add(at)
                    row = []
                rows[at] = row[:width] + [""] * (width - len(row))
        return list(zip(*rows, strict=True)), misshapen

    def _judge(self, line: str, typed_cells: list[str], misshapen: bool) -> int:
        bare = line.strip(",;|\t ")
        if not bare or (len(self._columns) > 1 and not bare.strip(",;|" + PADDING)):
            return _BLANK
        if any(is_lead_off(cell.strip(PADDING)) for cell in [bare, *typed_cells]):
            return _LEAD_OFF
        first = bare if misshapen or not typed_cells else typed_cells[0].strip(PADDING)
        if is_message(first) and not re.match(r"\d{4}-\d\d-\d\d|\d\d? [A-Za-z]{3} \d{4}", first):
            return _MESSAGE
        if len(typed_cells) > 1 and all(cell[:1].isalpha() and not is_missing(cell) for cell in typed_cells):
            return _MESSAGE  # the column names again
        return _GARBLED if misshapen else _SAMPLE

    def _take_notes(self, cells: list[Sequence[str]]) -> None:
        for column, texts in zip(self._columns, cells, strict=True):
            if NOTE_NAMES.fullmatch(column.name) and len(column.notes) < _MAX_NOTES and any(texts):
                column.notes |= {
                    self._next_line + row: text for row, text in enumerate(texts) if text.strip()
                }

    def finish(self) -> Table:
        kinds = np.concatenate([np.empty(0, np.int8), *self._kinds])
        for at in self._typed:
            self._columns[at].values = np.concatenate([np.empty(0), *self._pieces[at]])
            self._pieces[at].clear()
        if self._prefix:
            self._prefix.values = np.concatenate([np.empty(0), *self._stamps])
        line_numbers = np.arange(self._first_line, self._next_line, dtype=np.int32)
        rows = kinds < _MESSAGE
        messages, kinds = line_numbers[kinds == _MESSAGE], kinds[rows]
        return Table(
            self._columns, self._prefix, line_numbers[rows], kinds == _LEAD_OFF, kinds == _GARBLED, messages
        )
