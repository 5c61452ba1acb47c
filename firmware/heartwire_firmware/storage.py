"""Where a logger's recordings go: its SD card if it has one that works, or else the board's flash."""

import os

import machine
import vfs  # type: ignore[import-not-found]

from heartwire_codec.runtime import const

FOLDER = "recordings"
CARD_ROOT = "/sd"
BLOCK_BYTES = const(4096)

# littlefs needs free blocks even to delete a file, and `flash` needs some to update the firmware.
_SPARE_BLOCKS = const(12)
_MOST_BLOCKS = const(1000000)  # a FAT file ends at 4 GB


class Storage:
    """`path` is where the next recording goes. No recording that holds a byte is ever opened again."""

    def __init__(self, sd_card: "dict | None") -> None:
        self.card_failure = ""
        self._card = None
        self.on_card = sd_card is not None and self._mount(sd_card)
        folder = CARD_ROOT + "/" + FOLDER if self.on_card else FOLDER
        try:
            os.mkdir(folder)
        except OSError:
            os.stat(folder)  # it was there already, or this says what is wrong
        self.number = 0
        for entry in os.ilistdir(folder):  # type: ignore[attr-defined]
            stem = entry[0].split(".")[0]
            if stem.isdigit():
                self.number = max(self.number, int(stem))
        if not _is_empty("%s/%04d.hwr" % (folder, self.number)):
            self.number += 1
        self.path = "%s/%04d.hwr" % (folder, self.number)
        _, unit_bytes, _, _, free_units = os.statvfs(folder)[:5]
        free_blocks = min(free_units, _MOST_BLOCKS) * (unit_bytes // 512) // (BLOCK_BYTES // 512)
        self.free_blocks = max(0, min(free_blocks, _MOST_BLOCKS) - _SPARE_BLOCKS)

    def close(self) -> None:
        card, self._card = self._card, None
        if card is not None:
            try:
                vfs.umount(CARD_ROOT)
            except OSError:  # it never mounted
                pass
            card.deinit()

    def _mount(self, sd_card: dict) -> bool:
        if CARD_ROOT[1:] in os.listdir("/"):  # by boot.py
            return True
        try:
            self._card = machine.SDCard(slot=2, **sd_card)
            vfs.mount(self._card, CARD_ROOT)
            os.statvfs(CARD_ROOT)
        except (OSError, ValueError, AttributeError) as error:  # a C3 has no SDCard before MicroPython 1.25
            self.card_failure = "%s: %s" % (type(error).__name__, error)
            self.close()
        return not self.card_failure


def _is_empty(path: str) -> bool:
    """As a recording is if the power went before its first write."""
    try:
        return os.stat(path)[6] == 0
    except OSError:
        return False
