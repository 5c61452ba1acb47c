"""Where the files that go onto a board are found, in a checkout or an installed wheel."""

from pathlib import Path

import heartwire_codec

_PACKAGE_DIR = Path(__file__).resolve().parent
_BUNDLED_DIR = _PACKAGE_DIR / "bundled"
_ROOT = _BUNDLED_DIR if _BUNDLED_DIR.is_dir() else _PACKAGE_DIR.parents[1]

FIRMWARE_DIR = _ROOT / "firmware"
BOARDS_DIR = _ROOT / "boards"
CODEC_DIR = Path(heartwire_codec.__file__).resolve().parent
