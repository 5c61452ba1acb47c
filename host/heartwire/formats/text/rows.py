"""Signals that run along the lines instead of down a column."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise, zip_longest

import numpy as np

from heartwire.formats import limits
from heartwire.formats.text.dates import is_clock
from heartwire.formats.text.layout import ONE_CELL, PREFIX, SPACES, Layout, is_mostly_digits
from heartwire.formats.text.numbers import PADDING, is_number, sniff_numbers
from heartwire.formats.text.pieces import Text
from heartwire.recording import Floats

_WIDEST_TABLE = 64
_LIST_BRACKET = re.compile(r"[\[{](?=\s*[-+]?[\d.]+\s*[,;\s])|(?<=[\d\s,])[\]}]+[;,]?")
_STAMPED_LIST = re.compile(r'(?m)(?:^\d[^\[\n]{0,60}[,;\t] ?"?\[[-\d].*\n){2}')
_PACKET_BRACKET = re.compile(r'"?\[(?=[-+]?[\d.]+,)|(?<=\d)\]"?(?= *$)', re.MULTILINE)
_MAX_LINES = 2000
_SHORT_LINE_CHARS = 100_000


def open_lists(text: Text) -> Text:
    """Put each list of a program's output, such as `ecg = [1, 2, 3]`, on a line of its own."""
    head = text.head
    if ("[" not in head and "{" not in head) or text.source_lines > max(21, text.chars // 60):
        return text
    if PREFIX.match(head) or _STAMPED_LIST.search(head[:4000]):
        return text.rewritten(partial(_PACKET_BRACKET.sub, ""))
    return text.rewritten(partial(_LIST_BRACKET.sub, "\n"), reshapes=True)


def stand_upright(text: Text, layout: Layout) -> tuple[Text, Layout, str]:
    """The text and its layout with samples running down columns, and a warning if that took a judgement."""
    if layout.delimiter == ONE_CELL:
        return text, layout, ""
    top = text.head.split("\n", _MAX_LINES)[:_MAX_LINES]
    first = next((at for at, line in enumerate(top) if _is_series(line, layout)), 0)
    if text.folded_lines == 1:
        return *_flatten(text, first, layout), ""
    whole = ""
    if text.line_count <= _MAX_LINES:
        whole = text.whole(limits.MAX_ROWWISE_BYTES, "text with a signal on each line")
    lines = whole.split("\n")
    series = [line for line in lines if _is_series(line, layout)]
    long = [line for line in series if len(layout.split(line[:4000])) > _WIDEST_TABLE]
    if long and sum(map(len, long)) > len(whole) / 2:
        series = long
        first = lines.index(long[0])
    if len(series) == 1 and len(layout.filled(series[0][:4000])) > 3:
        return *_flatten(text, first, layout), ""
    rows = layout.rows if series is not long else [layout.filled(line) for line in long[:40]]
    for stamp_cells in range(3):
        if _lines_run_on(rows, stamp_cells):
            in_order = "Each line holds several samples of one signal; they were read in order."
            if stamp_cells or layout.stamped:
                return *_unpack(text, first, layout, stamp_cells), in_order
            return *_flatten(text, first, layout), in_order
    if series is long and len(series) < len(layout.split(series[0])):
        upright = Text.survey(lambda: _transposed(lines[:first], series, layout))
        if upright.sample:
            return upright, Layout("\t", False, upright.sample), ""
    return text, layout, ""


def _transposed(above: list[str], series: list[str], layout: Layout) -> Iterator[str]:
    yield "".join(f"{line}\n" for line in above)
    columns = [_cells(line, layout) for line in series]
    rows = map("\t".join, zip_longest(*columns, fillvalue=""))
    while some := list(islice(rows, 10_000)):
        yield "\n".join(some) + "\n"


def _cells(line: str, layout: Layout) -> Iterator[str]:
    """One at a time: as a list, the cells of a long line take ten times its size."""
    if len(line) < _SHORT_LINE_CHARS or '"' in line:
        return (cell.strip() for cell in layout.filled(line))
    mark = re.escape(layout.delimiter)
    pattern = r"(\S+)" if layout.delimiter == SPACES else rf"(?!$)([^{mark}]*)(?:{mark}|$)"
    return (found[1].strip() for found in re.finditer(pattern, line))


def _is_series(line: str, layout: Layout) -> bool:
    body = layout.peel(line)[1]
    return is_mostly_digits(body) and sum(map(is_number, layout.split(body[:400])[:6])) > 1


def _flatten(text: Text, first_line: int, layout: Layout) -> tuple[Text, Layout]:
    def one_a_line(chunk: str) -> str:
        body = "\n".join(layout.peel(line)[1] for line in chunk.split("\n")) if layout.stamped else chunk
        mark = re.escape(layout.delimiter)
        if layout.delimiter == SPACES:
            return body.replace("\t", "\n").replace(" ", "\n")
        if '"' in body:
            return re.sub(rf'("[^"\n]*")|{mark}', lambda found: found[1] or "\n", body)
        # An empty place between two samples is a missing sample.
        return re.sub(rf"{mark}(?= ?{mark}[{mark} ]{{0,2000}}+[-\d])", "\nnan", body).replace(
            layout.delimiter, "\n"
        )

    text = text.rewritten(one_a_line, first_line, reshapes=True)
    lines = [line for line in text.sample if is_mostly_digits(line)]
    return text, replace(layout, delimiter=ONE_CELL, stamped=False, lines=lines or ["0"])


def _unpack(text: Text, first_line: int, layout: Layout, stamp_cells: int) -> tuple[Text, Layout]:
    """A line that is a packet, with its time or number first, becomes a row for each sample."""

    def rows_of(line: str) -> str:
        if not _is_series(line, layout):
            return line
        cells = [cell.strip(PADDING) for cell in layout.filled(line)]
        lead = "".join(f"{cell}\t" for cell in [*layout.peel(line)[: layout.stamped], *cells[:stamp_cells]])
        return "\n".join(lead + cell for cell in cells[stamp_cells:])

    def names_of(chunk: str) -> str:
        """Of the names above the packets, only those of the stamps still apply."""
        lines = chunk.split("\n")
        for at, cells in enumerate(map(layout.filled, lines)):
            if (
                stamp_cells
                and not layout.stamped
                and len(cells) > stamp_cells
                and not any(map(is_number, cells[:stamp_cells]))
            ):
                lines[at] = "\t".join(
                    [*cells[:stamp_cells], "samples" if len(cells) > stamp_cells + 1 else cells[-1]]
                )
        return "\n".join(lines)

    above = text.head.split("\n", first_line)[:first_line]
    names = above[-1] if above else None
    text = text.rewritten(
        lambda chunk: "\n".join(
            names_of(line) if line == names else rows_of(line) for line in chunk.split("\n")
        ),
        max(0, first_line - 1),
        reshapes=True,
    )
    return text, Layout("\t", False, [line for line in text.sample if is_mostly_digits(line)] or ["0"])


def _lines_run_on(all_rows: list[list[str]], stamp_cells: int) -> bool:
    """Whether each line carries on where the last one stopped, as one signal does and channels do not."""
    rows = [row[stamp_cells:] for row in all_rows[:400]]
    rows = [
        row
        for row in rows
        if len(row) > 3 and not is_clock(row[0]) and sum(map(is_number, row[:50])) > 0.9 * len(row[:50])
    ]
    if len(rows) < 4 or len(rows) < min(400, len(all_rows)) / 2:
        return False
    style = sniff_numbers([cell for row in rows[:50] for cell in row[:40]])
    values = [row[np.isfinite(row)] for row in map(style.convert, rows)]
    values = [row for row in values if len(row) > 1]
    if len(values) < 4:
        return False
    along = _mean_step([np.diff(row) for row in values])
    joins = _mean_step([after[:1] - before[-1:] for before, after in pairwise(values)])
    down = _mean_step([after[: len(before)] - before[: len(after)] for before, after in pairwise(values)])
    firsts = _mean_step([np.diff(row[:2]) for row in values])  # a stamp lies far from the sample beside it
    return max(along, joins) < 0.6 * down and firsts < 3 * along


def _mean_step(steps: list[Floats]) -> float:
    return float(np.abs(np.concatenate(steps)).mean())
