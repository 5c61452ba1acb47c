"""Headings that list a setting for each channel, as LabChart and oscilloscopes write them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

from heartwire.formats.labels import fold, parse_unit
from heartwire.formats.text.preamble import Preamble

_EXCEL_DAY_ZERO = datetime(1899, 12, 30)
_INTERVAL_NAMES = ("increment", "xincrement", "sample interval", "sampling period", "dt")


def with_instrument_settings(preamble: Preamble, lines: Sequence[str], width: int) -> Preamble:
    """`lines` are those above a table of `width` columns."""
    rows = [
        [
            cell.strip(' "')
            for cell in re.split("\t" if "\t" in line else ";" if ";" in line else ",", line[:2000])
        ]
        for line in lines
        if line.strip()
    ]
    return _with_scope_increment(_with_labchart_channels(preamble, rows, width), rows, width)


def _with_labchart_channels(preamble: Preamble, rows: list[list[str]], width: int) -> Preamble:
    """Lines such as `ChannelTitle=`, then a cell for each channel. Columns of time come first, unnamed."""
    settings = {row[0]: list(filter(None, row[1:])) for row in rows if row[0].endswith("=")}
    titles = settings.get("ChannelTitle=", [])
    if not 0 < len(titles) <= width:
        return preamble
    units = [cell.split()[-1] for cell in settings.get("Range=", [])]
    if len(settings.get("UnitName=", [])) == len(titles) == len(units):  # a star stands for no conversion
        units = [
            given if given != "*" else unit for given, unit in zip(settings["UnitName="], units, strict=True)
        ]
    names = [
        f"{title} ({unit})" if parse_unit(unit) else title
        for title, unit in zip(titles, units + [""] * width, strict=False)
    ]
    try:
        days = float(settings["ExcelDateTime="][0].replace(",", "."))
        start_time = _EXCEL_DAY_ZERO + timedelta(milliseconds=round(days * 86_400_000))
    except (LookupError, ValueError, OverflowError):
        start_time = None
    leading = ["", "time"][2 - min(2, width - len(titles)) :]
    names = [*[""] * (width - len(titles) - len(leading)), *leading, *names]
    return replace(preamble, names=names, start_time=preamble.start_time or start_time)


def _with_scope_increment(preamble: Preamble, rows: list[list[str]], width: int) -> Preamble:
    """Rigol names `Increment` beside the columns, and gives it in seconds beside their units."""
    for names, below in pairwise(rows):
        for name, cell in zip(names, below, strict=False):
            if fold(name) in _INTERVAL_NAMES and re.fullmatch(r"\+?\d*[.,]?\d+(e[-+]?\d\d?)?", fold(cell)):
                interval_s = float(cell.replace(",", "."))
                named = [
                    f"{a} ({b})" if parse_unit(b) else f"{a} {b}".strip()
                    for a, b in zip(names[:width], below, strict=False)
                ]
                return replace(
                    preamble, rate_hz=round(1 / interval_s, 4) if interval_s else None, names=named
                )
    return preamble
