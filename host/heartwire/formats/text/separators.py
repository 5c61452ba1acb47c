"""Lines whose cells are not all divided in the same way."""

import re

from heartwire.formats.text.layout import ONE_CELL, Layout
from heartwire.formats.text.pieces import Text

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_INNER_MARKS = (r"[ \t]*[;|&/:_][ \t]*", r" *,[ \t]*", r"[ \t]+")


def unquote_lines(text: Text) -> Text:
    """A spreadsheet that did not recognise the separator saves each line as one quoted cell."""
    quoted = sum(
        line.count('"') == 2 and line[0] == line[-1] == '"' and bool(re.search(r"[;\t]|\..*,.*\.|,.*,", line))
        for line in text.sample
    )
    return text.rewritten(lambda chunk: chunk.replace('"', "")) if quoted > 0.9 * len(text.sample) else text


def with_one_separator(text: Text, layout: Layout) -> Text | None:
    """None unless a column that is neither a number nor a time holds several numbers in each cell."""
    rows = [row for row in layout.rows if len(row) == layout.width]
    for position in (at for at, style in enumerate(layout.styles) if style is None):
        cells = [row[position].strip() for row in rows]
        for mark in _INNER_MARKS:
            several = re.compile(rf"{_NUMBER}(?:{mark}{_NUMBER})+")
            if sum(map(bool, map(several.fullmatch, cells))) > 0.8 * len(cells) and not _are_dates(cells):
                return text.rewritten(lambda chunk: _divide(chunk, layout, position, mark))  # noqa: B023
    return None


def _are_dates(cells: list[str]) -> bool:
    return len(set(cells)) <= 3 and all(cell.count("/") == 2 for cell in cells)


def _divide(chunk: str, layout: Layout, position: int, mark: str) -> str:
    between = re.compile(rf"(?<=\d){mark}(?=[-+]?\d)")
    delimiter = "\t" if layout.delimiter == ONE_CELL else layout.delimiter
    lines = chunk.split("\n")
    for at, line in enumerate(lines):
        body = layout.peel(line)[1]
        cells = [body] if layout.delimiter == ONE_CELL else layout.split(body)
        if len(cells) > position and not re.search(r"[^\W\deE]", cells[position]):
            cells[position] = between.sub(delimiter, cells[position])
            lines[at] = line[: len(line) - len(body)] + delimiter.join(cells)
    return "\n".join(lines)
