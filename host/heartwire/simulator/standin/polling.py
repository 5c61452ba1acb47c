"""Stands in for `select`. It polls the console, or an object with a `poll_ready` method."""

import uart
from chip import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

POLLIN = 1
POLLOUT = 4
_RECHECK_US = 1000


class poll:
    """Watches one object, which is all that the firmware asks of it."""

    def __init__(self) -> None:
        self._stream: Any = None
        self._ready: tuple = ()

    def register(self, stream: object, events: int = POLLIN) -> None:
        self._stream = stream
        self._ready = ((stream, POLLIN),)

    def unregister(self, stream: object) -> None:
        self._stream = None

    def ipoll(self, timeout_ms: int) -> tuple:
        if self._stream is uart.stdin:
            chip.wait(chip.blocked_us(timeout_ms * 1000), True)
            return self._ready if chip.input_size else ()
        end_us = chip.now_us + timeout_ms * 1000
        while not self._stream.poll_ready():
            if chip.now_us >= end_us:
                return ()
            chip.wait(_RECHECK_US)
        return self._ready

    def poll(self, timeout_ms: int) -> list:
        return list(self.ipoll(timeout_ms))
