"""How a text file's lines divide into cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats.text.dates import STAMP, ClockStyle, is_clock, sniff_clock
from heartwire.formats.text.numbers import PADDING, NumberStyle, is_number, sniff_numbers
from heartwire.formats.tokens import is_lead_off, is_missing

SPACES = " "
ONE_CELL = "\n"

PREFIX = re.compile(
    rf"[ \t]*(?:\[ ?({STAMP})\]:?|({STAMP})"
    r"(?: *-?>| -(?: |$)|: | +(?![ ,;|\t]|[-+]\d{4}[,;\t]|[AaPp][Mm]|UTC)))[ \t]*"
)
"""The time that a serial terminal puts before each line, as in `12:00:01.123 -> `."""

_NOTE_BESIDE = re.compile(r'("?[-+]?\d[\d.,]{0,30}?"?)(?:[,;\t]{2}|[,;\t] ?"?[^\W\d])')
_QUOTED = re.compile(r'"[^"]*"')
_BEFORE_COMMA = re.compile(r"[-+]?\d{1,30}(?:\.\d+)?(?=,)")
_PAIR = re.compile(r"([-+]?\d{1,30})(?:,(\d{1,30})(?:[eE][-+]?\d+)?)?")
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}(?: \d{3})?(?:[.,]\d+)?")

Style = NumberStyle | ClockStyle | None
"""None is a column of text."""


@dataclass(frozen=True)
class Layout:
    delimiter: str
    stamped: bool
    """Whether lines start with a `PREFIX`. It is not one of the cells."""
    lines: Sequence[str]
    """The sample of data lines that the layout was taken from."""

    def peel(self, line: str) -> tuple[str, str]:
        """A line's time prefix, and the rest of it."""
        found = PREFIX.match(line) if self.stamped else None
        return (found[1] or found[2], line[found.end() :]) if found else ("", line)

    def split(self, line: str) -> list[str]:
        if self.delimiter == ONE_CELL:
            found = _NOTE_BESIDE.match(line)
            return [found[1] if found else line.rstrip(",; \t")]
        if self.delimiter == SPACES:
            return line.split()
        if '"' in line and len(line) < csv.field_size_limit():
            return next(
                csv.reader([line.replace("\0", "?")], delimiter=self.delimiter, skipinitialspace=True)
            )
        return line.split(self.delimiter)

    def filled(self, line: str) -> list[str]:
        """A line's cells, without its prefix and without the empty ones at its end."""
        cells = self.split(self.peel(line)[1])
        while cells and not cells[-1].strip(PADDING):
            cells.pop()
        return cells

    @cached_property
    def rows(self) -> list[list[str]]:
        return [self.filled(line) for line in self.lines]

    @cached_property
    def width(self) -> int:
        """How many cells most lines fill."""
        return max(1, Counter(map(len, self.rows)).most_common(1)[0][0])

    @cached_property
    def styles(self) -> list[Style]:
        return [self.style_of(position) for position in range(self.width)]

    def style_of(self, position: int) -> Style:
        cells = [row[position] for row in self.rows if len(row) >= self.width and len(row) > position]
        cells = [cell for cell in cells if not (is_missing(bare := cell.strip(PADDING)) or is_lead_off(bare))]
        if sum(map(is_number, cells)) >= len(cells) / 2:
            return sniff_numbers(cells)
        return sniff_clock(cells) if sum(map(is_clock, cells)) >= len(cells) / 2 else None


def has_prefixes(lines: Sequence[str]) -> bool:
    return sum(PREFIX.match(line) is not None for line in lines) > len(lines) / 2


def sniff_layout(sample: Sequence[str], heading: str) -> Layout:
    """`heading` is the line above the first number; it settles whether "1,5" is one cell or two."""
    stamped = has_prefixes(sample)
    layout = Layout(ONE_CELL, stamped, sample)
    bodies = [layout.peel(line)[1].strip() for line in sample]
    numeric = [is_mostly_digits(body) for body in bodies]
    if sum(map(len, np.array(bodies, object)[numeric])) < 0.1 * sum(map(len, bodies)):
        numeric = [True] * len(bodies)
    lines = [line for line, keep in zip(sample, numeric, strict=True) if keep]
    bodies = [body for body, keep in zip(bodies, numeric, strict=True) if keep]
    return replace(layout, delimiter=_delimiter(bodies, layout.peel(heading)[1]), lines=lines)


def is_mostly_digits(line: str) -> bool:
    head = line[:200]
    return sum(map(str.isdigit, head)) > sum(map(str.isalpha, head)) and not head.startswith(("#", "%", "//"))


def _delimiter(bodies: list[str], heading: str) -> str:
    bare = [_QUOTED.sub("0", body) for body in bodies]
    inner = [body.rstrip(",;| \t") for body in bare]

    def common(mark: str, lines: list[str] = inner) -> bool:
        return sum(len(line) for line in lines if mark in line) > sum(map(len, lines)) / 2

    for mark in ";|\t":
        if common(mark) and not (mark == "\t" and common(",\t")):
            return mark
    if not common(",") and not common(" "):
        # Empty cells at the ends of the lines may stand for columns that the heading names.
        trailing = [mark for mark in ";,\t" if common(mark, bare) and mark in heading.strip(",; \t")]
        return trailing[0] if trailing else ONE_CELL
    if all(body.startswith(",") for body in bodies[1:] or bodies) or common('","', bodies):
        return ","
    if _are_spaced_thousands(inner):
        return ONE_CELL
    if not common(","):
        return SPACES
    words = [word for line in inner for word in line.split()[:50]]
    if common(" ") and sum(map(is_number, words)) > 0.9 * len(words) and not common(", "):
        return SPACES
    return ONE_CELL if _commas_are_inside_numbers(inner, heading) else ","


def _are_spaced_thousands(lines: list[str]) -> bool:
    if not (all(map(_SPACED_THOUSANDS.fullmatch, lines)) and any(" " in line for line in lines)):
        return False
    return sum(" " not in line or " 0" in line for line in lines) > max(2, len(lines) / 50) and not rises(
        [line.split()[0] for line in lines if line.split()[0].isdecimal()]
    )


def rises(wholes: Sequence[str]) -> bool:
    return len(wholes) > 2 and float(np.mean(np.diff([float(whole) for whole in wholes]) > 0)) > 0.8


def _commas_are_inside_numbers(lines: list[str], heading: str) -> bool:
    """Whether lines such as "1,045" hold one number each, not two."""
    if sum(map(is_number, lines)) < 0.9 * len(lines):
        return False
    if rises([found[0] for found in map(_BEFORE_COMMA.match, lines) if found]):
        return False
    names = [name for name in heading.split(",") if name.strip(PADDING)]
    pairs = [found for found in map(_PAIR.fullmatch, lines) if found]
    if len(pairs) < 0.9 * len(lines):
        return len(names) != 2  # as in "1.234,5" and "1,234.5": two columns seldom keep to groups of three
    fractions = [found[2] for found in pairs if found[2]]
    signs_of_fractions = (
        any(found[1] == "-0" for found in pairs)
        or sum(len(fraction) > 1 and fraction[0] == "0" for fraction in fractions) > len(pairs) / 200
        or len(pairs) - len(fractions) > max(2, len(pairs) / 100)
        or (len(set(fractions)) > 30 and not any(fraction.endswith("0") for fraction in fractions))
        or (len(set(fractions)) > 4 and all(len(fraction) == 1 for fraction in fractions))
        or _carries(pairs)
    )
    return signs_of_fractions or (len(names) == 1 and len(names[0].split()) < 3 and "," not in heading)


def _carries(pairs: list[re.Match[str]]) -> bool:
    """Whether the right part wraps round when the left one takes a step, as decimals do."""
    values = np.array([float(f"{found[1]}.{found[2] or 0}") for found in pairs])
    steps = np.abs(np.diff(values))[np.abs(np.diff(np.trunc(values))) == 1]
    return len(steps) > 3 and float(np.mean(steps < 0.5)) > 0.6


def refuse_split_decimals(layout: Layout, named: int) -> None:
    """Some programs write decimal commas between commas, so that 0.004 and 1.5 become `0,004,1,5`."""
    if layout.delimiter != "," or layout.width < 3 or named >= layout.width:
        return
    rows = [row for row in layout.rows if len(row) == layout.width]
    for position in range(1, layout.width):
        pairs = [(row[position - 1], row[position]) for row in rows]
        if not all(whole.lstrip("-").isdecimal() and part.isdecimal() for whole, part in pairs[1:-1]):
            continue
        padded = sum(whole == "-0" or (len(part) > 1 and part[0] == "0") for whole, part in pairs)
        if padded > len(pairs) / 50 and not rises([whole[:18] for whole, _ in pairs[1:-1]]):
            raise HeartwireError(
                f"Commas seem both to separate columns and to mark decimals, "
                f"as in {','.join(rows[-1])[:60]!r}. "
                "Save the file with semicolons between the columns, or with decimal points."
            )
