"""Runs the vectors as the machine code of every minor release of MicroPython that `flash` accepts.

    python -m tools.bench.xtensa.releases

It installs each release's mpy-cross from PyPI, once, into a folder of this Python environment. The newest
release is that of the installed mpy-cross. A release that `flash` refuses must fail, or the refusal can go.
"""

import subprocess
import sys
from importlib.metadata import version

from heartwire.device.chips import CHIPS
from tests.vectors.suite import CASES, Case
from tools.bench.xtensa import kernels
from tools.bench.xtensa.mpy import CARRIED_RELEASE, RELEASES_DIR, CompileError
from tools.bench.xtensa.processors import RISCV, XTENSA

# PyPI's builds of mpy-cross 1.24 and 1.25 emit bad RISC-V, though builds from their source do not.
_CHECKS = (("Xtensa", XTENSA, "esp32", 23), ("RISC-V", RISCV, "esp32c3", 26))


def install(release: str) -> None:
    if release != CARRIED_RELEASE and not (RELEASES_DIR / release / "mpy_cross").is_dir():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
        subprocess.run([*pip, "--target", RELEASES_DIR / release, f"mpy-cross=={release}.*"], check=True)


def gives_the_vector(target: kernels.Target, case: Case) -> bool:
    try:
        return (
            kernels.encode(target, case).frames == case.expected.frames
            and kernels.decoded_crc32(target, case) == case.expected.decoded_crc32
        )
    except (CompileError, subprocess.SubprocessError):  # wrong code may crash, or never end
        return False


def passes(target: kernels.Target) -> bool:
    crc_is_right = kernels.crc24(target, b"123456789") == 0x21CF02
    return crc_is_right and all(gives_the_vector(target, case) for case in CASES)


def main() -> int:
    newest = int(version("mpy-cross").split(".")[1])
    surprises = 0
    for name, processor, chip, oldest in _CHECKS:
        for minor in range(oldest, newest + 1):
            release = None if minor == newest else f"1.{minor}"
            if release:
                install(release)
            passed, accepted = passes(kernels.Target(processor, release)), CHIPS[chip].accepts((1, minor))
            verdict = f"all {len(CASES)} vectors pass" if passed else "a vector fails"
            print(
                f"{name}, MicroPython 1.{minor}: {verdict}; flash {'accepts' if accepted else 'refuses'} it"
            )
            surprises += passed != accepted
    return 1 if surprises else 0


if __name__ == "__main__":
    sys.exit(main())
