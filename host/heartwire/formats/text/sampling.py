"""Looking at a large text a piece at a time."""

import re
from collections.abc import Iterator

_WINDOWS = 12
_WINDOW_CHARS = 6000
_CHUNK_CHARS = 1 << 18
_DIGIT = re.compile(r"\d")


def sample_lines(text: str) -> list[str]:
    """Lines with a digit in them, in runs from all over the text. Of a very long line, pieces."""
    if len(text) <= _WINDOWS * _WINDOW_CHARS:
        lines = text.split("\n")
    else:
        lines = []
        for window in range(_WINDOWS):
            start = window * (len(text) - _WINDOW_CHARS) // (_WINDOWS - 1)
            pieces = text[start : start + _WINDOW_CHARS].split("\n")
            lines += pieces[1:-1] or [max(pieces, key=len)]
    lines = [line[:_WINDOW_CHARS] for line in lines if _DIGIT.search(line)]
    runs = -(-len(lines) // 2400)
    return [line for at, line in enumerate(lines) if at // 100 % runs == 0]


def chunks(text: str, start: int = 0) -> Iterator[str]:
    """Runs of whole lines, each without its last line end."""
    while start < len(text):
        stop = text.find("\n", min(start + _CHUNK_CHARS, len(text) - 1))
        stop = len(text) if stop < 0 else stop
        yield text[start:stop]
        start = stop + 1
