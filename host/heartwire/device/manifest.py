"""The files that go onto a board."""

import json
from pathlib import Path

from heartwire.assets import CODEC_DIR, FIRMWARE_DIR
from heartwire.device.settings import DeviceSettings
from heartwire.files import atomic_output, check_writable, write_error

MAIN_FILE = "main.py"
SETTINGS_FILE = "heartwire.json"
PACKAGE_DIRS = (CODEC_DIR, FIRMWARE_DIR / "heartwire_firmware")


def source_files() -> dict[str, Path]:
    """Each source file under its path on the board. Decoders stay on the host."""
    files = {
        f"{folder.name}/{path.name}": path
        for folder in PACKAGE_DIRS
        for path in sorted(folder.glob("*.py"))
        if not path.stem.endswith("_decoder")
    }
    return files | {MAIN_FILE: FIRMWARE_DIR / MAIN_FILE}


def board_files(settings: DeviceSettings) -> dict[str, bytes]:
    """The content of every file, in the order to write them: main.py last, since it starts the rest."""
    settings_file = {SETTINGS_FILE: json.dumps(settings.to_json()).encode()}
    return settings_file | {name: path.read_bytes() for name, path in source_files().items()}


def write_board_files(folder: Path, settings: DeviceSettings, force: bool = False) -> list[str]:
    """Lay the files out in a folder on this computer, for another tool to copy."""
    files = board_files(settings)
    try:
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            check_writable(folder / name, force)
    except OSError as error:
        raise write_error(folder, error) from error
    for name, data in files.items():
        with atomic_output(folder / name, force) as scratch:
            scratch.write_bytes(data)
    return list(files)
