"""Putting MicroPython itself on a chip, through esptool, from an image that the user downloaded."""

import importlib.util
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from heartwire.device.chips import CHIPS, Chip
from heartwire.errors import HeartwireError

MAX_IMAGE_BYTES = 16 * 1024 * 1024
_IMAGE_MAGIC = 0xE9
_CHIP_ID = slice(12, 14)
_PARTITION_TABLE_ADDRESS = 0x8000
_PARTITION_MAGIC = b"\xaa\x50"
_FILE_SYSTEM_ADDRESS = 0x200000  # in each of MicroPython's generic builds
_FAST_BAUD = 460800  # too fast for some USB chips and cables, which get a second try
_DOWNLOAD = "https://micropython.org/download/"


@dataclass(frozen=True)
class Image:
    path: Path
    chip: Chip


def install_instructions(port: str, chip: Chip | None = None) -> str:
    """How to get MicroPython onto `chip`, or onto any supported chip if it is not known."""
    chips = [chip] if chip else list(CHIPS.values())
    pages = "".join(f"     {each.title}: {_DOWNLOAD}{each.micropython_build}/\n" for each in chips)
    return (
        "To install MicroPython:\n"
        f"  1. Download the latest .bin file for the chip named on your board's metal shield:\n{pages}"
        f"  2. {sys.executable} -m pip install esptool\n"
        f"  3. heartwire flash --port {port} --micropython FILE.bin"
    )


def read_image(path: Path) -> Image:
    """Refuses any file that would leave the chip unable to boot."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_IMAGE_BYTES + 1)
    except OSError as error:
        raise HeartwireError(f"Cannot read {path}: {error.strerror}. Check the name.") from None
    cure = f"Download the file that ends in .bin (not .app-bin, .uf2 or .elf) from {_DOWNLOAD}"
    if not _CHIP_ID.stop < len(data) <= MAX_IMAGE_BYTES or data[0] != _IMAGE_MAGIC:
        raise HeartwireError(f"{path} is not an ESP32 firmware image. {cure}")
    chip_id = int.from_bytes(data[_CHIP_ID], "little")
    chip = next((each for each in CHIPS.values() if each.image_chip_id == chip_id), None)
    if chip is None:
        titles = ", ".join(each.title for each in CHIPS.values())
        raise HeartwireError(f"{path} is built for another chip. Heartwire runs on: {titles}.")
    has_partitions = data.startswith(_PARTITION_MAGIC, _PARTITION_TABLE_ADDRESS - chip.image_offset)
    if not has_partitions or b"MicroPython" not in data:
        raise HeartwireError(f"{path} is not a whole MicroPython image with its bootloader. {cure}")
    return Image(path, chip)


def write_image(port: str, image: Image, erase: bool) -> None:
    """esptool checks that the chip is the image's before it erases anything.

    A board in its bootloader cannot say that it has MicroPython, so `erase` spares one that holds its files.
    """
    if importlib.util.find_spec("esptool") is None:
        raise HeartwireError(
            f"Installing MicroPython needs esptool. Get it with: {sys.executable} -m pip install esptool"
        )
    command = [sys.executable, "-m", "esptool", "--chip", image.chip.name, "--port", port]
    erase = erase and not _holds_files(command)
    action = ["write-flash", *(["--erase-all"] if erase else [])]
    action += [hex(image.chip.image_offset), str(image.path.resolve())]
    for speed in ["--baud", str(_FAST_BAUD)], []:
        result = subprocess.run(
            command + speed + action, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
        )
        if not (result.returncode and b"Changing baud rate" in result.stdout):
            break
    _check(result)


def _holds_files(command: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        dump = Path(folder) / "superblocks.bin"
        action = ["read-flash", hex(_FILE_SYSTEM_ADDRESS), "0x2000", str(dump)]
        _check(
            subprocess.run(command + action, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
        )
        return dump.exists() and b"littlefs" in dump.read_bytes()


def _check(result: "subprocess.CompletedProcess[bytes]") -> None:
    if result.returncode:
        last_lines = "\n".join(result.stdout.decode(errors="replace").strip().splitlines()[-6:])
        raise HeartwireError(
            f"esptool could not install MicroPython:\n{last_lines}\n"
            "If it could not connect: hold the BOOT button, press and release EN (or RST), "
            "let go of BOOT, and run this command again."
        )
