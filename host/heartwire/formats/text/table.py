"""Reading the body of a text file into columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.text.column_store import ColumnStore
from heartwire.formats.text.dates import ClockStyle, sniff_clock
from heartwire.formats.text.heading import Heading
from heartwire.formats.text.layout import ONE_CELL, SPACES, Layout, Style
from heartwire.formats.text.numbers import PADDING, UNREADABLE, is_number
from heartwire.formats.text.pieces import Text
from heartwire.formats.tokens import is_lead_off, is_message, is_missing
from heartwire.recording import Flags, Floats

NOTE_NAMES = re.compile(
    r"(marks?|markers?|notes?|comments?|annotations?|events?|start[ _]time)", re.IGNORECASE
)

_SAMPLE, _LEAD_OFF, _GARBLED, _MESSAGE, _BLANK = range(5)
_MORE_THAN_A_CELL = re.compile(r"[;\t]|,\D")
_MAX_NOTES = 100_000
_BLOCK_LINES = 1 << 20


@dataclass
class Column:
    name: str
    style: Style
    values: Floats = field(default_factory=lambda: np.empty(0))
    """NaN where a cell is empty, `UNREADABLE` where it is spoilt. A column of text has none."""
    notes: dict[int, str] = field(default_factory=dict)
    """The filled cells of a column of notes, by the rows' numbers in `Table.kept`."""


@dataclass
class Table:
    columns: list[Column]
    prefix: Column | None
    """The times that a terminal put before the lines."""
    lead_off: Flags
    garbled: Flags
    """Rows that stand for a sample, but whose line could not be read."""
    line_kinds: NDArray[np.int8]
    """What each line of the text is. A number for each row would take as much memory as its sample."""
    kept: range
    """Which of the rows that were read are still in the table."""

    def __len__(self) -> int:
        return len(self.kept)

    def keep(self, rows: slice) -> None:
        for column in [*self.columns, *filter(None, [self.prefix])]:
            column.values = column.values[rows]
        self.lead_off, self.garbled, self.kept = self.lead_off[rows], self.garbled[rows], self.kept[rows]

    def line_of(self, row: int) -> int:
        """The number of a row's line, from 1."""
        left = self.kept[row]
        for start in range(0, len(self.line_kinds), _BLOCK_LINES):
            lines = np.flatnonzero(self.line_kinds[start : start + _BLOCK_LINES] < _MESSAGE)
            if left < len(lines):
                break
            left -= len(lines)
        return start + int(lines[left]) + 1

    @property
    def messages(self) -> Flags:
        """Which lines are text between the samples."""
        return self.line_kinds == _MESSAGE


def read_table(text: Text, layout: Layout, heading: Heading) -> Table:
    width = max(layout.width, len(heading.names))
    limits.check_channels(width)
    if text.line_count * width > limits.MAX_TEXT_CELLS:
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
    reader = _Reader(layout, columns, prefix, text.line_count)
    above = len(heading.preamble)
    for chunk in text.chunks():
        parts = chunk.split("\n", above)
        reader.skip(len(parts[:above]))
        for body in parts[above:]:
            reader.take(body)
        above -= len(parts[:above])
    return reader.finish()


class _Reader:
    """Converts a chunk of lines at once, and looks at single lines only where that leaves a doubt."""

    def __init__(self, layout: Layout, columns: list[Column], prefix: Column | None, lines: int) -> None:
        self._layout, self._columns, self._prefix = layout, columns, prefix
        self._line_count = self._row_count = 0
        self._typed = [at for at, column in enumerate(columns) if column.style is not None]
        self._stores = {at: ColumnStore(lines) for at in self._typed}
        self._stamps = ColumnStore(lines)
        # Zeros that are never written take no memory.
        self._kinds = np.zeros(lines, np.int8)
        self._lead_off, self._garbled = np.zeros(lines, bool), np.zeros(lines, bool)

    def skip(self, lines: int) -> None:
        self._kinds[self._line_count : self._line_count + lines] = _BLANK
        self._line_count += lines

    def take(self, chunk: str) -> None:
        lines = chunk.split("\n")
        if self._line_count + len(lines) > len(self._kinds):  # a logger is still writing the file
            lines = lines[: len(self._kinds) - self._line_count]
            chunk = "\n".join(lines)
        if not lines:
            return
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
            self._stores[at].add(column[rows])
        if self._prefix and isinstance(self._prefix.style, ClockStyle):
            self._stamps.add(self._prefix.style.convert(stamps)[rows])
        self._take_notes(cells, rows)
        self._kinds[self._line_count + np.flatnonzero(kinds)] = kinds[kinds != _SAMPLE]
        self._lead_off[self._row_count + np.flatnonzero(kinds[rows] == _LEAD_OFF)] = True
        self._garbled[self._row_count + np.flatnonzero(kinds[rows] == _GARBLED)] = True
        self._line_count += len(lines)
        self._row_count += int(rows.sum())
        if self._row_count:
            limits.check_samples(self._row_count)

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

    def _take_notes(self, cells: list[Sequence[str]], is_row: Flags) -> None:
        for column, texts in zip(self._columns, cells, strict=True):
            if NOTE_NAMES.fullmatch(column.name) and len(column.notes) < _MAX_NOTES and any(texts):
                rows = enumerate(compress(texts, is_row.tolist()), self._row_count)
                column.notes |= {row: text for row, text in rows if text.strip()}

    def finish(self) -> Table:
        for at, store in self._stores.items():
            self._columns[at].values = store.values()
        if self._prefix:
            self._prefix.values = self._stamps.values()
        rows = self._row_count
        flags = self._lead_off[:rows], self._garbled[:rows]
        return Table(self._columns, self._prefix, *flags, self._kinds[: self._line_count], range(rows))
