"""Lines whose cells are not all divided in the same way."""

import re
from functools import partial

from heartwire.formats.text.layout import ONE_CELL, Layout, is_mostly_digits, rises
from heartwire.formats.text.numbers import is_number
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
    """None unless some lines have another separator, or a column holds several numbers in each cell."""
    if mark := _other_separator(layout):
        return text.rewritten(partial(_replace_on_lines, layout=layout, mark=mark))
    rows = [row for row in layout.rows if len(row) == layout.width]
    columns = [[cell.strip() for cell in cells] for cells in zip(*rows, strict=True)]
    for position, (cells, style) in enumerate(zip(columns, layout.styles, strict=False)):
        if style is None or _is_time_and_sample(cells, columns):
            for mark in _INNER_MARKS:
                several = re.compile(rf"{_NUMBER}(?:{mark}{_NUMBER})+")
                if sum(map(bool, map(several.fullmatch, cells))) > 0.8 * len(cells) and not _are_dates(cells):
                    return text.rewritten(partial(_divide, layout=layout, position=position, mark=mark))
    return None


def _other_separator(layout: Layout) -> str:
    """As when a sketch was changed, and its log carried on."""
    if layout.width < 2:
        return ""
    odd = [layout.peel(line)[1] for line, row in zip(layout.lines, layout.rows, strict=True) if len(row) == 1]
    for mark in ";\t, ".replace(layout.delimiter, ""):
        fitting = [cells for line in odd if len(cells := line.strip().split(mark)) == layout.width]
        if sum(all(map(is_number, cells)) for cells in fitting) > max(5, 0.02 * len(layout.lines)):
            return mark
    return ""


def _replace_on_lines(chunk: str, layout: Layout, mark: str) -> str:
    def mended(line: str) -> str:
        body = layout.peel(line)[1]
        if len(layout.split(body)) > 1 or not is_mostly_digits(body):
            return line
        return line[: len(line) - len(body)] + body.replace(mark, layout.delimiter)

    return "\n".join(map(mended, chunk.split("\n")))


def _is_time_and_sample(cells: list[str], columns: list[list[str]]) -> bool:
    """Whether "9004,512" is two numbers: its left part rises, and no other column could be the signal."""
    pairs = [found for cell in cells if (found := re.fullmatch(r"(\d{1,18}),-?\d+", cell))]
    if len(pairs) < 0.9 * len(cells) or not rises([found[1] for found in pairs]):
        return False
    others = [[cell for cell in other if cell] for other in columns if other is not cells]
    return all(len(set(other)) < 4 or (all(map(str.isdecimal, other)) and rises(other)) for other in others)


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
