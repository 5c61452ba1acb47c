"""The process that runs one board's firmware, in lockstep. standin/chip.py is the other side."""

import json
import struct
import subprocess
import sys
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

from heartwire.errors import HeartwireError
from heartwire.simulator.analog import Words

_SCRIPT = Path(__file__).with_name("standin") / "power_on.py"
_HEADER = struct.Struct("=7i")
_REPLY_MARK = 0x48574952

# Ctrl-C in the terminal is for us. The child ends when its input closes, however we end.
_DETACHED: dict[str, Any]
if sys.platform == "win32":
    _DETACHED = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _DETACHED = {"start_new_session": True}


class State(IntEnum):
    RUNNING = 0
    MAIN_ENDED = 1
    RESET = 2


class Slice(NamedTuple):
    """A grant of time, with all that reaches the chip in it."""

    duration_us: int
    words: Words
    first_word_ticks: int
    """When the first row of `words` begins, from the slice's start, in tenths of a microsecond."""
    console: bytes
    radio: bytes
    stall_us: int
    crash: bool
    lock_heap: bool


class Report(NamedTuple):
    """The chip may hand a slice back early, as it does the moment that sampling starts."""

    elapsed_us: int
    sampling_started: bool
    state: State
    console: bytes
    radio: bytes
    radio_room: int
    lit: bool = False


class BoardProcess:
    def __init__(self, command: tuple[str, ...], folder: Path, config: dict[str, Any]) -> None:
        try:
            self._process = subprocess.Popen(
                [*command, str(_SCRIPT)],
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                **_DETACHED,
            )
        except OSError as error:
            raise HeartwireError(f"Cannot start {command[0]} for the virtual board: {error}.") from error
        assert self._process.stdin
        assert self._process.stdout
        self._input, self._output = self._process.stdin, self._process.stdout
        self._ready = False
        self._send(json.dumps(config).encode() + b"\n")

    def run(self, grant: Slice) -> Report:
        if not self._ready:
            self._read_report()
            self._ready = True
        header = _HEADER.pack(
            grant.duration_us,
            grant.stall_us,
            grant.crash | grant.lock_heap << 1,
            grant.first_word_ticks,
            len(grant.words),
            len(grant.console),
            len(grant.radio),
        )
        self._send(header + grant.words.tobytes() + grant.console + grant.radio)
        return self._read_report()

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError):
            self._input.close()
        self._process.wait()
        self._output.close()

    def _send(self, data: bytes) -> None:
        with suppress(OSError):  # if the child has died, its output says why
            self._input.write(data)
            self._input.flush()

    def _read_report(self) -> Report:
        header = self._output.read(_HEADER.size)
        if len(header) < _HEADER.size or _HEADER.unpack(header)[0] != _REPLY_MARK:
            with suppress(OSError):
                self._input.close()
            text = (header + self._output.read()).decode(errors="replace").strip()
            raise HeartwireError(f"The virtual board's process ended unexpectedly. {text[-1500:]}".strip())
        _, elapsed_us, flags, state, console_bytes, radio_bytes, radio_room = _HEADER.unpack(header)
        console, radio = self._output.read(console_bytes), self._output.read(radio_bytes)
        return Report(elapsed_us, bool(flags & 1), State(state), console, radio, radio_room, bool(flags & 2))
