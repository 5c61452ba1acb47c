"""MicroPython's raw REPL through mpremote, and getting to it from whatever the board was doing."""

import ast
import errno
import io
import re
import struct
import time
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from types import TracebackType
from typing import Any, Self

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from heartwire.device.serial_ports import DEFAULT_BAUD, close_port, open_port
from heartwire.errors import HeartwireError

INTERRUPT_S = 4.0  # before we reset the board, and again after
BOOT_PY_S = 10.0  # what a boot.py may take
_READ_TIMEOUT_S = 3.0
_REPLY_S = 1.5
_PROMPT = re.compile(rb"MicroPython [^\n]*\n(?:[^\n]*\n)?>>> ")
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"


class NoPromptError(HeartwireError):
    """Nothing on the board gave MicroPython's prompt. `heard` is what it sent instead."""

    def __init__(self, port: str, heard: bytes) -> None:
        super().__init__(f"MicroPython does not answer on {port}. `heartwire flash` says how to install it.")
        self.heard = heard


class Repl:
    """A context manager. On entry the board's program is stopped and its heap is fresh.

    `last_words` gives a command for the firmware to act on before it is stopped.
    """

    def __init__(
        self, port: str, baud: int = DEFAULT_BAUD, last_words: Callable[[], str] | None = None
    ) -> None:
        self._last_words = last_words
        self.port = port
        self.boot_py_hangs = False
        self._baud = baud
        self._handed_over = False
        self.transport: Any = None
        """mpremote's connection, for its file operations."""

    def __enter__(self) -> Self:
        try:
            self.transport = SerialTransport(self.port, self._baud)
        except (TransportError, ValueError, TypeError):
            close_port(open_port(self.port, self._baud))  # fails too, and says why, which mpremote does not
            raise HeartwireError(f"mpremote could not open {self.port}. Try again.") from None
        try:
            self._reach_prompt()
            self._enter_raw_mode()
        except BaseException as error:
            self.__exit__(None, error, None)
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if not self._handed_over:
            with suppress(OSError):
                self.transport.exit_raw_repl()
            close_port(self.transport.serial)
        if isinstance(error, TransportError | OSError | struct.error):  # the last, from a reply cut short
            raise HeartwireError(_explain(self.port, error)) from error

    def run(self, code: str | bytes, timeout_s: float = 10) -> bytes:
        """Run `code` on the board and return what it printed, which must not hold a byte 0x04."""
        output, traceback = self.transport.exec_raw(code, timeout=timeout_s)
        if traceback:
            raise TransportExecError(output, traceback.decode(errors="replace"))
        return bytes(output)

    def run_for_bytes(self, code: str, size: int) -> bytes | None:
        """Run `code`, which writes `size` bytes of any value. None if some other number of them came."""
        self.transport.exec_raw_no_follow(code)
        port, data = self.transport.serial, b""
        while len(data) < size + 2 and (piece := port.read(size + 2 - len(data))):
            data += piece
        if data[size:] == b"\x04\x04":
            return data[:size]
        with redirect_stdout(io.StringIO()):
            self.transport.enter_raw_repl(soft_reset=False)
        return None

    def evaluate(self, expression: str, timeout_s: float = 10) -> Any:
        output = self.run(f"print(repr({expression}))", timeout_s)
        try:
            return ast.literal_eval(output.decode().strip())
        except (ValueError, SyntaxError):
            raise TransportError(f"it answered {output[:60]!r}") from None

    def reset(self) -> serial.Serial:
        """Reboot into main.py, and hand over the port."""
        return self.start("import machine, time\ntime.sleep_ms(100)\nmachine.reset()")

    def start(self, code: str) -> serial.Serial:
        """Leave `code` running. The caller takes over the open port, so that no output is missed."""
        self.transport.exec_raw_no_follow(code)
        self._handed_over = True
        port: serial.Serial = self.transport.serial
        return port

    def _reach_prompt(self) -> None:
        port = self.transport.serial
        port.timeout, port.write_timeout = 0.05, _READ_TIMEOUT_S
        heard = _tell(port, self._last_words()) if self._last_words else b""
        heard += _interrupt_once(port)
        if not _PROMPT.search(heard):
            heard += _interrupt(port)
        if not _PROMPT.search(heard):
            # A reset frees a board from its bootloader, lets Ctrl-C in before a program that ignores it,
            # and makes the ROM say what it finds in the flash.
            _pulse_reset(port)
            heard += _interrupt(port)
        if not _PROMPT.search(heard):
            raise NoPromptError(self.port, heard)
        port.timeout = _READ_TIMEOUT_S  # mpremote's own is for ever

    def _enter_raw_mode(self) -> None:
        transport = self.transport
        with redirect_stdout(io.StringIO()):  # on failure mpremote prints the bytes that it got
            transport.enter_raw_repl(soft_reset=False)
        # Our own soft reset, since mpremote's cannot get past a boot.py that never ends.
        transport.serial.write(b"\x04")
        transport.read_until(1, b"soft reboot\r\n", timeout_overall=BOOT_PY_S)
        if not transport.read_until(1, _RAW_BANNER, timeout_overall=BOOT_PY_S).endswith(_RAW_BANNER):
            self.boot_py_hangs = True
            transport.serial.write(b"\x03")
            transport.read_until(1, _RAW_BANNER, timeout_overall=BOOT_PY_S)


def _tell(port: serial.Serial, line: str) -> bytes:
    """Send a command to the firmware, and give it a moment to answer."""
    with suppress(serial.SerialTimeoutException):
        port.write(f"\r\n{line}\r\n".encode())
    heard = b""
    deadline = time.monotonic() + _REPLY_S
    while time.monotonic() < deadline and f"ok: {line.split()[0]}".encode() not in heard:
        heard += port.read(4096)
    return heard


def _interrupt_once(port: serial.Serial) -> bytes:
    """A logger saves its last seconds as it stops, and a second Ctrl-C would cut that short."""
    with suppress(serial.SerialTimeoutException):
        port.write(b"\x03\x02")
    heard = b""
    deadline = time.monotonic() + INTERRUPT_S / 2
    while time.monotonic() < deadline and not _PROMPT.search(heard):
        heard += port.read(4096)
    return heard


def _interrupt(port: serial.Serial) -> bytes:
    """Press Ctrl-C until the prompt shows. Ctrl-B brings the banner from either kind of REPL."""
    heard = b""
    deadline = time.monotonic() + INTERRUPT_S
    while time.monotonic() < deadline and not _PROMPT.search(heard):
        with suppress(serial.SerialTimeoutException):  # native USB takes nothing while no program reads
            port.write(b"\x03\x02")
        heard += port.read(4096)
    return heard


def _pulse_reset(port: serial.Serial) -> None:
    with suppress(OSError):  # a pty has no such lines
        port.dtr = False  # RTS without DTR holds the chip in reset
        time.sleep(0.1)
        port.rts = False
        port.dtr = False  # Windows' usbser.sys passes a change of RTS on only when DTR is set
        time.sleep(0.3)  # DTR without RTS, any sooner, would choose the bootloader
        port.dtr = True
        port.rts = True


def _explain(port: str, error: Exception) -> str:
    if isinstance(error, TransportExecError):
        last_line = error.error_output.strip().splitlines()[-1]
        return f"The board reported {last_line}. Press its reset button, and run the command again."
    if getattr(error, "errno", None) == errno.ENOSPC:
        return (
            "The board's file system is full. If it is a logger, run `heartwire download --erase`. Or list "
            f"it with `mpremote connect {port} ls`, remove what you can spare with "
            f"`mpremote connect {port} rm NAME`, and run the command again."
        )
    if (
        isinstance(error, OSError)
        and not isinstance(error, serial.SerialException)
        and error.errno != errno.EIO
    ):
        return (
            f"The board's file system refused {error.strerror} ({errno.errorcode.get(error.errno or 0)}). "
            f"Look at it with `mpremote connect {port} ls`. Erasing and reinstalling MicroPython renews it."
        )
    return (
        f"The board on {port} stopped answering ({error}). Check the cable, and run the command again: "
        "it goes on where it stopped."
    )
