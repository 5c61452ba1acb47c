"""RR intervals in a text table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from heartwire.formats.request import Request
from heartwire.formats.rr.columns import MOST_ROWS, Series, find_beat_log
from heartwire.formats.text.dates import ClockStyle, find_moment
from heartwire.formats.text.table import Column, Table
from heartwire.recording import Recording

_EMPATICA_HEADING = re.compile(r"(\d{10}(?:\.\d+)?), *IBI")
_ELITE_HRV_NAME = re.compile(r"(\d{4}-\d\d-\d\d)[ _](\d\d)-(\d\d)-(\d\d)\b")


def as_beat_log(table: Table, preamble_lines: Sequence[str], request: Request) -> Recording | None:
    """The table's beats, if it lists RR intervals and no ECG."""
    columns = [*table.columns, *filter(None, [table.prefix])]
    rows = max(len(column.values) for column in columns)
    if rows > MOST_ROWS or table.lead_off.any():
        return None
    series = [_series(column, table, rows) for column in columns]
    recording = find_beat_log(series, request, "\n".join(preamble_lines))
    if recording is None or recording.start_time:
        return recording
    return replace(recording, start_time=_stated_start(preamble_lines, request.file_name))


def _series(column: Column, table: Table, rows: int) -> Series:
    if column.style is None:
        return Series(column.name, np.broadcast_to(np.nan, rows))
    if isinstance(column.style, ClockStyle):
        return Series(column.name, column.values, True, column.style.moment(0))
    spoilt = table.garbled.any()
    return Series(column.name, np.where(table.garbled, np.inf, column.values) if spoilt else column.values)


def _stated_start(preamble_lines: Sequence[str], file_name: str) -> datetime | None:
    for line in preamble_lines[:50]:
        if found := _EMPATICA_HEADING.match(line):
            return datetime.fromtimestamp(0, UTC) + timedelta(seconds=float(found[1]))
        if moment := find_moment(line[:200]):
            return moment
    found = _ELITE_HRV_NAME.match(file_name)
    return find_moment("{} {}:{}:{}".format(*found.groups())) if found else None
