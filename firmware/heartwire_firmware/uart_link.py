"""Binary output on the console, paced so that a write never waits."""

import sys
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

from heartwire_codec.runtime import const
from heartwire_firmware.link import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_QUEUE_BYTES = {"wired": 1024, "logger": 512, "node": 320, "gateway": 2048}

# The hardware FIFO holds 128 bytes, and a write that finds it full holds up the sampler.
_FIFO_BYTES = const(120)
# On the USB console of a C3 or an S3, a second 64-byte packet spins until the host has fetched the first.
_USB_PACKET_BYTES = const(63)


class UartLink(Link):
    def __init__(self, settings: dict, stream_id: int) -> None:
        super().__init__(_QUEUE_BYTES[settings["role"]], settings["node_id"], stream_id)
        self._byte_us = 10000000 // settings["baud"] + 1
        self._write_bytes = _FIFO_BYTES if settings["role"] == "gateway" else _USB_PACKET_BYTES
        self._room = 0  # in the FIFO, by our own reckoning; boot text may still fill it
        self._reckoned_us = ticks_us()
        # `print` would turn 0x0A into two bytes. MicroPython's `write` takes an offset and a length,
        # which spares a slice and its allocation.
        self._write: Callable[..., object] = sys.stdout.buffer.write

    def pump(self) -> None:
        elapsed_us = ticks_diff(ticks_us(), self._reckoned_us)
        self._room = min(_FIFO_BYTES, self._room + abs(elapsed_us) // self._byte_us)
        queue = self.queue
        if queue.size and self._room:
            length = min(queue.size, self._room, self._write_bytes, queue.capacity - queue.head)
            start = queue.head
            queue.discard(length)
            self._write(queue.ring, start, length)
            self._room -= length
        self._reckoned_us = ticks_us()
