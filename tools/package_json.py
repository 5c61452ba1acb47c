"""Write package.json, the list of files that `mpremote mip install` puts on a board.

    python -m tools.package_json

Run it after adding or removing a module in firmware/ or shared/, and after changing the version.
"""

import json
import tomllib
from pathlib import Path

from heartwire.device import MAIN_FILE, source_files

ROOT = Path(__file__).resolve().parents[1]


def package_text() -> str:
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    # mip installs into /lib, and MicroPython looks for main.py beside that.
    rows = [
        json.dumps([f"../{name}" if name == MAIN_FILE else name, path.relative_to(ROOT).as_posix()])
        for name, path in source_files().items()
    ]
    urls = ",\n".join(f"    {row}" for row in rows)
    return f'{{\n  "version": "{version}",\n  "urls": [\n{urls}\n  ]\n}}\n'


if __name__ == "__main__":
    (ROOT / "package.json").write_text(package_text(), encoding="utf-8", newline="\n")
