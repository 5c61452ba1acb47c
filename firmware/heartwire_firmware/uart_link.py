"""Binary output on the console, paced so that a write never waits."""

import sys
from time import ticks_diff, ticks_us

from heartwire_codec.runtime import const
from heartwire_firmware.link import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# The hardware FIFO holds 128 bytes, and a write that finds it full holds up the sampler.
_FIFO_BYTES = const(120)


class UartLink(Link):
    def __init__(self, queue_bytes: int, node_id: int, stream_id: int, baud: int) -> None:
        super().__init__(queue_bytes, node_id, stream_id)
        self._byte_us = 10000000 // baud + 1
        self._room = 0  # in the FIFO, by our own reckoning; boot text may still fill it
        self._reckoned_us = ticks_us()
        # `print` would turn 0x0A into two bytes. MicroPython's `write` takes an offset and a length,
        # which spares a slice and its allocation.
        self._write: Callable[..., object] = sys.stdout.buffer.write

    def pump(self) -> None:
        elapsed_us = ticks_diff(ticks_us(), self._reckoned_us)
        self._room = min(_FIFO_BYTES, self._room + abs(elapsed_us) // self._byte_us)
        queue = self.queue
        while queue.size and self._room:
            length = min(queue.size, self._room, queue.capacity - queue.head)
            start = queue.head
            queue.discard(length)
            self._write(queue.ring, start, length)
            self._room -= length
        self._reckoned_us = ticks_us()
