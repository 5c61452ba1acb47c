"""Gives the virtual board its own root: the current folder, or littlefs on an image of its flash."""

import os
import sys

import machine
import vfs  # type: ignore[import-not-found]
from chip import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_writes = [0]


def _tear() -> None:
    """Tests can aim a power cut at the middle of the nth erase or write since the boot."""
    _writes[0] += 1
    if _writes[0] == chip.config.get("cut_at_write"):
        machine.reset()


def _device(kind: str, image: str) -> "Any":
    return getattr(__import__("block_devices"), kind)(open(image, "r+b"), chip.spend, _tear)


def _open_card(*, slot: int, sck: int, mosi: int, miso: int, cs: int) -> object:
    card = chip.config.get("card")
    if not (card and card.present()):
        raise OSError(19)  # ENODEV
    return card


def enter_flash() -> None:
    config = chip.config
    for name in "network", "espnow", "i2s":  # their folder is about to be out of reach
        __import__(name)
    if config["card_image"]:
        card = config["card"] = _device("Card", config["card_image"])
        card.present = lambda: chip.now_us < config.get("card_pulled_us", 1 << 60)
    machine.SDCard = _open_card
    if config["flash_image"]:
        flash = _device("Flash", config["flash_image"])
        flash.erase_us = config.get("erase_us", flash.erase_us)
        root = vfs.VfsLfs2(flash)
    else:
        root = vfs.VfsPosix(os.getcwd())
    vfs.umount("/")
    vfs.mount(root, "/")
    os.chdir("/")
    sys.path[:] = ["", "/lib"]


def unmount_card() -> None:
    """A soft reset forgets every mount."""
    try:
        vfs.umount("/sd")
    except OSError:
        pass
