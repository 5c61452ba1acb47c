"""Talking to running firmware: what it sends, and the command lines that it takes."""

import json
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self

import serial

from heartwire.device import serial_ports
from heartwire.errors import HeartwireError
from heartwire_codec import frame
from heartwire_codec.description import Description
from heartwire_codec.parser import FrameParser

ANSWER_S = 15.0  # opening the port may reboot the board, which then compiles its sources
_POLL_S = 0.002  # short, so that the arrival of a frame can be timed
_PIECE_GAP_S = 0.02
_PIECE_BYTES = 64  # the board's input buffer holds 260 bytes and drops the rest
_RADIO_GREETINGS = ("ok: node", "ok: gateway")


class Control:
    """Gathers all that a board sends. It reopens the port if a reboot takes it away, as on native USB."""

    def __init__(
        self, name: str, baud: int = serial_ports.DEFAULT_BAUD, port: serial.Serial | None = None
    ) -> None:
        self.name = name
        self.frames: list[bytes] = []
        self.descriptions: list[Description] = []
        self.messages: list[str] = []
        self.text = b""
        """The bytes outside frames: boot messages and tracebacks."""
        self.reconnected = False
        self._baud = baud
        self._parser = FrameParser()
        self._candidate = next((each for each in serial_ports.candidates() if each.port == name), None)
        self._port: serial.Serial | None = port or serial_ports.open_port(name, baud)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    @property
    def connected(self) -> bool:
        return self._port is not None

    @property
    def radio_status(self) -> str | None:
        """What a node or a gateway last said about itself. A wired board says nothing of the kind."""
        return next((text[4:] for text in reversed(self.messages) if text.startswith(_RADIO_GREETINGS)), None)

    def listen(self, seconds: float, until: Callable[[], object] = bool) -> bool:
        """Gather for `seconds`, or until `until()` is true; say whether it was."""
        deadline = time.monotonic() + seconds
        while not until():
            if time.monotonic() >= deadline:
                return False
            self._take(self._read())
        return True

    def send(self, line: str) -> None:
        data = f"\r\n{line}\r\n".encode()  # the first line end closes any line that noise began
        for start in range(0, len(data), _PIECE_BYTES):
            if self._port is not None:
                with suppress(OSError):  # the next read finds out
                    self._port.write(data[start : start + _PIECE_BYTES])
            self.listen(_PIECE_GAP_S)

    def describe(self) -> Description | None:
        """A wired board's description, or None from a node or a gateway, which set `radio_status`."""
        known = len(self.descriptions)
        deadline = time.monotonic() + ANSWER_S
        while time.monotonic() < deadline:
            self.send("describe")
            if self.listen(1, lambda: self.descriptions[known:] or self.radio_status):
                self.listen(0.2, lambda: self.radio_status)  # a gateway also passes on descriptions
                return None if self.radio_status else self.descriptions[-1]
            if crashes := [text for text in self.messages if text.startswith("crash:")]:
                raise HeartwireError(f"The board cannot start ({crashes[-1]}). Run `heartwire flash`.")
            if b">>> " in self.text:
                raise HeartwireError(
                    f"The board on {self.name} is at the MicroPython prompt, not running Heartwire. "
                    "Press its reset button, or run `heartwire flash`."
                )
        raise HeartwireError(
            f"Heartwire does not answer on {self.name}. Press the board's reset button, "
            "or run `heartwire flash`."
        )

    def change(self, changes: Mapping[str, Any], save: bool = False) -> str:
        """Send keys of the settings file, and return the board's consent. Its refusal is raised."""
        known = len(self.messages)

        def reply() -> str | None:
            answers = (text for text in self.messages[known:] if text.startswith(("ok: sett", "refused:")))
            return next(answers, None)

        self.send("set " + json.dumps({**changes, "save": save}, separators=(",", ":")))
        self.listen(ANSWER_S, reply)
        verdict, _, words = (reply() or "").partition(": ")
        if verdict == "refused":
            raise HeartwireError(f"The board refused: {words}. It goes on with its earlier settings.")
        if not verdict:
            raise HeartwireError(
                "The board did not reply. `heartwire set` with no options shows its settings."
            )
        return words

    def _read(self) -> bytes:
        try:
            if self._port is None:
                self.name = serial_ports.follow_port(self._candidate) if self._candidate else self.name
                self._port = serial_ports.open_port(self.name, self._baud)
                self.reconnected = True
            if self._port.timeout != _POLL_S:
                self._port.timeout = _POLL_S
            return self._port.read(4096)
        except (OSError, HeartwireError):
            self._close()
            time.sleep(0.1)
            return b""

    def _take(self, chunk: bytes) -> None:
        for data in self._parser.feed(chunk):
            self.frames.append(data)
            if frame.type_of(data) == frame.MESSAGE:
                self.messages.append(frame.body_of(data).decode(errors="replace"))
            elif frame.type_of(data) == frame.DESCRIPTION:
                with suppress(ValueError):
                    self.descriptions.append(Description.from_frame(data))
        self.text += self._parser.skipped

    def _close(self) -> None:
        if self._port is not None:
            serial_ports.close_port(self._port)
            self._port = None
