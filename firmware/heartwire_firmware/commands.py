"""Command lines from the host. They are plain text, so Ctrl-C keeps its meaning and mpremote gets in."""

import json
import select
import sys

from heartwire_codec.runtime import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MAX_LINE_BYTES = const(512)

NOTHING = const(0)
DESCRIBE = const(1)
SET = const(2)
REPORT = const(3)
PREVIEW = const(4)
CLOCK = const(5)

# In the order of the numbers above. A word that ends in a space takes an argument.
_WORDS = (b"describe", b"set ", b"report", b"preview", b"clock ")


class CommandReader:
    def __init__(self) -> None:
        self._input: Any = sys.stdin.buffer
        self._poll: Any = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)
        self._byte = bytearray(1)
        self._line = bytearray(_MAX_LINE_BYTES)
        self._length = 0
        self._whole_length = 0
        self.wait(0)  # the first call allocates

    def wait(self, timeout_ms: int) -> bool:
        """Idle until there is input. Timer callbacks run meanwhile; a short `sleep_ms` would spin instead."""
        for _ in self._poll.ipoll(timeout_ms):
            return True
        return False

    def read(self, check: "Callable[[], None]") -> int:
        """Take input up to the end of a command, and say which it was. Other lines are ignored.

        `check` raises a Ctrl-C that a callback holds, before we swallow what was typed after it.
        """
        while self.wait(0):
            check()
            self._input.readinto(self._byte)
            byte = self._byte[0]
            if byte == 0x0A or byte == 0x0D:
                self._whole_length, self._length = self._length, 0
                for at in range(len(_WORDS)):
                    word = _WORDS[at]
                    if self._starts_with(word) and (word[-1] == 0x20 or len(word) == self._whole_length):
                        return at + 1
            elif self._length < _MAX_LINE_BYTES and (self._length or 0x61 <= byte <= 0x7A):
                self._line[self._length] = byte  # opening a port can put a stray byte before a line
                self._length += 1
        return NOTHING

    def argument(self) -> bytes:
        """What follows the word of the command just read."""
        return bytes(self._line[: self._whole_length]).split(b" ", 1)[1]

    def changes(self) -> dict:
        """The argument of the `set` just read. Raises ValueError."""
        if self._whole_length == _MAX_LINE_BYTES:
            raise ValueError("a command must be shorter than %d bytes" % _MAX_LINE_BYTES)
        try:
            changes = json.loads(self.argument())
        except ValueError:
            changes = None
        if not isinstance(changes, dict):
            raise ValueError('set takes a JSON object, such as {"rate_hz": 500}')
        return changes

    def _starts_with(self, word: bytes) -> bool:
        at = 0
        while at < len(word) and at < self._whole_length and self._line[at] == word[at]:
            at += 1
        return at == len(word)
