"""Lines that dress their numbers in labels, units or brackets: `ECG:512`, `1.52 V`, `{"ecg": 512}`."""

import re
from collections import Counter
from functools import partial
from itertools import pairwise

from heartwire.errors import HeartwireError
from heartwire.formats.labels import is_ecg, listing, parse_unit
from heartwire.formats.request import Request
from heartwire.formats.text.dates import STAMP
from heartwire.formats.text.layout import PREFIX, has_prefixes
from heartwire.formats.text.pieces import Text

_VALUE = rf"(?:{STAMP}|[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|[Nn]a[Nn])"
_VALUES = re.compile(rf"(?<![\w.]){_VALUE}")
_LABEL = re.compile(r"([^\W\d][\w+\-()\[\]/ ]*?)[\"']?\s*[:=,]?\s*[\"'\[]?$")
_UNIT = re.compile(r" ?([^\W\d]{1,10})\b(?!\s*[\"']?[:=])")
_TIME_UNITS = ("s", "ms", "us", "µs", "μs")
_MAX_LINE_CHARS = 400

Skeleton = tuple[str, ...]
"""The text around a line's values."""


def strip_labels(text: Text, request: Request, may_take_turns: bool = True) -> tuple[Text, list[str]]:
    """The text with bare values in place of labelled ones, and the labels, one for each column."""
    lines = text.sample
    stamped = has_prefixes(lines)
    bodies = [line[found.end() :] if stamped and (found := PREFIX.match(line)) else line for line in lines]
    skeletons = [_skeleton(body) for body in bodies if len(body) < _MAX_LINE_CHARS]
    frequent = [shape for shape, count in Counter(skeletons).most_common(6) if count > max(2, len(lines) / 8)]
    frequent = [shape for shape in frequent if len(shape) > 1]
    if not frequent or not all(re.search(r"[^\W\d]|[\[({]", "".join(shape)) for shape in frequent):
        return text, []
    if len(frequent) > 1 and sum(a != b for a, b in pairwise(skeletons)) > len(skeletons) / 4:
        if not may_take_turns:  # under a row of names, the words are cells
            return text, []
        chosen = _choose_among_interleaved(frequent, request)
        for other in frequent:
            if other != chosen:
                text = text.rewritten(partial(_pattern(other, stamped).sub, ""))
    elif skeletons.count(frequent[0]) > len(lines) / 2 and _is_dressed(frequent[0]):
        chosen = frequent[0]
    else:
        return text, []
    return _undress(text, chosen, stamped)


def _skeleton(body: str) -> Skeleton:
    return tuple(re.sub(r"\s+", " ", piece) for piece in _VALUES.split(body.strip()))


def _unit_after(piece: str) -> str:
    found = _UNIT.match(piece)
    return found[1] if found and (parse_unit(found[1]) or found[1] in _TIME_UNITS) else ""


def _is_dressed(skeleton: Skeleton) -> bool:
    return any(re.search(r"(?:[:=]|(?<!')[\[({]) ?[\"']?$", piece) for piece in skeleton[:-1]) or any(
        map(_unit_after, skeleton[1:])
    )


def _names(skeleton: Skeleton) -> list[str]:
    names = []
    for position, (before, after) in enumerate(pairwise(skeleton)):
        label = _LABEL.search(before.lstrip().removeprefix(_unit_after(before)) if position else before)
        unit = _unit_after(after)
        names.append(f"{label[1].strip() if label else ''} {f'({unit})' if unit else ''}".strip())
    return names


def _choose_among_interleaved(skeletons: list[Skeleton], request: Request) -> Skeleton:
    """Several signals take turns, one a line."""
    skeletons = sorted(skeletons)
    names = [" ".join(_names(skeleton)).strip() for skeleton in skeletons]
    asked = request.asked_channel(names)
    if asked is not None:
        request.channel = None
        return skeletons[asked]
    leads = [skeleton for skeleton, name in zip(skeletons, names, strict=True) if is_ecg(name)]
    if len(leads) != 1:
        raise HeartwireError(
            f"The lines take turns between signals. Give --channel one of: {listing(names)}."
        )
    return leads[0]


def _pattern(skeleton: Skeleton, stamped: bool) -> re.Pattern[str]:
    """Matches a whole line. Its groups are the prefix and then the values."""
    pieces = ["[ \t]*+".join(map(re.escape, piece.split(" "))) for piece in skeleton]
    prefix = re.sub(r"\((?!\?)", "(?:", PREFIX.pattern) if stamped else "[ \t]*+"
    return re.compile(rf"^({prefix}){f'((?>{_VALUE}))'.join(pieces)}[ \t,]*$", re.MULTILINE)


def _undress(text: Text, skeleton: Skeleton, stamped: bool) -> tuple[Text, list[str]]:
    names = _names(skeleton)
    # In "ECG: 1,52" the comma is a decimal mark: the values of a labelled line all have labels.
    fractions = [at for at in range(1, len(names)) if skeleton[at] == "," and _LABEL.search(skeleton[at - 1])]
    for at in reversed(fractions):
        names[at - 1] = f"{names[at - 1]} {names.pop(at)}".strip()
    glue = ["", *("." if at in fractions else "\t" for at in range(1, len(skeleton) - 1))]
    template = "{}" + "".join(f"{mark}{{}}" for mark in glue)
    return text.rewritten(
        partial(_pattern(skeleton, stamped).sub, lambda found: template.format(*found.groups()))
    ), names
