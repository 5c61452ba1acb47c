"""Clock times and dates in a text file."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache

import numpy as np

from heartwire.formats.text.numbers import UNREADABLE
from heartwire.formats.time_units import DAY_S
from heartwire.formats.tokens import is_missing
from heartwire.recording import Floats

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DATE = (
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|\d\d?[ -][A-Za-z]{3,9}[ -]\d{4}|[A-Za-z]{3,9} \d\d?,? \d{4})"
)
_ZONE = r"(?:Z|UTC|GMT|[-+]\d\d:?\d\d)"
STAMP = rf"(?:{_DATE}(?:T|_|,? +))?\d{{1,3}}(?::\d\d?){{1,2}}(?:[.,:]\d{{1,9}})?(?: ?[AaPp][Mm])?(?:{_ZONE})?"
"""A pattern, with no groups, for a time with or without a date."""

_PARTS = re.compile(
    rf"(?:({_DATE})(?:T|_|,? +))?(\d{{1,3}}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d{{1,9}}))?"
    rf"(?: ?([AaPp])[Mm])?(?: ?({_ZONE}))?(?: ({_DATE}))?"
)
_WRAPPING = " \t\"'[]()"


def is_clock(cell: str) -> bool:
    return _PARTS.fullmatch(cell.strip(_WRAPPING)) is not None


@dataclass(frozen=True)
class ClockStyle:
    """Turns a column's cells into seconds since the midnight that begins `first_day`."""

    first_day: date | None = None
    day_first: bool = True
    zone_s: int | None = None
    doubtful: str = ""
    """A date such as "01/02/2024", if the column does not show whether day or month comes first."""

    def convert(self, cells: Sequence[str]) -> Floats:
        seconds = {cell: self._seconds(cell.strip(_WRAPPING)) for cell in set(cells)}
        return np.array([seconds[cell] for cell in cells], np.float64)

    def moment(self, seconds: float) -> datetime | None:
        if self.first_day is None or self.doubtful or not abs(seconds) < 400 * DAY_S:
            return None
        zone = None if self.zone_s is None else timezone(timedelta(seconds=self.zone_s))
        return datetime.combine(self.first_day, time(), zone) + timedelta(seconds=seconds)

    def _seconds(self, cell: str) -> float:
        found = _PARTS.fullmatch(cell)
        if found is None:
            return math.nan if is_missing(cell) else UNREADABLE
        day, hour, minute, second, fraction, half, zone, day_after = found.groups()
        day = day or day_after
        if second is None and not (day or half):
            hour, minute, second = 0, hour, minute
        hours = int(hour) % 12 + 12 * (half in "Pp") if half else int(hour)
        seconds = hours * 3600 + int(minute) * 60 + float(f"{second or 0}.{fraction or 0}")
        if zone and self.zone_s is not None:
            seconds += self.zone_s - _zone_s(zone)
        if day and self.first_day:
            today = _date(day, self.day_first)
            return UNREADABLE if today is None else seconds + (today - self.first_day).days * DAY_S
        return seconds


def sniff_clock(cells: Sequence[str]) -> ClockStyle:
    stamps = [found for cell in cells if (found := _PARTS.fullmatch(cell.strip(_WRAPPING)))]
    zone_s = next((_zone_s(found[7]) for found in stamps if found[7]), None)
    days = list(dict.fromkeys(day for found in stamps if (day := found[1] or found[8])))
    readings = []
    for day_first in (True, False):
        dates = [parsed for day in days if (parsed := _date(day, day_first))]
        if dates:
            readings.append(((-len(dates), max(dates) - min(dates)), dates[0], day_first))
    if not readings:
        return ClockStyle(zone_s=zone_s)
    # The right order is the one that gives real dates, and then the one that keeps them close together.
    (fit, first_day, day_first), *others = sorted(readings)
    tied = any(other[0] == fit and other[1] != first_day for other in others)
    return ClockStyle(first_day, day_first, zone_s, days[0] if tied else "")


def find_moment(line: str) -> datetime | None:
    """The date and time in a line of text, if it has both and they are not in doubt."""
    found = _PARTS.search(line)
    if found is None:
        return None
    style = sniff_clock([found[0]])
    return style.moment(float(style.convert([found[0]])[0]))


@lru_cache(maxsize=64)
def _zone_s(zone: str) -> int:
    if zone[0] not in "+-":
        return 0
    return int(f"{zone[0]}1") * min(DAY_S - 60, int(zone[1:3]) * 3600 + int(zone[-2:]) * 60)


@lru_cache(maxsize=64)
def _date(text: str, day_first: bool) -> date | None:
    first, second, third = re.findall(r"\w+", text)
    if first.isalpha():
        day, month, year = second, first, third
    elif len(first) == 4:
        day, month, year = third, second, first
    elif day_first or second.isalpha() or "." in text:  # nobody puts the month first between points
        day, month, year = first, second, third
    else:
        day, month, year = second, first, third
    try:
        number = _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
        parsed = date(int(year) + (2000 if len(year) == 2 else 0), number, int(day))
    except ValueError:
        return None
    return parsed if 1900 <= parsed.year < 3000 else None
