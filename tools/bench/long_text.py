"""The peak memory of `heartwire analyze` on long text files, against a budget of 250 MB plus twice the file.

python -m tools.bench.long_text [--hours 24] [--shape NAME]...

"export" is Heartwire's own CSV of a recording at 1 kHz, which must read back equal. The other shapes have
fewer bytes for each sample, and so a tighter budget.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import typer

import heartwire
from heartwire.cli import console
from heartwire.recording import Floats
from tools.day_file import RATE_HZ, write_day

_BLOCK_ROWS = 1 << 16
_SHAPES: dict[str, Callable[[int, int], str]] = {
    "one a line": lambda at, count: f"{count // 4}\n",
    "one row": lambda at, count: f"{count},",
    "millis": lambda at, count: f"{at},{count}\n",
    "arrival times": lambda at, count: f"{(at | 15) / RATE_HZ:.3f},{count}\n",
}
_HEADINGS = {"millis": "ms,ecg\n", "arrival times": "time_s,ecg\n"}
# The child reports its own peak, which no polling can miss. Linux counts it in kB.
_MEASURED = """
import atexit, re, runpy, sys
def peak_kb():
    return re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print(peak_kb(), file=sys.stderr))
runpy.run_module("heartwire", run_name="__main__")
"""


def _write_shape(path: Path, shape: str, samples: Floats) -> None:
    with path.open("w") as file:
        file.write(_HEADINGS.get(shape, ""))
        for start in range(0, len(samples), _BLOCK_ROWS):
            counts = np.rint(samples[start : start + _BLOCK_ROWS]).astype(int).tolist()
            file.write("".join(map(_SHAPES[shape], range(start, start + len(counts)), counts)))


def _analyse(path: Path) -> tuple[int, float]:
    """The beats that the command finds, and its peak resident megabytes."""
    command = [sys.executable, "-c", _MEASURED, "analyze", str(path), "--json", "--rate", str(RATE_HZ)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)["beats"], int(done.stderr.split()[-1]) * 1024 / 1e6


def main(hours: float = 24, shape: list[str] | None = None) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        recording = heartwire.read(write_day(Path(folder) / "day.hwr", hours))
        path = Path(folder) / "day.csv"
        for name in shape or ["export", *_SHAPES]:
            if name == "export":
                heartwire.write(path, recording, force=True)
                if not np.array_equal(heartwire.read(path).samples, recording.samples):
                    sys.exit("The export did not read back equal.")
            else:
                _write_shape(path, name, recording.samples)
            size_mb, (beats, peak_mb) = path.stat().st_size / 1e6, _analyse(path)
            rows.append(
                (name, *(f"{figure:,.0f}" for figure in (beats, size_mb, peak_mb, 250 + 2 * size_mb)))
            )
    console.print_table(["Shape", "Beats", "File, MB", "Peak, MB", "Budget, MB"], rows)


if __name__ == "__main__":
    typer.run(main)
