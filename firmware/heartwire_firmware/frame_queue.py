"""A bounded queue of whole frames, in one ring of bytes."""

from heartwire_codec.runtime import micropython, ptr8


@micropython.viper
def _copy(target: ptr8, to: int, source: ptr8, start: int, stop: int):  # type: ignore[no-untyped-def]
    while start < stop:
        target[to] = source[start]
        to += 1
        start += 1


class FrameQueue:
    """Once full, it drops frames until it is half empty, so that an overflow makes one gap and not many."""

    def __init__(self, capacity: int, ring: "bytearray | None" = None) -> None:
        self.ring = ring or bytearray(capacity)
        self.capacity = capacity
        self.head = 0  # where the oldest byte is
        self.size = 0
        self.overflows = 0
        self._dropping = False

    def put(self, buffer: "bytes | bytearray", length: int) -> None:
        if self._dropping and self.size > self.capacity >> 1:
            return
        self._dropping = self.size + length > self.capacity
        if self._dropping:
            self.overflows += 1
            return
        tail = (self.head + self.size) % self.capacity
        before_wrap = min(length, self.capacity - tail)
        _copy(self.ring, tail, buffer, 0, before_wrap)  # type: ignore[arg-type]
        _copy(self.ring, 0, buffer, before_wrap, length)  # type: ignore[arg-type]
        self.size += length

    def next_frame_bytes(self) -> int:
        return self.ring[(self.head + 2) % self.capacity]

    def take(self, target: bytearray, to: int, length: int) -> None:
        before_wrap = min(length, self.capacity - self.head)
        _copy(target, to, self.ring, self.head, self.head + before_wrap)
        _copy(target, to + before_wrap, self.ring, 0, length - before_wrap)
        self.discard(length)

    def discard(self, length: int) -> None:
        self.head = (self.head + length) % self.capacity
        self.size -= length
