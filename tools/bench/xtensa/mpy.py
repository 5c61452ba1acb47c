"""Compiling with mpy-cross, and taking viper's machine code out of the .mpy file (format 6)."""

import io
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

CARRIED_RELEASE = "1.23"
RELEASES_DIR = Path(sys.prefix) / "mpy-cross-releases"

_NATIVE_PYTHON, _VIPER = 1, 2  # kinds of function
_FIRST_SIZED_OBJECT, _STRING, _BYTES, _TUPLE = 5, 5, 6, 10  # kinds of constant


class CompileError(Exception):
    pass


@cache
def cross_compile(source: Path, march: str, release: str | None = None) -> bytes:
    """The .mpy file. `release` is "1.23", which mpy-cross carries too, or one that releases.py installed."""
    with TemporaryDirectory() as folder:
        target = Path(folder) / "out.mpy"
        command = [
            sys.executable,
            "-m",
            "mpy_cross",
            *(["-c", release] if release == CARRIED_RELEASE else []),
        ]
        environment = dict(os.environ)
        if release not in (None, CARRIED_RELEASE):
            if not (RELEASES_DIR / str(release) / "mpy_cross").is_dir():
                raise CompileError(
                    f"mpy-cross {release} is not installed: python -m tools.bench.xtensa.releases"
                )
            environment["PYTHONPATH"] = str(RELEASES_DIR / str(release))
        done = subprocess.run(
            [*command, f"-march={march}", "-o", str(target), str(source)],
            capture_output=True,
            text=True,
            env=environment,
        )
        # Older compilers report an operand that does not fit, and then succeed with wrong code.
        if done.returncode or done.stdout or done.stderr:
            raise CompileError(f"{source.name} for {march}: {done.stdout}{done.stderr}")
        return target.read_bytes()


def viper_functions(mpy: bytes) -> list[bytes]:
    """The machine code of each viper function, in the order of the source."""
    file = io.BytesIO(mpy)
    if file.read(4)[:2] != b"M\x06":
        raise CompileError("mpy-cross wrote a format other than 6")
    names, constants = _number(file), _number(file)
    for _ in range(names):
        size = _number(file)
        if not size & 1:  # odd: one of the interpreter's own names, by number
            file.read(size // 2 + 1)
    for _ in range(constants):
        _skip_constant(file)
    return list(_viper_code(file))


def _number(file: io.BytesIO) -> int:
    value = 0
    while (byte := file.read(1)[0]) & 0x80:
        value = value << 7 | byte & 0x7F
    return value << 7 | byte


def _skip_constant(file: io.BytesIO) -> None:
    kind = file.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_number(file)):
            _skip_constant(file)
    elif kind >= _FIRST_SIZED_OBJECT:
        file.read(_number(file) + (kind in (_STRING, _BYTES)))


def _viper_code(file: io.BytesIO) -> Iterator[bytes]:
    head = _number(file)
    kind, has_children, code = head & 3, head & 4, file.read(head >> 3)
    if kind in (_NATIVE_PYTHON, _VIPER):
        _number(file)  # the prelude's offset, or the scope's flags
    if kind == _VIPER:
        yield code
    for _ in range(_number(file) if has_children else 0):
        yield from _viper_code(file)
