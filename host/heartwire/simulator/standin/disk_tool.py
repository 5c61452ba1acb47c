"""Fills or empties an image with MicroPython's own file systems. disks.py runs this.

disk_tool.py pack|unpack flash|card IMAGE FOLDER
"""

import os
import sys

import vfs  # type: ignore[import-not-found]
from block_devices import Card, Flash

_IS_FOLDER = 0x4000


def copy_tree(source: str, target: str) -> None:
    for entry in list(os.ilistdir(source)):  # type: ignore[attr-defined]
        old, new = source + "/" + entry[0], target + "/" + entry[0]
        if entry[1] == _IS_FOLDER:
            os.mkdir(new)
            copy_tree(old, new)
        else:
            with open(old, "rb") as reading, open(new, "wb") as writing:
                while piece := reading.read(4096):
                    writing.write(piece)


def main(action: str, kind: str, image: str, folder: str) -> None:
    make, file_system = (Card, vfs.VfsFat) if kind == "card" else (Flash, vfs.VfsLfs2)
    with open(image, "r+b") as file:
        device = make(file, lambda _: None, lambda: None)
        if action == "pack":
            file_system.mkfs(device)
        vfs.mount(file_system(device), "/heartwire-image")
        if action == "pack":
            copy_tree(folder, "/heartwire-image")
        else:
            copy_tree("/heartwire-image", folder)


main(*sys.argv[1:])
