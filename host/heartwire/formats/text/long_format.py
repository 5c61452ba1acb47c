"""Tables in long format, where a column names the signal that each row belongs to."""

import re
from collections import Counter
from functools import partial
from itertools import pairwise

from heartwire.errors import HeartwireError
from heartwire.formats.labels import fold, is_ecg, is_other_signal, parse_unit
from heartwire.formats.request import Request
from heartwire.formats.rr.columns import is_interval_name
from heartwire.formats.text.dates import is_clock
from heartwire.formats.text.layout import ONE_CELL, Layout
from heartwire.formats.text.numbers import PADDING, is_number
from heartwire.formats.text.pieces import Text
from heartwire.formats.tokens import is_lead_off, is_missing

_MOST_SIGNALS = 24
_KEY_NAME = re.compile(r"(?i)(ch(an(nel)?)?|lead|sensor|signal|source|stream|type)[ _]?(id|no|nr|name|type)?")
_TAG = re.compile(r"[^\W\d][\w .()\[\]/%+-]{0,40}")
_ENDS_IN_VALUE = re.compile(r" [-+]?\d[\d.]+$")
_HEADING_LINES = 200


def keep_one_signal(text: Text, layout: Layout, request: Request) -> tuple[Text, str]:
    """The text with the rows of other signals blank, and the name of the one kept; "" for other tables."""
    if layout.delimiter == ONE_CELL:
        return text, ""
    rows = [[cell.strip(PADDING) for cell in layout.filled(line)] for line in text.sample]
    rows = [row for row in rows if len(row) > 1 and any(map(is_number, row))]
    top, names = _top_rows(text, layout), column_names(text, layout)
    if any(map(is_interval_name, names)) and not any(map(is_ecg, names)):
        return text, ""  # a row for each beat, whose tag is its class
    for position in range(min(layout.width, 8)):
        keyed = position < len(names) and _KEY_NAME.fullmatch(names[position]) is not None
        tags = [row[position] for row in rows if len(row) > position and (keyed or _is_tag(row[position]))]
        if len(tags) > 0.9 * len(rows) and (tag := _choose(tags, request)):
            first = next(
                (
                    at
                    for at, row in enumerate(top)
                    if row[position:][:1] and row[position] in tags and any(map(is_number, row))
                ),
                0,
            )
            unit = _unit_beside([row for row in rows if row[position : position + 1] == [tag]])
            text = text.rewritten(partial(_blank_others, layout=layout, position=position, tag=tag), first)
            return text, f"{tag} ({unit})" if unit else tag
    return text, ""


def column_names(text: Text, layout: Layout) -> list[str]:
    """The first line that is a name for each of several columns, if there is one."""
    rows = _top_rows(text, layout) if layout.width > 1 else []
    return next(
        (
            row
            for row in rows
            if len(row) >= layout.width
            and all(map(_TAG.fullmatch, row))
            and not any(map(_ENDS_IN_VALUE.search, row))
        ),
        [],
    )


def _top_rows(text: Text, layout: Layout) -> list[list[str]]:
    lines = text.head.split("\n", _HEADING_LINES)[:_HEADING_LINES]
    return [[cell.strip(PADDING) for cell in layout.filled(line[:500])] for line in lines]


def _is_tag(cell: str) -> bool:
    return bool(_TAG.fullmatch(cell)) and not (
        is_number(cell) or is_missing(cell) or is_lead_off(cell) or is_clock(cell)
    )


def _choose(tags: list[str], request: Request) -> str | None:
    counts = Counter(tags)
    # A tag that is seen once may be a cut line, or a setting above the table.
    names = sorted((tag for tag, count in counts.items() if count > 1), key=tags.index)
    if not 0 < len(names) <= _MOST_SIGNALS or any(map(parse_unit, names)):
        return None
    # Phases such as "rest" and "exercise" follow each other, but signals take turns.
    turns = sum(a != b for a, b in pairwise(tags))
    leads = [at for at, name in enumerate(names) if is_ecg(name)]
    leads = leads or [at for at, name in enumerate(names) if is_interval_name(name)]
    unclaimed = [at for at, name in enumerate(names) if not is_other_signal(name)]
    if not (leads or len(unclaimed) < len(names) or turns > len(tags) / 2):
        return None
    wanted = str(request.channel).casefold()
    asked = [name for name in names if name.casefold() == wanted]
    if asked or (
        request.channel is not None and len(names) > 1 and not wanted.isdecimal() and turns > len(tags) / 2
    ):
        request.channel, position = None, request.asked_channel(names)
        return asked[0] if asked else names[position or 0]
    if len(leads) > 1:
        request.warn(
            f"The rows of {names[leads[0]]!r} were read; --channel chooses another of: {', '.join(names)}."
        )
    if leads or len(unclaimed) == 1:
        return names[(leads or unclaimed)[0]]
    if not unclaimed:
        return None
    raise HeartwireError(f"The rows take turns between signals. Give --channel one of: {', '.join(names)}.")


def _unit_beside(rows: list[list[str]]) -> str:
    return next((unit for cell in rows[0] if (unit := parse_unit(cell))), "")


def _blank_others(chunk: str, layout: Layout, position: int, tag: str) -> str:
    def is_other(line: str) -> bool:
        cells = layout.split(layout.peel(line)[1])
        cell = cells[position].strip(PADDING) if len(cells) > max(1, position) else tag
        return cell != tag and fold(cell).rstrip(".") != fold(tag) and (is_number(tag) or _is_tag(cell))

    return "\n".join("" if is_other(line) else line for line in chunk.split("\n"))
