"""The pipes to the process that plays the world. When that process goes, so does this one."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

IS_MICROPYTHON = sys.implementation.name == "micropython"

_input: "Any" = sys.stdin.buffer
_output: "Any" = sys.stdout.buffer


def read(buffer: "Any", size: int) -> None:
    """Fill the first `size` bytes of a buffer. Allocates nothing under MicroPython."""
    if size:
        got = _input.readinto(buffer, size) if IS_MICROPYTHON else _input.readinto(_start_of(buffer, size))
        if got != size:
            raise SystemExit


def read_line() -> bytes:
    return _input.readline()


def write(buffer: "Any", size: int) -> None:
    try:
        if not IS_MICROPYTHON:
            _output.write(_start_of(buffer, size))
            _output.flush()
        elif size:
            _output.write(buffer, size)
    except OSError:
        raise SystemExit from None


def _start_of(buffer: "Any", size: int) -> memoryview:
    return memoryview(buffer).cast("B")[:size]
