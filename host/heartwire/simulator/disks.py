"""Images of a virtual board's flash and SD card. standin/block_devices.py models the two."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from heartwire.errors import HeartwireError
from heartwire.simulator.runtime import choose_runtime

FLASH_BYTES = 2 << 20  # what MicroPython leaves for files on a 4 MiB board
CARD_BYTES = 8 << 30  # large enough for FAT32. The image is sparse, so it takes only what is written
_TOOL = Path(__file__).with_name("standin") / "disk_tool.py"


def make_flash(image: Path, folder: Path | None = None, size_bytes: int = FLASH_BYTES) -> Path:
    """A littlefs that holds the files of `folder`."""
    image.write_bytes(b"\xff" * size_bytes)
    return _pack("flash", image, folder)


def make_card(image: Path, folder: Path | None = None, size_bytes: int = CARD_BYTES) -> Path:
    with image.open("wb") as file:
        file.truncate(size_bytes)
    return _pack("card", image, folder)


def files_in(image: Path) -> dict[str, bytes]:
    """Every file in the image of a flash or a card, by its path."""
    with image.open("rb") as file:
        kind = "card" if file.read(512)[510:] == b"\x55\xaa" else "flash"
    with TemporaryDirectory(prefix="heartwire-") as folder:
        _run("unpack", kind, image, folder)
        paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _pack(kind: str, image: Path, folder: Path | None) -> Path:
    with TemporaryDirectory(prefix="heartwire-") as empty:
        _run("pack", kind, image, folder or empty)
    return image


def _run(*arguments: str | Path) -> None:
    command = [*choose_runtime("micropython").command, _TOOL, *arguments]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode or "Traceback" in done.stdout:
        raise HeartwireError(f"The virtual board's file system failed. {done.stdout}{done.stderr}".strip())
