#!/usr/bin/env python3
"""Sets Heartwire up in .venv beside this file, then runs something in it. Needs only Python 3.11 or later.

python3 run.py demo [OPTIONS]    the demo; any other heartwire command works too
python3 run.py test [OPTIONS]    the tests; options go to pytest
python3 run.py dev               only set up, with the linters and benchmark peers
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LEVELS = ("", "[test]", "[dev]")  # each includes those before it


def set_up(level: int) -> None:
    """Install unless this pyproject.toml is already installed at this level or above."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:16]
    stamps = [VENV / f"installed-{digest}-{number}" for number in range(len(LEVELS))]
    if PYTHON.exists() and any(stamp.exists() for stamp in stamps[level:]):
        return
    print("Installing Heartwire into .venv. This happens once, and takes a minute or two.", file=sys.stderr)
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)], stdout=sys.stderr):
        sys.exit("Python could not make .venv. On Debian or Ubuntu, run `sudo apt install python3-venv`.")
    # An older wheel is better than the newest source, which for Numba would need a compiler and LLVM.
    options = ["--quiet", "--disable-pip-version-check", "--prefer-binary"]
    install = ["-m", "pip", "install", *options, "-e", f".{LEVELS[level]}"]
    if subprocess.call([str(PYTHON), *install], cwd=ROOT, stdout=sys.stderr):
        sys.exit("pip could not install Heartwire. Its reason is above; it needs to reach PyPI.")
    stamps[level].touch()


def run(arguments: "list[str]") -> None:
    command = [str(PYTHON), "-m", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the child's to handle
    sys.exit(subprocess.call(command))


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036  (this runs before anything has checked)
        sys.exit(f"Heartwire needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    arguments = sys.argv[1:]
    if not arguments:
        sys.exit(__doc__)
    if arguments[0] == "dev":
        set_up(2)
    elif arguments[0] == "test":
        set_up(1)
        os.chdir(ROOT)
        on_a_board = any(argument.startswith("--board") for argument in arguments)
        in_parallel = ["-n", str(min(4, os.cpu_count() or 1)), "--dist", "loadfile"]
        run(["pytest", "-q", *(["tests/hardware"] if on_a_board else in_parallel), *arguments[1:]])
    else:
        set_up(0)
        run(["heartwire", *arguments])


if __name__ == "__main__":
    main()
