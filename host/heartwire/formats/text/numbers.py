"""Numbers as each locale spells them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heartwire.formats.tokens import is_missing
from heartwire.recording import Floats

UNREADABLE = math.inf
"""What `convert` gives for a cell that is neither a value nor a way of writing "no value" (NaN)."""

PADDING = " \t\"'="
_LARGEST = 1e30
_TRUTHS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<mark>[.,' ])\d{3}(?P<more>(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?)"
)
_WHOLE = re.compile(r"[-+]?\d{1,3}")


def is_number(cell: str) -> bool:
    cell = cell.strip(PADDING)
    return len(cell) < 60 and bool(
        _NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell) or cell.lower() in _TRUTHS
    )


@dataclass(frozen=True)
class NumberStyle:
    """How one column writes its numbers."""

    thousands: str = ""
    decimal_comma: bool = False
    doubtful: str = ""
    """A cell such as "1,234", if the column does not show whether its comma or point is a decimal mark."""

    def convert(self, cells: Sequence[str]) -> Floats:
        if not any(cells):
            return np.full(len(cells), np.nan)
        if self.thousands or self.decimal_comma:
            text = "\n".join(cells)
            if self.thousands:
                text = re.sub(rf"(?<=\d){re.escape(self.thousands)}(?=\d{{3}}(?!\d))", "", text)
            cells = (text.replace(",", ".") if self.decimal_comma else text).split("\n")
        try:
            values = np.array(cells, np.float64)
        except ValueError:
            values = np.array([_convert_cell(cell) for cell in cells], np.float64)
        else:
            values[np.isinf(values)] = np.nan
        values[np.abs(values) > _LARGEST] = UNREADABLE
        return values


def _convert_cell(cell: str) -> float:
    cell = cell.strip(PADDING)
    if not cell:
        return math.nan
    try:
        value = float(cell)
    except ValueError:
        return math.nan if is_missing(cell) else _TRUTHS.get(cell.lower(), UNREADABLE)
    return math.nan if math.isinf(value) else value


def sniff_numbers(cells: Sequence[str]) -> NumberStyle:
    numbers = [cell.strip(PADDING) for cell in cells if is_number(cell)]
    grouped = [found for found in map(_GROUPED.fullmatch, numbers) if found]
    marked = [number for number in numbers if not number.lstrip("+-").isalnum()]
    commas = sum("," in number for number in marked)
    # "1.234,5", "1,234,567" and "1 234" can only be grouped.
    certain = [found["mark"] for found in grouped if found["more"] or found["mark"] in "' "]
    if certain and len(certain) > len(grouped) / 2:
        mark = max(sorted(set(certain)), key=certain.count)
        return NumberStyle(mark, mark != ",")
    if grouped and len(grouped) == len(marked):
        # Every mark has three digits after it. Beside "998", "1,002" is a thousand and two.
        mark = grouped[0]["mark"]
        whole = [abs(int(number)) for number in numbers if _WHOLE.fullmatch(number)]
        if (
            whole
            and max(whole) >= 100
            and min(abs(int(re.sub(r"\D", "", g[0]))) for g in grouped) < 10 * max(whole)
        ):
            return NumberStyle(mark, mark != ",")
        return NumberStyle(decimal_comma=mark == ",", doubtful=grouped[0][0])
    return NumberStyle(decimal_comma=commas > len(marked) / 2 and commas > min(2, len(numbers) // 10))
