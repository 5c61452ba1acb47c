"""Puts the stand-ins in place of the modules that the interpreter has built in."""

import builtins
import io
import os
import sys

import clock
import pipe
import polling
import uart
from chip import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

if not pipe.IS_MICROPYTHON:
    import traceback


class _Uname:
    sysname = nodename = "esp32"
    release = chip.config.get("release", "1.28.0")
    machine = chip.config.get("machine", "Virtual module with " + chip.config["chip"].upper())
    version = "v" + release


class _Os:
    def uname(self) -> _Uname:
        return _Uname()

    def __getattr__(self, name: str) -> "Any":
        return getattr(os, name)


class _Sys:
    """MicroPython's `sys` cannot be written to, so this takes its place."""

    platform = "esp32"
    stdin = uart.stdin
    stdout = stderr = uart.stdout

    def __getattr__(self, name: str) -> "Any":
        return getattr(sys, name)

    def print_exception(self, error: BaseException, file: "Any" = uart.stdout) -> None:
        text = io.StringIO()
        if pipe.IS_MICROPYTHON:
            self.__getattr__("print_exception")(error, text)
        else:
            traceback.print_exception(error, file=text, chain=False)
        file.write(text.getvalue())


def _print(*values: object, sep: str = " ", end: str = "\n", file: "Any" = uart.stdout) -> None:
    file.write(sep.join(str(value) for value in values) + end)


def install() -> "Any":
    """Returns the new `sys`."""
    modules: Any = sys.modules
    modules["time"] = clock
    modules["os"] = _Os()
    modules["select"] = polling
    modules["sys"] = _Sys()
    builtins.print = _print  # type: ignore[assignment]
    return modules["sys"]
