"""Reading text or CSV as a `Recording`."""

import re
import unicodedata
from dataclasses import replace
from datetime import datetime

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats.charsets import decode_text
from heartwire.formats.labels import believable_scale, is_ecg, unit_in_name
from heartwire.formats.request import Request
from heartwire.formats.rr.columns import is_interval_name
from heartwire.formats.rr.from_text import as_beat_log
from heartwire.formats.text import damage, export, roles
from heartwire.formats.text.dates import find_moment
from heartwire.formats.text.heading import Heading, find_heading, line_above_numbers
from heartwire.formats.text.instruments import with_instrument_settings
from heartwire.formats.text.labelled import strip_labels
from heartwire.formats.text.layout import Layout, refuse_split_decimals, sniff_layout
from heartwire.formats.text.long_format import column_names, keep_one_signal
from heartwire.formats.text.numbers import UNREADABLE, NumberStyle
from heartwire.formats.text.opensignals import is_opensignals, read_opensignals
from heartwire.formats.text.pieces import Source, Text
from heartwire.formats.text.preamble import Preamble, read_preamble
from heartwire.formats.text.rows import open_lists, stand_upright
from heartwire.formats.text.separators import unquote_lines, with_one_separator
from heartwire.formats.text.spreadsheet_cells import formula_errors, with_minus_signs, without_units
from heartwire.formats.text.table import Column, Table, read_table
from heartwire.formats.text.timing import find_timing, newest_first
from heartwire.formats.text.unwrap import unwrap
from heartwire.recording import Mark, Recording
from heartwire.timebase import TimeAxis, lay_out

_LOOKALIKES = re.compile(
    r"(?<=\d)[\xa0\u202f\u2009’](?=\d{3}(?!\d))|[\xa0\u2009\u202f\u3000\u2212\u066b\uff0b-\uff1b\u200b-\u200f\u061c]"
)
_PLAIN = {"\u2212": "-", "\u066b": ".", "\u061c": ""} | dict.fromkeys("\u200b\u200c\u200d\u200e\u200f", "")
_MOST_MARKS = 0.05
_MOST_SEPARATORS = 3


def read_text(data: bytes, request: Request) -> Recording:
    """Any bytes give a recording or a `HeartwireError`. Warnings go to `request`."""
    text = decode_text(data)
    return read_pieces(lambda: [text], request)


def read_pieces(pieces: Source, request: Request) -> Recording:
    """Each call of `pieces` gives the whole text from its top, cut anywhere, with plain line ends."""
    text = Text.survey(pieces).rewritten(_plain_signs)
    try:
        return _read(text, request)
    except HeartwireError as error:
        if cause := formula_errors(text):
            raise HeartwireError(cause) from error
        raise


def _read(text: Text, request: Request) -> Recording:
    text = with_minus_signs(unquote_lines(open_lists(unwrap(text))))
    layout = _sniff(text)
    named = bool(column_names(text, layout))
    text, tag = keep_one_signal(text, layout, request)
    text, units = without_units(text, _sniff(text) if tag else layout)
    text, labels = strip_labels(text, request, may_take_turns=not named)
    text, layout = _find_layout(text, request)
    heading = find_heading(text.head, layout)
    preamble = (read_opensignals if is_opensignals(heading.preamble) else read_preamble)(heading.preamble)
    preamble = with_instrument_settings(preamble, heading.preamble, layout.width)
    heading = _with_names(heading, layout, preamble.names or labels or units)
    refuse_split_decimals(layout, len(heading.names))
    table = read_table(text, layout, heading)
    exported = export.is_export(heading.names) and isinstance(table.columns[1].style, NumberStyle)
    if is_interval_name(tag):
        numeric = [column for column in table.columns if isinstance(column.style, NumberStyle)]
        for column in [column for column in numeric if not roles.direction(column.values)][-1:]:
            column.name = tag
    if not exported:
        if (beats := as_beat_log(table, heading.preamble, request)) is not None:
            return beats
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
    if is_ecg(tag) and not (is_ecg(signal.name) or unit_in_name(signal.name)):
        signal.name = tag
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


def _sniff(text: Text) -> Layout:
    if not text.sample:
        raise HeartwireError(
            "The file holds no samples: there are no numbers in it. Record or export it again."
        )
    return sniff_layout(text.sample, line_above_numbers(text.head))


def _find_layout(text: Text, request: Request) -> tuple[Text, Layout]:
    layout = _sniff(text)
    for _ in range(_MOST_SEPARATORS):
        if (divided := with_one_separator(text, layout)) is None:
            break
        text, layout = divided, _sniff(divided)
    text, layout, warning = stand_upright(text, layout)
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
    signal.values = np.require(signal.values, requirements="W")
    signal.values[signal.values == UNREADABLE] = np.nan
    lead_off = roles.lead_off_rows(table, signal)
    timing = find_timing(table, signal, lead_off, preamble, request)
    return lay_out(
        signal.values,
        lead_off,
        timing.axis,
        start_time=_start_in_table(table) or timing.start_time or preamble.start_time,
        channel=preamble.channel or signal.name,
        marks=_marks(table, timing.axis),
        drift_ppm=export.exported_drift_ppm(table),
    )


def _start_in_table(table: Table) -> datetime | None:
    cells = (
        note for column in table.columns if export.START_NAME in column.name for note in column.notes.values()
    )
    return find_moment(next(cells, "")[:100])


def _marks(table: Table, axis: TimeAxis) -> tuple[Mark, ...]:
    marks: list[Mark] = []
    for column in table.columns:
        # A label on most rows is a property of the samples, not a note on a moment.
        if (
            column.notes
            and export.START_NAME not in column.name
            and len(column.notes) <= max(100, _MOST_MARKS * len(table))
        ):
            notes = {table.kept.index(row): note for row, note in column.notes.items() if row in table.kept}
            marks += map(Mark, axis.times_s(list(notes)), map(export.unguard, notes.values()))
    return tuple(sorted(marks, key=lambda mark: mark.time_s))


def _with_unit(
    recording: Recording, signal: Column, position: int, preamble: Preamble, request: Request
) -> Recording:
    if position in preamble.converters:
        adc, scale = preamble.converters[position]
        return replace(recording, unit="counts", adc=adc, scale=scale)
    unit = unit_in_name(signal.name) or preamble.unit
    cell = signal.style.doubtful if isinstance(signal.style, NumberStyle) else ""
    if "," in cell or (cell and unit not in ("V", "mV")):
        request.warn(
            f"The {'comma' if ',' in cell else 'point'} in {cell!r} was read as a decimal mark. "
            "If it separates thousands, the values are 1000 times too small; the beats are the same."
        )
    return replace(recording, unit=unit, scale=believable_scale(unit, signal.values, request.warn))
