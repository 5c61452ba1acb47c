"""Stands in for `sys.stdin` and `sys.stdout`: the console's UART, with its 128-byte FIFO."""

from chip import INPUT_BYTES, chip

_FIFO_BYTES = 128
_FOREVER_US = 1 << 50


class _RawOutput:
    def __init__(self) -> None:
        self._byte_ticks = 100000000 // chip.config["baud"]  # ticks are tenths of a microsecond
        self._empty_tick = 0  # when the FIFO will have drained

    def write(self, data: "bytes | bytearray", start: int = 0, length: int = -1) -> int:
        """A write that overfills the FIFO waits, and no callback runs meanwhile."""
        length = len(data) - start if length < 0 else length
        self._empty_tick = max(self._empty_tick, chip.now_us * 10) + length * self._byte_ticks
        for at in range(start, start + length):
            chip.send(data[at])
        blocked_us = (self._empty_tick - _FIFO_BYTES * self._byte_ticks) // 10 - chip.now_us
        if blocked_us > 0:
            chip.spend(blocked_us)
        return length


class _Output:
    buffer = _RawOutput()

    def write(self, text: "str | bytes") -> int:
        data = text.encode() if isinstance(text, str) else bytes(text)
        self.buffer.write(data.replace(b"\n", b"\r\n"))
        return len(data)


class _RawInput:
    def readinto(self, buffer: bytearray) -> int:
        for at in range(len(buffer)):
            if not chip.input_size:
                chip.wait(_FOREVER_US, True)
            buffer[at] = chip.input[chip.input_head]
            chip.input_head = (chip.input_head + 1) % INPUT_BYTES
            chip.input_size -= 1
        return len(buffer)

    def read(self, size: int) -> bytes:
        buffer = bytearray(size)
        self.readinto(buffer)
        return bytes(buffer)


class _Input:
    buffer = _RawInput()

    def read(self, size: int) -> str:
        return self.buffer.read(size).decode().replace("\r", "\n")


stdin = _Input()
stdout = _Output()
