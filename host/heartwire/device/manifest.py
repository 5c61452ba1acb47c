"""The files that go onto a board."""

import json
from pathlib import Path

from heartwire.assets import CODEC_DIR, FIRMWARE_DIR
from heartwire.device.settings import DeviceSettings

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
