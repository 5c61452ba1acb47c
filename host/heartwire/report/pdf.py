"""The report as a PDF. Printed at actual size, its strips are true to scale."""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfPages

from heartwire.figures import ACCENT, INK
from heartwire.report.document import (
    HALF_WIDTH_MM,
    WIDTH_MM,
    Block,
    Chart,
    Charts,
    Document,
    Facts,
    Figures,
    Paragraph,
    Section,
    Table,
)
from heartwire.report.panel import FAINT, WARNING
from heartwire.report.sheets import FOOTER_MM, Sheets
from heartwire.report.typesetter import Style

_BODY = Style()
_QUIET = Style(colour=FAINT)
_SMALL = Style(7, FAINT)
_CAPTION = Style(7.5, bold=True)
_HEADING = Style(10.5, bold=True)
_NUMBER = Style(16, bold=True)
_PADDING_MM = 0.5
_COLUMN_GAP_MM = 8.0
_LAST_COLUMN_MM = 24.0
_SPELLED_OUT = "Characters that no installed font can draw are given by their Unicode numbers, as [U+…]."


def write_pdf(path: Path, document: Document) -> None:
    sheets = Sheets()
    sheets.flow("HEARTWIRE ECG REPORT", Style(7.5, ACCENT, bold=True))
    sheets.flow(document.title, Style(17, bold=True))
    if document.subtitle:
        sheets.flow(document.subtitle, _QUIET)
    for section in document.sections:
        _section(sheets, section)
    if sheets.typesetter.spelled_out:
        sheets.flow(f"{_SPELLED_OUT} The HTML report keeps them.", _SMALL)
    _footers(sheets, document.footer)

    # Embedded TrueType keeps the text searchable; any other kind of font has to go in as outlines.
    metadata = {
        "Title": f"{document.title.encode(errors='replace').decode()} – ECG report",
        "Creator": "Heartwire",
    }
    with (
        rc_context({"pdf.fonttype": 42 if sheets.typesetter.all_truetype else 3}),
        PdfPages(path, metadata=metadata) as pdf,
    ):
        for page in sheets.pages:
            pdf.savefig(page)


def _section(sheets: Sheets, section: Section) -> None:
    sheets.y_mm += 3.5
    sheets.need(_HEADING.line_mm + 3 + _opening_mm(section.blocks[0]))
    sheets.flow(section.title, _HEADING)
    sheets.y_mm += 0.5
    sheets.rule(colour=INK, weight_pt=0.8)
    sheets.y_mm += 2
    for block in section.blocks:
        _block(sheets, block)
        sheets.y_mm += 1 if isinstance(block, Paragraph) and block.warning else 2.5


def _opening_mm(block: Block) -> float:
    """How much of a block must stay with its heading."""
    match block:
        case Charts(charts):
            return _CAPTION.line_mm + 1 + max(chart.height_mm for chart in charts)
        case Facts(pairs):
            return (len(pairs) + 1) // 2 * (_BODY.line_mm + 2 * _PADDING_MM)
        case Paragraph():
            return _BODY.line_mm
    return 15


def _block(sheets: Sheets, block: Block) -> None:
    sheets.need(_opening_mm(block))
    match block:
        case Paragraph(text, warning):
            sheets.flow(text, Style(colour=WARNING) if warning else _QUIET)
        case Figures(items):
            _figures(sheets, items)
        case Facts(pairs):
            _facts(sheets, pairs)
        case Table(headers, rows):
            _table(sheets, headers, rows)
        case Charts(charts):
            _charts(sheets, charts)


def _figures(sheets: Sheets, items: Sequence[tuple[str, str, str]]) -> None:
    measure = sheets.typesetter.width_mm
    widths_mm = [
        max(measure(label, _QUIET), measure(f"{value} ", _NUMBER) + measure(unit, _QUIET))
        for label, value, unit in items
    ]
    gap_mm = (WIDTH_MM - sum(widths_mm)) / (len(items) - 1)
    for position, (label, value, unit) in enumerate(items):
        x_mm = sum(widths_mm[:position]) + position * gap_mm
        sheets.write(label, _QUIET, x_mm)
        sheets.write(value, _NUMBER, x_mm, _QUIET.line_mm)
        same_baseline_mm = 0.25 * _QUIET.line_mm + 0.75 * _NUMBER.line_mm
        sheets.write(unit, _QUIET, x_mm + measure(value, _NUMBER) + 1.2, same_baseline_mm)
    sheets.y_mm += _QUIET.line_mm + _NUMBER.line_mm


def _facts(sheets: Sheets, pairs: Sequence[tuple[str, str]]) -> None:
    half = (len(pairs) + 1) // 2
    for row in range(half):
        cells = list(zip((0, WIDTH_MM - HALF_WIDTH_MM), pairs[row::half], strict=False))
        deepest = 1
        for x_mm, (label, value) in cells:
            room_mm = max(HALF_WIDTH_MM - sheets.typesetter.width_mm(label, _QUIET) - 3, 20)
            lines = sheets.typesetter.lines(value, _BODY, room_mm)
            deepest = max(deepest, len(lines))
            sheets.write(label, _QUIET, x_mm, _PADDING_MM)
            for count, line in enumerate(lines):
                sheets.write(line, _BODY, x_mm + HALF_WIDTH_MM, _PADDING_MM + count * _BODY.line_mm, "right")
        sheets.y_mm += deepest * _BODY.line_mm + 2 * _PADDING_MM
        for x_mm, _ in cells:
            sheets.rule(x_mm, HALF_WIDTH_MM)


def _table(sheets: Sheets, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    headers = [sheets.typesetter.lines(header, _QUIET, WIDTH_MM)[0] for header in headers]  # may be a user's
    longest = [max(column, key=len) for column in zip(headers, *rows, strict=True)][:-1]
    widths_mm = [sheets.typesetter.width_mm(text, _BODY) for text in longest]
    gap_mm = min(
        _COLUMN_GAP_MM, max(1.0, (WIDTH_MM - _LAST_COLUMN_MM - sum(widths_mm)) / max(1, len(longest)))
    )
    lefts_mm = [0.0, *accumulate(width_mm + gap_mm for width_mm in widths_mm)]

    def write_row(cells: Sequence[str], style: Style) -> None:
        lines = sheets.typesetter.lines(cells[-1], style, max(WIDTH_MM - lefts_mm[-1], _LAST_COLUMN_MM))
        for count, line in enumerate(lines):
            if sheets.need(style.line_mm + 2 * _PADDING_MM):
                write_row(headers, _QUIET)
            for x_mm, cell in zip(lefts_mm, [*cells[:-1], line], strict=True):
                if count == 0 or x_mm == lefts_mm[-1]:
                    sheets.write(cell, style, x_mm, _PADDING_MM)
            sheets.y_mm += style.line_mm
        sheets.y_mm += 2 * _PADDING_MM
        sheets.rule()

    write_row(headers, _QUIET)
    for row in rows:
        write_row(row, _BODY)


def _charts(sheets: Sheets, charts: Sequence[Chart]) -> None:
    placed = [(position * (WIDTH_MM - HALF_WIDTH_MM), chart) for position, chart in enumerate(charts)]
    for x_mm, chart in placed:
        aside = sheets.typesetter.lines(chart.aside, _SMALL, 0.6 * chart.width_mm)[0]
        room_mm = chart.width_mm - sheets.typesetter.width_mm(aside, _SMALL) - 6
        title, *overflow = sheets.typesetter.lines(chart.title, _CAPTION, room_mm)
        sheets.write(f"{title}…" if overflow else title, _CAPTION, x_mm)
        sheets.write(aside, _SMALL, x_mm + chart.width_mm, 0.2, "right")
    sheets.y_mm += _CAPTION.line_mm + 0.5
    for x_mm, chart in placed:
        chart.draw(sheets.panel(x_mm, chart.width_mm, chart.height_mm))
    sheets.y_mm += max(chart.height_mm for chart in charts)


def _footers(sheets: Sheets, text: str) -> None:
    sheets.y_mm = FOOTER_MM
    for number, page in enumerate(sheets.pages, 1):
        sheets.page = page
        sheets.write(text, _SMALL)
        sheets.write(f"Page {number} of {len(sheets.pages)}", _SMALL, WIDTH_MM, align="right")
