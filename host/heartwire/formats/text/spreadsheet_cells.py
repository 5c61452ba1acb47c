"""What a spreadsheet's number formats and formulas leave in the cells."""

import re
from collections import Counter
from functools import partial

from heartwire.formats.labels import parse_unit
from heartwire.formats.text.layout import ONE_CELL, Layout, is_mostly_digits
from heartwire.formats.text.numbers import PADDING
from heartwire.formats.text.pieces import Text
from heartwire.formats.time_units import named_unit_s

_ACCOUNTING = re.compile(r"""(?<![^,;\t\n" ])(?:\((\d[\d.,]*)\)|(\d+(?:[.,]\d+)?)-)(?![^,;\t\n" ])""")
_MINUS = re.compile(r"(?<![\deE])-\d")
_WITH_UNIT = re.compile(r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)? ?([^\W\d]{1,12})")
_FORMULA_ERROR = re.compile(r"#(?:DIV/0|[^\W\d_]{3,12})[!?]")


def with_minus_signs(text: Text) -> Text:
    """Accountants write -1.5 as `(1.5)`, and some programs as `1.5-`."""
    lines = [line for line in text.sample if is_mostly_digits(line)]
    marked = sum(_ACCOUNTING.search(line) is not None for line in lines)
    # Brackets on every line are only a program's way to print a list.
    if not 0.01 * len(lines) < marked < 0.99 * len(lines) or sum(map(bool, map(_MINUS.search, lines))) > 2:
        return text
    return text.rewritten(partial(_ACCOUNTING.sub, lambda found: f"-{found[1] or found[2]}"))


def without_units(text: Text, layout: Layout) -> tuple[Text, list[str]]:
    """The text with `4` for cells such as `4 ms`, and for each column its unit in brackets, or nothing."""
    if layout.delimiter == ONE_CELL:
        return text, []
    rows = [row for row in layout.rows if len(row) == layout.width]
    units = []
    for cells in zip(*rows, strict=True):
        found = Counter(match[1] for cell in cells if (match := _WITH_UNIT.fullmatch(cell.strip(PADDING))))
        unit, count = next(iter(found.most_common(1)), ("", 0))
        units.append(unit if count > 0.9 * len(rows) and (parse_unit(unit) or named_unit_s(unit)) else "")
    if not any(units):
        return text, []
    suffix = re.compile(
        rf"(?<=\d) ?(?:{'|'.join(filter(None, units))})(?= *(?:[\"{layout.delimiter}]|$))", re.MULTILINE
    )
    top = text.head.split("\n", 2000)[:2000]
    first = next((at for at, line in enumerate(top) if layout.filled(line) in rows[:50]), 0)
    return text.rewritten(partial(suffix.sub, ""), first), [unit and f"({unit})" for unit in units]


def formula_errors(text: Text) -> str:
    """A sentence about them if most lines hold one, as the likely cause of a refusal; otherwise nothing."""
    lines = text.head[:20_000].split("\n")
    found = [match[0] for match in map(_FORMULA_ERROR.search, lines) if match]
    if len(found) < len(lines) / 2:
        return ""
    return (
        f"Most rows hold {found[0]}, a spreadsheet's sign that a formula failed. "
        "Mend the formula, and save the file again."
    )
