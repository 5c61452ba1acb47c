"""A logger's link: frames go into a .hwr file, always just after a heartbeat.

Writing into a block that is erased is too quick to cost a sample. Erasing one takes some 45 ms, and littlefs
does that to begin a block, and also to go on after a flush in the middle of one. So flushes, which are what
survives a power cut, fall on a block's edge wherever they can.
"""

import os
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from heartwire_codec.frame import MAX_FRAME_BYTES
from heartwire_codec.runtime import const
from heartwire_firmware.beat_gate import BeatGate
from heartwire_firmware.link import Link
from heartwire_firmware.storage import BLOCK_BYTES, Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_HWR_HEADER = b"\x89HWR\r\n\x1a\n\x01\xfe"
_WRITE_BYTES = const(512)
_QUEUE_BYTES = const(2048)  # also holds 3 s of adm3 while a write waits for a beat
# A power cut may lose 2 minutes: this, two waits for a beat of 3 s, and a frame of 4.1 s.
# device/logger_status.py repeats it and the next.
_LONGEST_UNSAVED_MS = const(108000)
_MOST_PADDING_BYTES = const(1024)  # filling so little of a block with zeros spares an erase
_PIECE_BYTES = const(128)  # littlefs's cache: each piece is one short write, and ticks run between them
_ZEROS = bytes(_PIECE_BYTES)
_ENOSPC = const(28)


class FileLink(Link):
    def __init__(self, settings: dict, stream_id: int) -> None:
        super().__init__(_QUEUE_BYTES, settings["node_id"], stream_id)
        self.storage = Storage(settings["sd_card"])
        self.full = not self.storage.free_blocks
        self.gate = BeatGate(settings["rate_hz"])
        self._file: Any = None
        self._blocks = 0  # whole ones in the file
        self._room = BLOCK_BYTES  # in the block after those
        self._saved_ms = 0
        self._saved = False

    @property
    def free_bytes(self) -> int:
        return 0 if self.full else (self.storage.free_blocks - self._blocks - 1) * BLOCK_BYTES + self._room

    def open(self) -> None:
        if not self.full:
            self._file = open(self.storage.path, "wb")  # noqa: SIM115
        self.queue.put(_HWR_HEADER, len(_HWR_HEADER))
        self._saved_ms = ticks_ms()

    def pump(self) -> None:
        queue = self.queue
        if self.full:
            queue.discard(queue.size)
            return
        overdue = ticks_diff(ticks_ms(), self._saved_ms) > _LONGEST_UNSAVED_MS
        if overdue or queue.size >= min(self._room, _WRITE_BYTES):
            crowded = queue.size > queue.capacity - 2 * MAX_FRAME_BYTES
            if self.gate.opens() or crowded:
                self._write(overdue, _MOST_PADDING_BYTES if overdue else 0)

    def finish(self) -> None:
        while self._file and self.queue.size and not self.full:
            self._write(True, 0)

    def close(self, keep: bool) -> None:
        """Unless `keep`, a recording that has never been flushed leaves no file."""
        keep = keep or self._saved
        try:
            if keep:
                self.finish()
            if self._file:
                self._file.close()
                if not keep:
                    os.remove(self.storage.path)
        finally:
            self.storage.close()

    def _write(self, flush: bool, most_padding: int) -> None:
        """Up to the end of the block at most."""
        queue, file = self.queue, self._file
        try:
            while self._room and (queue.size or self._room <= most_padding):
                length = min(self._room, _PIECE_BYTES)
                if queue.size:
                    length = min(length, queue.size, queue.capacity - queue.head)
                    file.write(queue.ring, queue.head, length)
                    queue.discard(length)
                else:
                    file.write(_ZEROS, 0, length)
                self._room -= length
                sleep_ms(0)
            if flush or not self._room:
                file.flush()
                self._saved, self._saved_ms = True, ticks_ms()
        except OSError as error:
            if error.errno != _ENOSPC:
                raise
            self.full = True
        if not self._room:
            self._blocks += 1
            self._room = _payload_bytes(self._blocks)
            self.full = self.full or self._blocks == self.storage.free_blocks


def _payload_bytes(block: int) -> int:
    """littlefs opens each later block with a pointer, and one more for each factor 2 in its number."""
    size = BLOCK_BYTES - 4
    while not block & 1:
        size -= 4
        block >>= 1
    return size
