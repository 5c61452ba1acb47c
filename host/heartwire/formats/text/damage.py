"""Cut and spoilt lines: dropping those at the ends, and telling the user about the rest."""

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats.request import Request
from heartwire.formats.text.layout import Layout, is_mostly_digits
from heartwire.formats.text.numbers import UNREADABLE, NumberStyle
from heartwire.formats.text.pieces import Text
from heartwire.formats.text.table import Column, Table
from heartwire.recording import Floats

_NEIGHBOURS = 200
_JUDGED_ROWS = 200_000
_FEWEST_ROWS = 20
_MOST_UNREADABLE = 0.2


def _describe(text: Text, first_line: int, count: int) -> str:
    number, line = text.locate(first_line)
    others = f" and {count - 1:,} more" if count > 1 else ""
    return f"line {number} ({line.strip()[:50]!r}){others}"


def drop_cut_ends(table: Table, text: Text, layout: Layout, request: Request) -> None:
    """A capture begins and ends wherever the port was opened and closed, often inside a line."""
    spoilt = table.garbled.copy()
    if len(table.columns) == 1 and table.columns[0].style:
        spoilt |= (table.columns[0].values == UNREADABLE) & ~table.lead_off
    if spoilt.all():
        return
    start, stop = int(spoilt.argmin()), len(spoilt) - int(spoilt[::-1].argmin())
    if stop - start >= _FEWEST_ROWS:
        whole_ends = start == 0, stop == len(spoilt)
        start += whole_ends[0] and _end_is_cut(table, text, layout, last=False)
        stop -= whole_ends[1] and _end_is_cut(table, text, layout, last=True)
    if dropped := start + len(table) - stop:
        lines = _describe(text, table.line_of(0 if start else stop), dropped)
        request.warn(f"Dropped as cut off, at the start or end of the data: {lines}.")
        table.keep(slice(start, stop))


def _end_is_cut(table: Table, text: Text, layout: Layout, last: bool) -> bool:
    """Whether the outermost cell is both spelled shorter than its neighbours and out of step with them."""
    position = layout.width - 1 if last else 0
    column = table.columns[position]
    if not isinstance(column.style, NumberStyle):
        return False
    values: Floats = column.values[::-1] if last else column.values
    if values[0] == UNREADABLE:
        return not table.lead_off[-1 if last else 0]
    unended = last and not text.ends_line
    if unended and np.isnan(values[0]) and np.isfinite(values[1]) and text.tail.endswith(layout.delimiter):
        return layout.delimiter != "\n"
    values = values[:-1][:_JUDGED_ROWS]
    steps = np.abs(np.diff(values[np.isfinite(values)]))
    if not np.isfinite(values[:2]).all() or not steps[1:].any():
        return False
    if last:
        below = len(table.line_kinds) - table.line_of(-1)
        lines = text.tail.rsplit("\n", below + 2 * _NEIGHBOURS)[:0:-1][below:]
    else:
        above = table.line_of(0) - 1
        lines = text.head.split("\n", above + 2 * _NEIGHBOURS)[above:-1]
    rows = [layout.filled(line) for line in lines if is_mostly_digits(line)][:_NEIGHBOURS]
    cells = [
        row[position].strip() for row in rows if len(row) > position and any(map(str.isdigit, row[position]))
    ]
    if len(cells) < 3:
        return False
    cell, *near = cells
    shortest = len(cell.lstrip("-")) < min(len(other.lstrip("-")) for other in near)
    decimals = {len(other.replace(",", ".").partition(".")[2]) for other in near}
    unfinished = unended and len(decimals) == 1 and shortest
    return bool(
        steps[0] > 10 * steps[1:].max()
        or (len(cell) < len(near[0]) and steps[0] > 1.5 * steps[1:].max())
        or (shortest and steps[0] > 1.5 * steps[1:_NEIGHBOURS].max() > 0)
        or (unfinished and len(cell.replace(",", ".").partition(".")[2]) < min(decimals))
    )


def report_damage(table: Table, signal: Column, text: Text, request: Request) -> None:
    """Warn of the lines that gave no sample, or refuse the file if they are too many to be accidents."""
    unreadable = (signal.values == UNREADABLE) | table.garbled
    unreadable[table.lead_off] = False
    spoilt, rows = int(np.count_nonzero(unreadable)), len(table)
    if 0 < rows < _FEWEST_ROWS and any(c.style is None and not c.name for c in table.columns):
        raise HeartwireError(
            f"The file holds words, not samples: {_describe(text, table.line_of(0), rows)}. "
            "Save it with one sample a line, or as CSV."
        )
    if spoilt:
        lines = _describe(text, table.line_of(int(unreadable.argmax())), spoilt)
        _refuse_if(spoilt > max(_MOST_UNREADABLE * rows, 1), lines)
        request.warn(f"Not readable, and so counted as missing samples: {lines}.")
    if messages := int(np.count_nonzero(table.messages)):
        lines = _describe(text, int(table.messages.argmax()) + 1, messages)
        _refuse_if(messages > max(2 * rows, 1), lines)
        request.warn(f"Skipped as text between the samples: {lines}.")


def _refuse_if(too_many: bool, lines: str) -> None:
    if too_many:
        raise HeartwireError(
            f"Too many lines do not fit the rest of the table: {lines}. "
            "Save the file with the same columns and number format on every line."
        )
