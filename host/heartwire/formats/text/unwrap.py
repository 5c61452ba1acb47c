"""Samples that a program printed or saved in its own notation: JSON, Python's reprs, colour codes."""

import json
import re
from functools import partial
from itertools import zip_longest
from typing import Any

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.labels import one_line
from heartwire.formats.text.pieces import Text

_WRAPPERS = {
    "\x1b[": (re.compile(r"\x1b\[[\d;]{0,20}[A-Za-z]"), ""),
    "np.": (re.compile(r"np\.\w{1,10}\(([^()\n]{1,40})\)"), r"\1"),
    "b'": (re.compile(r"\bb'([^'\\\n]*)(?:\\r)?(?:\\n)?'"), r"\1"),  # bytes from pyserial, never decoded
    " days ": (re.compile(r"\b\d{1,3} days (?=\d\d:)"), ""),  # pandas durations; midnight is undone later
}
_HEAD_CHARS = 1 << 16
_JSON_START = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{"])')
_SAMPLE_LIST = re.compile(r"\[((?: *[-+]?\d[\d.eE+-]*+,){3,}+ *[-+]?\d[\d.eE+-]*) *\]")
_JSON_PACKET = re.compile(rf"(?:\{{[^\[\n]{{0,200}}{_SAMPLE_LIST.pattern}[^\[\n]{{0,200}}\}},?\n){{2}}")
_FEWEST_SAMPLES = 16
_DEEPEST = 6


def unwrap(text: Text) -> Text:
    """The same samples as plain lines."""
    for sign, (pattern, plain) in _WRAPPERS.items():
        if sign in text.head[:_HEAD_CHARS]:
            text = text.rewritten(partial(pattern.sub, plain))
    head = text.head[:_HEAD_CHARS]
    if _JSON_PACKET.match(head):
        return text.rewritten(
            lambda chunk: "\n".join(map(_one_object_a_sample, chunk.split("\n"))), reshapes=True
        )
    if not _JSON_START.match(head) or re.match(r"\s*[\[{].*[\]}],?\n[\[{]", head):
        return text
    try:
        document = json.loads(text.whole(limits.MAX_JSON_BYTES, "JSON"))
    except (ValueError, RecursionError) as error:
        if head.lstrip().startswith("{") or '{"' in "".join(head[:200].split()):
            raise HeartwireError("The JSON is truncated or damaged. Save it again, or as CSV.") from error
        return text
    return Text.of(_as_table(document))


def _one_object_a_sample(line: str) -> str:
    found = _SAMPLE_LIST.search(line)
    if found is None:
        return line
    return "\n".join(
        line[: found.start()] + cell.strip() + line[found.end() :] for cell in found[1].split(",")
    )


def _as_table(document: Any) -> str:
    """Settings go above the table, and each long list becomes a column."""
    settings: list[str] = []
    columns: list[tuple[str, list[Any]]] = []
    _collect(document, "", settings, columns, _DEEPEST)
    if not columns:
        raise HeartwireError("The JSON holds no list of samples. Save them as one, or as CSV.")
    limits.check_channels(len(columns))
    longest = max(len(values) for _, values in columns)
    columns = [(name, values) for name, values in columns if len(values) > longest / 2]
    names = [name or f"list_{at}" for at, (name, _) in enumerate(columns)]
    rows = zip_longest(*(values for _, values in columns))
    return "\n".join([*settings[:100], "\t".join(names), *("\t".join(map(_cell, row)) for row in rows), ""])


def _collect(
    node: Any, name: str, settings: list[str], columns: list[tuple[str, list[Any]]], depth: int
) -> None:
    children: list[tuple[str, Any]] = []
    if isinstance(node, dict):
        children = [(one_line(key), value) for key, value in node.items()]
    elif not isinstance(node, list):
        settings.append(f"# {name}: {_cell(node)}")
    elif len(node) < _FEWEST_SAMPLES:
        children = [(name, item) for item in node if isinstance(item, dict | list)]
    elif all(isinstance(row, dict) for row in node):
        limits.check_channels(len(node[0]))
        children = [(one_line(key), [row.get(key) for row in node]) for key in node[0]]
    elif all(isinstance(row, list) for row in node):
        if len(node[0]) >= _FEWEST_SAMPLES and len(set(map(len, node[:-1]))) > 1:
            raise HeartwireError("The JSON holds its samples in many lists. Join them into one, or save CSV.")
        limits.check_channels(len(node[0]))
        children = [("", list(column)) for column in zip(*node, strict=False)]
    else:
        columns.append((name, node))
    for child_name, child in children if depth else ():
        _collect(child, child_name, settings, columns, depth - 1)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return one_line(value)
    return repr(value) if isinstance(value, int | float) else "nan"
