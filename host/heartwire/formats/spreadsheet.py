"""Excel and OpenDocument workbooks. A sheet becomes tab-separated text, so it is read as its CSV would be."""

from collections.abc import Collection, Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.labels import is_ecg, one_line
from heartwire.formats.request import Request
from heartwire.formats.text.read import read_pieces
from heartwire.recording import Recording

OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"

_WORKBOOK_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
_PIECE_ROWS = 20_000
_SIGNAL_ROWS = 30  # fewer are notes or results


def is_workbook(members: Collection[str]) -> bool:
    return any(part in members for part in _WORKBOOK_PARTS)


def read_workbook(path: Path, request: Request) -> Recording:
    """--channel may name a sheet, or a sheet and a column as in `Rest!ECG`."""
    sheet = _choose(_sheets(path), request)
    pieces, rows = [], sheet.iter_rows()
    while piece := "".join("\t".join(map(_spell, row)) + "\n" for row in islice(rows, _PIECE_ROWS)):
        pieces.append(piece)
    return read_pieces(lambda: pieces, request)


def _sheets(path: Path) -> list[Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            limits.check_channels(len(names) or 1)
            sheets = [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.height]
    except (HeartwireError, OSError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library's Rust code is no Exception
        raise HeartwireError(
            f"The file is no spreadsheet that can be read: it is damaged, too large or locked ({error}). "
            "Save the sheet as CSV."
        ) from error
    if not sheets:
        raise HeartwireError("The workbook is empty. Put the samples in a column, and save it again.")
    return sheets


def _choose(sheets: list[Any], request: Request) -> Any:
    asked, _, column = str(request.channel or "").partition("!")
    for sheet in sheets:
        if sheet.name.casefold() == asked.casefold() and (column or len(sheets) > 1):
            request.channel = column or None
            return sheet
    filled = [sheet for sheet in sheets if max(sheet.height, sheet.width) >= _SIGNAL_ROWS] or sheets
    longest = max(sheet.height for sheet in filled)
    chosen = max(filled, key=lambda sheet: (sheet.height * 10 > longest, any(map(is_ecg, _titles(sheet)))))
    if others := [repr(sheet.name) for sheet in filled if sheet is not chosen]:
        request.warn(
            f"Sheet {chosen.name!r} was read; --channel chooses another of: {', '.join(others[:24])}."
        )
    return chosen


def _titles(sheet: Any) -> Iterator[str]:
    yield sheet.name
    yield from (cell for row in sheet.to_python(nrows=5) for cell in row if isinstance(cell, str))


def _spell(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    text = one_line(str(cell))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
