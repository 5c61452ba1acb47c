"""`Text`: a text of any length, seen through its two ends and a sample, and read a piece at a time."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from heartwire.formats import limits
from heartwire.formats.text.sampling import WINDOW_CHARS, WINDOWS, sample_lines

Source = Callable[[], Iterable[str]]
"""Each call gives the whole text from its top, cut anywhere, with plain line ends."""

Rewrite = Callable[[str], str]
"""Takes and gives whole lines, without the last line end. It must treat each line by itself."""

_CHUNK_CHARS = 1 << 18
_HEAD_CHARS = 1 << 20
_LONGEST_LINE_CHARS = 1 << 21
_LAST_SEPARATOR = [re.compile(rf"(?s).*({mark})") for mark in (";", "\t", ", ", " ", ",")]


@dataclass(frozen=True, eq=False)
class Text:
    head: str
    """Whole lines from the top; all of a short text."""
    windows: tuple[str, ...]
    """Runs of whole lines from all over a long text, the last from its end. Empty if `head` is all of it."""
    chars: int
    source_lines: int
    folded_lines: int
    """How many lines were too long to hold, and so were broken between two cells."""
    ends_line: bool
    source: Source
    rewrites: tuple[tuple[Rewrite, int], ...] = ()
    reshaped: bool = False

    @classmethod
    def of(cls, text: str) -> Self:
        return cls.survey(lambda: [text])

    @classmethod
    def survey(cls, source: Source) -> Self:
        """Go through the text once."""
        head: list[str] = []
        windows: list[str] = []
        chars = lines = folded = later = 0
        stride, last, was_folded, ends_line = 1, "", False, False
        for chunk, end in _chunks(source()):
            if chars < _HEAD_CHARS:
                head.append(chunk)
            else:
                last = chunk
                if later % stride == 0:
                    windows.append(_window(chunk))
                if len(windows) > 2 * WINDOWS:
                    windows, stride = windows[::2], 2 * stride
                later += 1
            chars, lines = chars + len(chunk) + 1, lines + chunk.count("\n") + 1
            is_folded = end not in ("", "\n")
            folded += is_folded and not (was_folded and "\n" not in chunk)
            was_folded, ends_line = is_folded, end == "\n"
            limits.check_size(chars, limits.MAX_TEXT_BYTES, "text")
        if later:
            windows.append(
                last[-4 * WINDOW_CHARS :].partition("\n")[2] if len(last) > 4 * WINDOW_CHARS else last
            )
        return cls("\n".join(head), tuple(windows), chars, lines, folded, ends_line, source)

    @property
    def tail(self) -> str:
        return self.windows[-1] if self.windows else self.head

    @cached_property
    def sample(self) -> list[str]:
        """Lines with a digit in them, in runs from all over the text."""
        return sample_lines("\n".join([_window(self.head), *self.windows]) if self.windows else self.head)

    @cached_property
    def line_count(self) -> int:
        return sum(chunk.count("\n") + 1 for chunk in self.chunks()) if self.reshaped else self.source_lines

    def rewritten(self, rewrite: Rewrite, from_line: int = 0, reshapes: bool = False) -> Self:
        """The text with `rewrite` applied after its first `from_line` lines. `reshapes` if it adds lines."""
        return replace(
            self,
            head=_rewrite_from(self.head, rewrite, from_line),
            windows=tuple(map(rewrite, self.windows)),
            rewrites=(*self.rewrites, (rewrite, from_line)),
            reshaped=self.reshaped or reshapes,
        )

    def whole(self, limit_chars: int, kind: str) -> str:
        """All of it at once, for the shapes that cannot be read in pieces."""
        limits.check_size(self.chars, limit_chars, kind)
        text = self._rewrite("".join(self.source()).removesuffix("\n"), [0] * len(self.rewrites))
        return text + "\n" * self.ends_line

    def chunks(self) -> Iterator[str]:
        """Runs of whole lines, each without its last line end."""
        if not self.windows:
            yield from (chunk for chunk, _ in _chunks([self.head + "\n"]))
            return
        seen = [0] * len(self.rewrites)
        for chunk, _ in _chunks(self.source()):
            yield self._rewrite(chunk, seen)

    def locate(self, number: int) -> tuple[int, str]:
        """For a line, counted from 1, the number of the line in the file that it came from, and its text."""
        seen = [0] * len(self.rewrites)
        in_file = 1
        for chunk, end in _chunks(self.source()):
            before = seen.copy()
            count = (self._rewrite(chunk, seen) if self.reshaped else chunk).count("\n") + 1
            if number <= count:
                for at, line in enumerate(chunk.split("\n")):
                    parts = self._rewrite(line, before).split("\n") if self.reshaped else [line]
                    if number <= len(parts):
                        return in_file + at, parts[number - 1]
                    number -= len(parts)
                break
            number, in_file = number - count, in_file + chunk.count("\n") + (end == "\n")
        return in_file, ""

    def _rewrite(self, chunk: str, seen: list[int]) -> str:
        """`seen` counts the lines that each rewrite has had, for as long as that matters."""
        for at, (rewrite, from_line) in enumerate(self.rewrites):
            spared = from_line - seen[at]
            if spared > 0:
                seen[at] += chunk.count("\n") + 1
            chunk = _rewrite_from(chunk, rewrite, spared)
        return chunk


def _rewrite_from(chunk: str, rewrite: Rewrite, spared: int) -> str:
    if spared <= 0:
        return rewrite(chunk)
    parts = chunk.split("\n", spared)
    return "\n".join([*parts[:spared], *map(rewrite, parts[spared:])])


def _window(chunk: str) -> str:
    if len(chunk) <= WINDOW_CHARS:
        return chunk
    lines = chunk[:WINDOW_CHARS].rpartition("\n")[0]
    return lines or _fold(chunk[:WINDOW_CHARS])[0]


def _fold(line: str) -> tuple[str, str, str]:
    """A long line up to one of its last separators, that separator, and the rest."""
    start = max(0, len(line) - 200)
    found = next(filter(None, (pattern.match(line, start) for pattern in _LAST_SEPARATOR)), None)
    return (line[: found.start(1)], found[1], line[found.end(1) :]) if found else (line, " ", "")


def _chunks(pieces: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Runs of whole lines, and what ended each: a line end, a separator inside a huge line, or nothing."""
    held = ""
    for piece in pieces:
        for start in range(0, len(piece), _CHUNK_CHARS):
            held += piece[start : start + _CHUNK_CHARS]
            if len(held) < _CHUNK_CHARS:
                continue
            chunk, end, rest = held.rpartition("\n")
            if not end and len(held) > _LONGEST_LINE_CHARS:
                chunk, end, rest = _fold(held)
            if end:
                yield chunk, end
                held = rest
    if held:
        yield held.removesuffix("\n"), "\n" * held.endswith("\n")
