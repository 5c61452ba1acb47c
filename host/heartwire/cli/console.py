"""Terminal output. Results go to standard output, everything else to standard error."""

import atexit
import dataclasses
import io
import json
import math
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import IO, Any, cast

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table

from heartwire.files import write_error


class _Stream:
    """Standard output or error, with a rule for its failures.

    A result that cannot be written is an error. A status line that cannot be written is dropped, so that a
    closed terminal or a full log disk stops no work.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._has_failed = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._checked():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._checked():
            self._stream.flush()

    @property
    def _stream(self) -> Any:
        stream = getattr(sys, self._name) or io.StringIO()  # None if the program started with it closed
        return getattr(stream, "rich_proxied_file", stream)

    @contextmanager
    def _checked(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if not self._has_failed:
                self._has_failed = True
                atexit.register(self._discard_rest)
            if self._name == "stdout":
                if isinstance(error, BrokenPipeError):
                    raise
                raise write_error("the output", error) from error

    def _discard_rest(self) -> None:
        """Python would try once more as it exits, complain, and change the exit code."""
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


# Markup is off, so that a file name or a note with brackets in it stays text.
out = Console(file=cast(IO[str], _Stream("stdout")), markup=False, highlight=False, emoji=False)
err = Console(file=cast(IO[str], _Stream("stderr")), markup=False, highlight=False, emoji=False, stderr=True)

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def survive_narrow_encodings() -> None:
    """Print "?" for a character that the terminal's code page lacks, instead of failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def plain(text: str) -> str:
    """Text from a file or a board, with nothing in it that a terminal would obey."""
    return _CONTROL.sub("?", text)


def say(text: str = "") -> None:
    out.print(plain(text), soft_wrap=True)


def note(text: str) -> None:
    err.print(plain(text), soft_wrap=True)


def warn(text: str) -> None:
    err.print(f"Warning: {plain(text)}", style="yellow", soft_wrap=True)


def error(text: str) -> None:
    err.print(f"Error: {plain(text)}", style="red", soft_wrap=True)


def make_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> Table:
    """The first column is set left and the others right; None shows as a dash."""
    table = Table(title=title and plain(title), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for position, header in enumerate(headers):
        table.add_column(header, justify="right" if position else "left", overflow="fold")
    for row in rows:
        table.add_row(*("-" if cell is None else plain(str(cell)) for cell in row))
    return table


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    out.print(make_table(headers, rows, title))


def progress() -> Progress:
    """A progress bar that shows only on a terminal."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    return Progress(
        *columns,
        TimeRemainingColumn(),
        console=err,
        transient=True,
        redirect_stdout=False,
        disable=not err.is_terminal,
    )


def print_json(value: object) -> None:
    """One strict JSON value on one line: NaN and infinity become null."""
    print(json.dumps(_jsonable(value), allow_nan=False), file=out.file, flush=True)


def _jsonable(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: _jsonable(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if hasattr(value, "tolist"):  # NumPy arrays and scalars
        return _jsonable(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, datetime):
        return value.isoformat()
    return str(value) if isinstance(value, Path) else value
