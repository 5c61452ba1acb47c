"""A sample of a text's lines, from which its layout is judged."""

import re

WINDOWS = 12
WINDOW_CHARS = 6000
_DIGIT = re.compile(r"\d")


def sample_lines(text: str) -> list[str]:
    """Lines with a digit in them, in runs from all over the text. Of a very long line, pieces."""
    if len(text) <= WINDOWS * WINDOW_CHARS:
        lines = text.split("\n")
    else:
        lines = []
        for window in range(WINDOWS):
            start = window * (len(text) - WINDOW_CHARS) // (WINDOWS - 1)
            pieces = text[start : start + WINDOW_CHARS].split("\n")
            lines += pieces[1:-1] or [max(pieces, key=len)]
    lines = [line[:WINDOW_CHARS] for line in lines if _DIGIT.search(line)]
    runs = -(-len(lines) // 2400)
    return [line for at, line in enumerate(lines) if at // 100 % runs == 0]
