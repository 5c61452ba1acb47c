"""MicroPython's REPL on the virtual console, after shared/runtime/pyexec.c: raw, raw-paste and plain."""

import os
import sys

import uart
from chip import chip

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D, _CTRL_E, _RETURN = 1, 2, 3, 4, 5, 13
_PASTE_WINDOW = 128
_write = uart.stdout.buffer.write


class _Repl:
    def __init__(self) -> None:
        self.raw = False
        self._globals: dict = {}
        self._byte = bytearray(1)

    def serve(self) -> None:
        """Returns for a soft reset."""
        self._globals = {"__name__": "__main__"}
        chip.interrupt_char = -1
        while self._serve_raw() if self.raw else self._serve_plain():
            self.raw = not self.raw
        chip.interrupt_char = _CTRL_C

    def _serve_plain(self) -> bool:
        """True to change to the other REPL. It takes one line at a time, and has no editing."""
        banner = 'MicroPython %s; %s\nType "help()" for more information.\n>>> ' % (
            os.uname().version,
            os.uname().machine,
        )
        print(banner, end="")
        line = bytearray()
        while True:
            byte = self._read()
            if byte in (_CTRL_A, _CTRL_D) and not line:
                print()
                return byte == _CTRL_A
            if byte == _CTRL_B and not line:
                print("\n" + banner, end="")
            elif byte in (_CTRL_C, _RETURN):
                print()
                if byte == _RETURN and line:
                    self._execute(line, b"")
                line = bytearray()
                print(">>> ", end="")
            elif byte >= 0x20:
                line.append(byte)
                _write(self._byte)

    def _serve_raw(self) -> bool:
        _write(b"raw REPL; CTRL-B to exit\r\n>")
        line = bytearray()
        while True:
            byte = self._read()
            if byte == _CTRL_B:
                print()
                return True
            if byte == _CTRL_A and line == bytes((_CTRL_E, ord("A"))):
                self._paste()
            elif byte == _CTRL_A:
                _write(b"raw REPL; CTRL-B to exit\r\n>")
            elif byte == _CTRL_D and not line:
                print("OK")
                return False
            elif byte == _CTRL_D:
                _write(b"OK")
                self._execute(line, b"\x04")
                _write(b">")
            elif byte != _CTRL_C:
                line.append(byte)
                continue
            line = bytearray()

    def _paste(self) -> None:
        _write(b"R\x01" + bytes((_PASTE_WINDOW, 0, 1)))
        code = bytearray()
        byte = self._read()
        while byte not in (_CTRL_C, _CTRL_D):
            code.append(byte)
            if len(code) % _PASTE_WINDOW == 0:
                _write(b"\x01")
            byte = self._read()
        _write(b"\x04")
        self._execute(code if byte == _CTRL_D else b"raise KeyboardInterrupt", b"\x04")
        _write(b">")

    def _execute(self, code: "bytes | bytearray", end_mark: bytes) -> None:
        chip.interrupt_char = _CTRL_C
        try:
            exec(compile(bytes(code), "<stdin>", "exec"), self._globals)
            chip.interrupt_char = -1
            _write(end_mark)
        except (Exception, KeyboardInterrupt) as error:  # noqa: BLE001
            chip.interrupt_char = -1
            _write(end_mark)
            sys.print_exception(error)  # type: ignore[attr-defined]
        _write(end_mark)

    def _read(self) -> int:
        try:
            uart.stdin.buffer.readinto(self._byte)
        except KeyboardInterrupt:  # it arrived as the last program ended
            return _CTRL_C
        return self._byte[0]


def serve() -> bool:
    """Serve until a soft reset, and say whether main.py runs after it: not from the raw REPL."""
    _repl.serve()
    os.chdir("/")
    return not _repl.raw


_repl = _Repl()
