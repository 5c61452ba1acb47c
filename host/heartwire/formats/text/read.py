"""Reading text or CSV as a `Recording`."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats.charsets import decode_text
from heartwire.formats.labels import believable_scale, unit_in_name
from heartwire.formats.placement import place, with_reasons
from heartwire.formats.request import Request
from heartwire.formats.rr.table import as_beat_log
from heartwire.formats.text import damage, export, roles
from heartwire.formats.text.dates import find_moment
from heartwire.formats.text.heading import Heading, find_heading, line_above_numbers
from heartwire.formats.text.labelled import strip_labels
from heartwire.formats.text.layout import Layout, refuse_split_decimals, sniff_layout
from heartwire.formats.text.numbers import UNREADABLE, NumberStyle
from heartwire.formats.text.opensignals import is_opensignals, read_opensignals
from heartwire.formats.text.preamble import Preamble, read_preamble
from heartwire.formats.text.rows import open_lists, stand_upright
from heartwire.formats.text.sampling import sample_lines
from heartwire.formats.text.table import Column, Table, read_table
from heartwire.formats.text.timing import Timing, find_timing, newest_first
from heartwire.formats.text.unwrap import unwrap
from heartwire.recording import Floats, Gap, Mark, Recording

_LOOKALIKES = re.compile(
    r"(?<=\d)[\xa0\u202f\u2009’](?=\d{3}(?!\d))|[\xa0\u2009\u202f\u3000\u2212\u066b\uff0b-\uff1b\u200b-\u200f\u061c]"
)
_PLAIN = {"\u2212": "-", "\u066b": ".", "\u061c": ""} | dict.fromkeys("\u200b\u200c\u200d\u200e\u200f", "")
_MOST_MARKS = 0.05


def read_text(data: bytes, request: Request) -> Recording:
    """Any bytes give a recording or a `HeartwireError`. Warnings go to `request`."""
    text = decode_text(data)
    return read_pieces(lambda: [text], request)


def read_pieces(pieces: Callable[[], Iterable[str]], request: Request) -> Recording:
    """Each call of `pieces` gives the whole text from its top, cut anywhere, with plain line ends."""
    text, labels = strip_labels(open_lists(unwrap(_plain_signs("".join(pieces())))), request)
    text, layout = _find_layout(text, request)
    heading = find_heading(text, layout)
    preamble = (read_opensignals if is_opensignals(heading.preamble) else read_preamble)(heading.preamble)
    heading = _with_names(heading, layout, preamble.names or labels)
    refuse_split_decimals(layout, len(heading.names))
    table = read_table(text, layout, heading)
    if (beats := as_beat_log(table, heading.preamble, request)) is not None:
        return beats
    exported = export.is_export(heading.names) and isinstance(table.columns[1].style, NumberStyle)
    if not exported:
        damage.drop_cut_ends(table, text, layout, request)
    position = 1 if exported and request.channel is None else roles.choose_signal(table, request)
    signal = table.columns[position]
    damage.report_damage(table, signal, text, request)
    if not (np.isfinite(signal.values).any() or table.lead_off.any() or (exported and len(signal.values))):
        raise HeartwireError(
            "The signal's column holds no numbers. Export the file again, or give --channel."
        )
    if newest_first(table, signal):
        table.keep(slice(None, None, -1))
        request.warn("The rows run from the newest to the oldest, so they were read in reverse.")
    recording = _lay_out(table, signal, preamble, request)
    recording = _with_unit(recording, signal, position, preamble, request)
    return export.with_exported_scale(recording, table, signal) if exported else recording


def _plain_signs(text: str) -> str:
    """ASCII in place of typographic minus signs, full-width digits and spaces between thousands."""

    def plain(found: re.Match[str]) -> str:
        grouping = text[found.start() - 1 : found.start()].isdigit() and found[0] in "\xa0\u202f\u2009’"
        if grouping and re.match(r"\d{3}(?!\d)", text[found.end() : found.end() + 4]):
            return ""
        return _PLAIN.get(found[0], unicodedata.normalize("NFKC", found[0]))

    return text if text.isascii() else _LOOKALIKES.sub(plain, text)


def _find_layout(text: str, request: Request) -> tuple[str, Layout]:
    sample = sample_lines(text)
    if not sample:
        raise HeartwireError(
            "The file holds no samples: there are no numbers in it. Record or export it again."
        )
    # A spreadsheet that did not recognise the separator saves each line as one quoted cell.
    if sum(
        line.count('"') == 2 and line[0] == line[-1] == '"' and bool(re.search(r"[;\t]|\..*,.*\.|,.*,", line))
        for line in sample
    ) > 0.9 * len(sample):
        text = text.replace('"', "")
        sample = sample_lines(text)
    text, layout, warning = stand_upright(text, sniff_layout(sample, line_above_numbers(text)))
    if warning:
        request.warn(warning)
    return text, layout


def _with_names(heading: Heading, layout: Layout, labels: list[str]) -> Heading:
    if len(labels) != layout.width:
        return heading
    above = heading.names if len(heading.names) == len(labels) else [""] * len(labels)
    names = [
        f"{name} {label}".strip() if label[:1] in ("", "(") else label
        for name, label in zip(above, labels, strict=True)
    ]
    return replace(heading, names=names)


def _lay_out(table: Table, signal: Column, preamble: Preamble, request: Request) -> Recording:
    timing = find_timing(table, signal, preamble.rate_hz or request.rate_hz, request)
    rate_hz = _rate(timing, preamble, request)
    values: Floats = signal.values
    values[values == UNREADABLE] = np.nan
    resume_rows = np.flatnonzero(timing.skipped)
    recording = place(
        values,
        roles.lead_off_rows(table, signal),
        rate_hz,
        resume_rows,
        timing.skipped[resume_rows],
        start_time=_start_in_table(table) or timing.start_time or preamble.start_time,
        drift_ppm=export.exported_drift_ppm(table),
        channel=preamble.channel or signal.name,
        marks=_marks(table, timing, rate_hz),
    )
    restarts = [
        Gap(time_s + 1 / rate_hz, 0, "restart") for time_s in timing.times_s(timing.restart_rows - 1, rate_hz)
    ]
    return with_reasons(recording, restarts)


def _rate(timing: Timing, preamble: Preamble, request: Request) -> float:
    if timing.rate_hz and preamble.rate_hz and not math.isclose(timing.rate_hz, preamble.rate_hz):
        request.warn(
            f"The heading says {preamble.rate_hz:g} Hz, "
            f"but the times give {timing.rate_hz:g} Hz, which was used."
        )
    stated_hz = timing.rate_hz or preamble.rate_hz
    if stated_hz is None and request.rate_hz is None and preamble.mentioned_hz:
        stated_hz = preamble.mentioned_hz
        request.warn(
            f"The {stated_hz:g} Hz in the heading was taken for the sample rate. --rate gives another."
        )
    return request.settle_rate(stated_hz, timing.no_rate)


def _start_in_table(table: Table) -> datetime | None:
    cells = (
        note for column in table.columns if export.START_NAME in column.name for note in column.notes.values()
    )
    return find_moment(next(cells, "")[:100])


def _marks(table: Table, timing: Timing, rate_hz: float) -> tuple[Mark, ...]:
    marks = []
    for column in table.columns:
        # A label on most rows is a property of the samples, not a note on a moment.
        if (
            column.notes
            and export.START_NAME not in column.name
            and len(column.notes) <= max(100, _MOST_MARKS * len(timing.skipped))
        ):
            rows = np.flatnonzero(np.isin(table.line_numbers, list(column.notes)))
            for line, time_s in zip(
                table.line_numbers[rows].tolist(), timing.times_s(rows, rate_hz), strict=True
            ):
                marks.append(Mark(time_s, export.unguard(column.notes[line])))
    return tuple(sorted(marks, key=lambda mark: mark.time_s))


def _with_unit(
    recording: Recording, signal: Column, position: int, preamble: Preamble, request: Request
) -> Recording:
    if position in preamble.converters:
        adc, scale = preamble.converters[position]
        return replace(recording, unit="counts", adc=adc, scale=scale)
    unit = unit_in_name(signal.name) or preamble.unit
    if isinstance(signal.style, NumberStyle) and signal.style.doubtful:
        request.warn(
            f"The comma in {signal.style.doubtful!r} was read as a decimal mark. If it separates thousands, "
            "the values are 1000 times too small; the beats are the same."
        )
    return replace(recording, unit=unit, scale=believable_scale(unit, signal.values, request.warn))
