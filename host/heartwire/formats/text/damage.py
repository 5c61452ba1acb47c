"""Cut and spoilt lines: dropping those at the ends, and telling the user about the rest."""

import numpy as np
from numpy.typing import NDArray

from heartwire.errors import HeartwireError
from heartwire.formats.request import Request
from heartwire.formats.text.layout import Layout
from heartwire.formats.text.numbers import UNREADABLE, NumberStyle
from heartwire.formats.text.sampling import chunks
from heartwire.formats.text.table import Column, Table
from heartwire.recording import Floats

_NEIGHBOURS = 200
_FEWEST_ROWS = 20
_MOST_UNREADABLE = 0.2


def lines_at(text: str, numbers: NDArray[np.int32]) -> list[str]:
    """The lines with these numbers, which count from 1 and rise."""
    found: list[str] = []
    first = 1
    for chunk in chunks(text):
        stop = first + chunk.count("\n") + 1
        if numbers[len(found)] < stop:
            lines = chunk.split("\n")
            found += [lines[number - first] for number in numbers[len(found) :] if number < stop]
            if len(found) == len(numbers):
                break
        first = stop
    return found


def _describe(text: str, numbers: NDArray[np.int32]) -> str:
    line = lines_at(text, numbers[:1])[0].strip()[:50]
    others = f" and {len(numbers) - 1:,} more" if len(numbers) > 1 else ""
    return f"line {numbers[0]} ({line!r}){others}"


def drop_cut_ends(table: Table, text: str, layout: Layout, request: Request) -> None:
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
    dropped = np.concatenate([table.line_numbers[:start], table.line_numbers[stop:]])
    if len(dropped):
        request.warn(f"Dropped as cut off, at the start or end of the data: {_describe(text, dropped)}.")
        table.keep(slice(start, stop))


def _end_is_cut(table: Table, text: str, layout: Layout, last: bool) -> bool:
    """Whether the outermost cell is both spelled shorter than its neighbours and out of step with them."""
    position = layout.width - 1 if last else 0
    column = table.columns[position]
    if not isinstance(column.style, NumberStyle):
        return False
    values: Floats = column.values[::-1] if last else column.values
    if values[0] == UNREADABLE:
        return not table.lead_off[-1 if last else 0]
    if last and np.isnan(values[0]) and np.isfinite(values[1]) and text[-1] == layout.delimiter != "\n":
        return True
    steps = np.abs(np.diff(values[:-1][np.isfinite(values[:-1])]))
    if not np.isfinite(values[:2]).all() or not steps[1:].any():
        return False
    numbers = table.line_numbers[-_NEIGHBOURS:] if last else table.line_numbers[:_NEIGHBOURS]
    rows = [layout.filled(line) for line in lines_at(text, numbers)][:: -1 if last else 1]
    cells = [
        row[position].strip() for row in rows if len(row) > position and any(map(str.isdigit, row[position]))
    ]
    if len(cells) < 3:
        return False
    cell, *near = cells
    shortest = len(cell.lstrip("-")) < min(len(other.lstrip("-")) for other in near)
    decimals = {len(other.replace(",", ".").partition(".")[2]) for other in near}
    unfinished = last and not text.endswith("\n") and len(decimals) == 1 and shortest
    return bool(
        steps[0] > 10 * steps[1:].max()
        or (len(cell) < len(near[0]) and steps[0] > 1.5 * steps[1:].max())
        or (shortest and steps[0] > 1.5 * steps[1:_NEIGHBOURS].max() > 0)
        or (unfinished and len(cell.replace(",", ".").partition(".")[2]) < min(decimals))
    )


def report_damage(table: Table, signal: Column, text: str, request: Request) -> None:
    """Warn of the lines that gave no sample, or refuse the file if they are too many to be accidents."""
    unreadable = table.line_numbers[(table.garbled | (signal.values == UNREADABLE)) & ~table.lead_off]
    rows = len(table.line_numbers)
    if 0 < rows < _FEWEST_ROWS and any(c.style is None and not c.name for c in table.columns):
        raise HeartwireError(
            f"The file holds words, not samples: {_describe(text, table.line_numbers)}. "
            "Save it with one sample a line, or as CSV."
        )
    for lines, most in ((unreadable, _MOST_UNREADABLE * rows), (table.message_lines, 2 * rows)):
        if len(lines) > max(most, 1):
            raise HeartwireError(
                f"Too many lines do not fit the rest of the table: {_describe(text, lines)}. "
                "Save the file with the same columns and number format on every line."
            )
    if len(unreadable):
        request.warn(f"Not readable, and so counted as missing samples: {_describe(text, unreadable)}.")
    if len(table.message_lines):
        request.warn(f"Skipped as text between the samples: {_describe(text, table.message_lines)}.")
