"""Finding where the data start, and the column names above them."""

import re
from dataclasses import dataclass, replace

from heartwire.errors import HeartwireError
from heartwire.formats.labels import fold, parse_unit
from heartwire.formats.text.dates import ClockStyle, is_clock
from heartwire.formats.text.layout import ONE_CELL, Layout, is_mostly_digits
from heartwire.formats.text.numbers import PADDING, is_number
from heartwire.formats.tokens import is_lead_off, is_missing

MAX_LINES = 2000
_MAX_CHARS = 1 << 20
_COLUMN_LIST = re.compile(
    r"(?i)\W*(?:(?:data|line|row) )?(?:format|columns|fields|header) ?[:=] *(.+[,;\t].+)"
)
_OTHER_UNIT = re.compile(
    r"[(\[].*[)\]]|[mnuμ]?s|m?sec(onds?)?|milliseconds|hh?:mm:ss.*|(no_)?units?|a\.?u\.?|bpm|[-#%]?"
)


@dataclass(frozen=True)
class Heading:
    preamble: list[str]
    """The lines above the data, the column names included."""
    names: list[str]
    """Empty if the columns have no names."""


def _first_lines(text: str) -> list[str]:
    return text[:_MAX_CHARS].split("\n", MAX_LINES)[:MAX_LINES]


def line_above_numbers(text: str) -> str:
    """The last line of words before the numbers begin, found without knowing the layout."""
    above = ""
    for line in _first_lines(text):
        if is_mostly_digits(line) and not re.search(r"[^\W\d]{3}", line):
            break
        above = line
    return above


def find_heading(text: str, layout: Layout) -> Heading:
    lines = _first_lines(text)
    filled = [at for at, line in enumerate(lines) if layout.peel(line)[1].strip(",;|\t '=")]
    start = _first_data(lines, filled, layout)
    above = [at for at in filled if at < start]
    # A cut or spoilt line may lie between the names and the first whole row.
    while above and _is_spoilt_row(lines[above[-1]], layout):
        start = above.pop()
    below = [at for at in filled if at > start][:1]
    if below and _are_column_numbers(layout.filled(lines[start]), layout.filled(lines[below[0]])):
        return Heading(lines[: start + 1], [])
    rows = [_split_names(lines[at], layout) for at in above[-2:]]
    if len(rows) == 2 and rows[0] and rows[1] and all(map(_is_unit, rows[1])):
        units = [unit.strip("()[]") for unit in rows[1]] + [""] * len(rows[0])
        rows[1] = [f"{name} ({unit})" if unit else name for name, unit in zip(rows[0], units, strict=False)]
    listed = [_split_names(found[1], layout) for at in above if (found := _COLUMN_LIST.match(lines[at]))]
    return Heading(lines[:start], next(filter(None, [*listed, *rows[-1:]]), []))


def _first_data(lines: list[str], filled: list[int], layout: Layout) -> int:
    """The first line that is a row of data, and is followed by more of them."""
    for order, at in enumerate(filled):
        if _is_row(lines[at], layout):
            following = [_is_row(lines[later], layout) for later in filled[order + 1 : order + 9]]
            if sum(following) >= len(following) // 3:
                return at
    shown = lines[filled[len(filled) // 2]][:60] if filled else ""
    raise HeartwireError(
        f"The file holds no table of numbers: its lines look like {shown!r}. "
        "Save it with one sample a line, or as CSV."
    )


def _is_row(line: str, layout: Layout) -> bool:
    cells = [cell.strip(PADDING) for cell in layout.split(layout.peel(line)[1])]
    if cells and is_lead_off(cells[0]) and not any(cells[1:]):
        return True
    if layout.width == 1 and len(cells) == 1 and cells[0].lower() in ("", "nan"):
        return True
    typed = [(cell, style) for cell, style in zip(cells, layout.styles, strict=False) if style is not None]
    read = [is_clock(cell) if isinstance(style, ClockStyle) else is_number(cell) for cell, style in typed]
    blank = [is_missing(cell) or is_lead_off(cell) for cell, _ in typed]
    return len(cells) >= layout.width and any(read) and all(a or b for a, b in zip(read, blank, strict=True))


def _is_spoilt_row(line: str, layout: Layout) -> bool:
    body = layout.peel(line)[1]
    if body.lstrip().startswith(("#", "%", "//")) and not is_missing(layout.split(body)[0].strip()):
        return False
    if not re.search(r"[^\W\d]{2}", body):
        return not re.search(r"(?<![\w.:])[^\W\d]", body) and re.search(r"\d", body) is not None
    cells = layout.filled(line)
    return len(cells) == layout.width > 1 and all(
        re.search(r"(?<!\w)\d[\d.,:]*$", cell.strip()) for cell in cells
    )


def _are_column_numbers(cells: list[str], below: list[str]) -> bool:
    """pandas heads unnamed columns 0, 1, 2 and so on, and leaves the place above its index empty."""
    numbers = cells[1:] if cells[:1] == [""] else cells
    if len(cells) < 2 or numbers != [str(at) for at in range(len(numbers))] or not below:
        return False
    return below[0] == "0" or not re.fullmatch(r"-?\d", below[-1])


def _is_unit(cell: str) -> bool:
    return bool(parse_unit(cell) or _OTHER_UNIT.fullmatch(fold(cell)))


def _split_names(line: str, layout: Layout) -> list[str]:
    """The names in a line, which need not be separated as the data are."""
    body = layout.peel(line)[1].strip(" ").lstrip("#%/ ").removeprefix("---")
    bracketed = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?", body)
    splits = [
        replace(layout, delimiter=mark, stamped=False).filled(body) for mark in (layout.delimiter, *"\t;,")
    ]
    for order, cells in enumerate([*splits, re.split(r"\s{2,}", body), bracketed]):
        names = [cell.strip(" \t\"'") for cell in cells]
        if layout.stamped and len(names) == layout.width + 1 and not layout.peel(line)[0]:
            names = names[1:]  # the first one names the prefix
        # Columns that are mostly empty make the heading wider than most rows.
        roomy = order == 0 and layout.delimiter not in (ONE_CELL, " ") and len(names) > layout.width
        if (len(names) == layout.width or roomy) and sum(map(is_number, names)) < len(names) / 2:
            return (
                [] if layout.delimiter == ONE_CELL and re.search(r"[,;:=\t]", body.rstrip(",;:\t")) else names
            )
    return []
