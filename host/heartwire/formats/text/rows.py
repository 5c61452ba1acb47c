"""Signals that run along the lines instead of down a column."""

import re
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from heartwire.formats.text.layout import ONE_CELL, PREFIX, SPACES, Layout, is_mostly_digits
from heartwire.formats.text.numbers import is_number, sniff_numbers
from heartwire.formats.text.sampling import sample_lines
from heartwire.recording import Floats

_WIDEST_TABLE = 64
_LIST_BRACKET = re.compile(r"[\[{](?=\s*[-+]?[\d.]+\s*[,;\s])|(?<=[\d\s,])[\]}]+[;,]?")
_MAX_LINES = 2000


def open_lists(text: str) -> str:
    """Put each list of a program's output, such as `ecg = [1, 2, 3]`, on a line of its own."""
    if ("[" not in text and "{" not in text) or text.count("\n") > max(20, len(text) // 60):
        return text
    return text if PREFIX.match(text) else _LIST_BRACKET.sub("\n", text)


def stand_upright(text: str, layout: Layout) -> tuple[str, Layout, str]:
    """The text and its layout with samples running down columns, and a warning if that took a judgement."""
    if layout.delimiter == ONE_CELL:
        return text, layout, ""
    lines = text.split("\n") if text.count("\n") < _MAX_LINES else None
    series = [line for line in lines or () if _is_series(line, layout)]
    long = [line for line in series if len(layout.split(line[:4000])) > _WIDEST_TABLE]
    if sum(map(len, long)) > len(text) / 2:
        series = long
    if lines and len(series) == 1 and len(layout.filled(series[0][:4000])) > 3:
        return *_flatten(text, text.index(series[0]), layout), ""
    if _lines_run_on(layout, series if series is long else None):
        start = next(found.start() for found in re.finditer(r"(?m)^.+", text) if _is_series(found[0], layout))
        return *_flatten(
            text, start, layout
        ), "Each line holds several samples of one signal; they were read in order."
    if series is long and len(series) < len(layout.split(series[0])):
        columns = [[cell.strip() for cell in layout.filled(line)] for line in series]
        upright = "\n".join(map("\t".join, zip_longest(*columns, fillvalue=""))) + "\n"
        if sample := sample_lines(upright):
            return text[: text.index(series[0])] + upright, Layout("\t", False, sample), ""
    return text, layout, ""


def _is_series(line: str, layout: Layout) -> bool:
    body = layout.peel(line)[1]
    return is_mostly_digits(body) and sum(map(is_number, layout.split(body[:400])[:6])) > 1


def _flatten(text: str, start: int, layout: Layout) -> tuple[str, Layout]:
    body = "\n".join(layout.peel(line)[1] for line in text[start:].split("\n"))
    if layout.delimiter == SPACES:
        body = body.replace("\t", "\n").replace(" ", "\n")
    elif '"' in body:
        body = re.sub(rf'("[^"\n]*")|{re.escape(layout.delimiter)}', lambda found: found[1] or "\n", body)
    else:
        # An empty place between two samples is a missing sample.
        mark = re.escape(layout.delimiter)
        body = re.sub(rf"{mark}(?= ?{mark}[{mark} ]{{0,2000}}+[-\d])", "\nnan", body).replace(
            layout.delimiter, "\n"
        )
    return text[:start] + body, replace(
        layout, delimiter=ONE_CELL, stamped=False, lines=sample_lines(body) or ["0"]
    )


def _lines_run_on(layout: Layout, whole_lines: list[str] | None) -> bool:
    """Whether each line carries on where the last one stopped, as one signal does and channels do not."""
    rows = layout.rows if whole_lines is None else [layout.filled(line) for line in whole_lines[:40]]
    rows = [row for row in rows[:400] if len(row) > 3 and all(map(is_number, row[:50]))]
    if len(rows) < 4 or (whole_lines is None and len(rows) < min(400, len(layout.rows)) / 2):
        return False
    style = sniff_numbers([cell for row in rows[:50] for cell in row[:40]])
    values = [np.nan_to_num(style.convert(row), posinf=0) for row in rows]
    along = _mean_step([np.diff(row) for row in values])
    joins = _mean_step([after[:1] - before[-1:] for before, after in pairwise(values)])
    down = _mean_step([after[: len(before)] - before[: len(after)] for before, after in pairwise(values)])
    return along < 0.6 * down and joins < 0.6 * down


def _mean_step(steps: list[Floats]) -> float:
    return float(np.abs(np.concatenate(steps)).mean())
