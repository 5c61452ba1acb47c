"""The board's flash and an SD card, each kept in a file, for MicroPython's real littlefs and FAT to run on.

Each operation takes its time, and is half done while it does. So killing the process is a true power cut.
Like the firmware, they allocate nothing once made.
"""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_BLOCK_COUNT, _BLOCK_SIZE, _ERASE = 4, 5, 6
_EIO = 5

# Typical of serial NOR flash, and not measured on a board. Data sheets allow an erase 400 ms.
ERASE_US = 45000
_PROGRAM_US = 400  # for each page of 256 bytes that is touched
_READ_US, _READ_BYTES_PER_US = 20, 10

# A card on SPI. Now and then it tidies up; the SD specification allows a write 250 ms.
_SECTOR_READ_US = 500
_SECTOR_WRITE_US = 1500
_TIDY_US, _TIDY_EVERY = 100000, 256


class Flash:
    """NOR flash: an erase sets a block's bits, and a write can only clear them."""

    def __init__(self, file: "Any", spend: "Callable[[int], None]", tear: "Callable[[], None]") -> None:
        """`tear` is called in the middle of each erase and write."""
        self.erase_us = ERASE_US
        self._file, self._spend, self._tear = file, spend, tear
        self._blocks = file.seek(0, 2) // 4096
        self._page = bytearray(256)
        self._erased = b"\xff" * 256
        self._noise = os.urandom(256)

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * 4096 + offset)
        self._file.readinto(buffer)
        self._spend(_READ_US + len(buffer) // _READ_BYTES_PER_US)

    def writeblocks(self, block: int, buffer: bytearray, offset: "int | None" = None) -> None:
        if offset is None:  # as FAT writes
            for number in range(len(buffer) // 4096):
                self._erase(block + number)
        address, at = block * 4096 + (offset or 0), 0
        while at < len(buffer):
            length = min(len(buffer) - at, 256 - (address + at) % 256)
            self._program(address + at, buffer, at, length >> 1)
            self._tear()
            self._spend(_PROGRAM_US)
            self._program(address + at, buffer, at, length)
            at += length

    def ioctl(self, request: int, block: int) -> int:
        if request == _ERASE:
            self._erase(block)
        return self._blocks if request == _BLOCK_COUNT else 4096 if request == _BLOCK_SIZE else 0

    def _erase(self, block: int) -> None:
        self._fill(block, self._noise)
        self._tear()
        self._spend(self.erase_us)
        self._fill(block, self._erased)

    def _fill(self, block: int, page: bytes) -> None:
        self._file.seek(block * 4096)
        for _ in range(16):
            self._file.write(page)

    def _program(self, address: int, buffer: bytearray, start: int, length: int) -> None:
        page, file = self._page, self._file
        file.seek(address)
        file.readinto(page, length)
        for at in range(length):
            page[at] &= buffer[start + at]
        file.seek(address)
        file.write(page, length)


class Card:
    """A sector is written whole or not at all. A real card may do worse if its power fails."""

    def __init__(self, file: "Any", spend: "Callable[[int], None]", tear: "Callable[[], None]") -> None:
        self.present = lambda: True
        self._file, self._spend, self._tear = file, spend, tear
        self._sectors = file.seek(0, 2) // 512
        self._written = 0

    def readblocks(self, sector: int, buffer: bytearray) -> int:
        self._file.seek(sector * 512)
        self._file.readinto(buffer)
        self._spend(len(buffer) // 512 * _SECTOR_READ_US)
        return 0 if self.present() else -_EIO

    def writeblocks(self, sector: int, buffer: bytearray) -> int:
        for at in range(len(buffer) // 512):
            self._tear()
            self._written += 1
            self._spend(_SECTOR_WRITE_US if self._written % _TIDY_EVERY else _TIDY_US)
            if not self.present():
                return -_EIO
            self._file.seek((sector + at) * 512)
            self._file.write(buffer, at * 512, 512)
        return 0

    def ioctl(self, request: int, _: int) -> int:
        return self._sectors if request == _BLOCK_COUNT else 512 if request == _BLOCK_SIZE else 0

    def deinit(self) -> None:
        pass
