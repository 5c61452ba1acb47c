"""A day's recording: its size, and the memory and time that `analyze` takes, beside sleepecg's beat finding.

python -m tools.bench.day [--ecg FILE] [--hours 24] [--runs 3] [--against CHECKOUT]

The signal is a synthetic ECG, or FILE, repeated. Heartwire's time includes reading and decoding the .hwr;
sleepecg is handed the samples. CHECKOUT is a copy of another version, to time on the same file.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil
import sleepecg
import typer

import heartwire
from heartwire.cli import console
from heartwire.cli.options import Json
from tools.day_file import RATE_HZ, write_day

_SHORT_SHARE = 0.1
_MEMORY_POLL_S = 0.002
_TIMER = """
import sys, timeit, heartwire
work = lambda: heartwire.analyze(heartwire.read(sys.argv[1]))
print(min(timeit.repeat(work, number=1, repeat=int(sys.argv[2]))))
"""


def _best_times(work: Callable[[], object], runs: int) -> tuple[float, float]:
    """The least wall and CPU seconds. CPU time adds up over threads."""
    times_s = []
    for _ in range(runs):
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        work()
        times_s.append((time.perf_counter() - wall_s, time.process_time() - cpu_s))
    return min(wall_s for wall_s, _ in times_s), min(cpu_s for _, cpu_s in times_s)


def _run_command(path: Path) -> tuple[float, float]:
    """The wall seconds and the peak resident megabytes of `heartwire analyze` as a process of its own."""
    start_s, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "heartwire", "analyze", str(path), "--json"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            try:
                peak = max(peak, watched.memory_info().rss)
            except psutil.NoSuchProcess:
                break
            time.sleep(_MEMORY_POLL_S)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed.")
    return time.perf_counter() - start_s, peak / 1e6


def _time_in(checkout: Path, path: Path, runs: int) -> float:
    """The least wall seconds of that version, with one more run for it to compile in."""
    folders = os.pathsep.join(str(checkout.resolve() / name) for name in ("host", "shared"))
    command = [sys.executable, "-c", _TIMER, str(path), str(runs + 1)]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": folders}))


def _measure(path: Path, runs: int, against: Path | None) -> dict[str, float]:
    beats = heartwire.analyze(heartwire.read(path)).beats  # also compiles the kernels
    wall_s, cpu_s = _best_times(lambda: heartwire.analyze(heartwire.read(path)), runs)
    command_s, peak_mb = _run_command(path)
    samples = heartwire.read(path).samples.astype(np.float64)
    peer_wall_s, peer_cpu_s = _best_times(lambda: sleepecg.detect_heartbeats(samples, RATE_HZ), runs)
    hours = len(samples) / RATE_HZ / 3600
    return {
        "hours": hours,
        "file_mb": path.stat().st_size / 1e6,
        "beats": beats,
        "analyze_s": wall_s,
        "analyze_s_per_hour": wall_s / hours,
        "analyze_cpu_s_per_hour": cpu_s / hours,
        "sleepecg_s": peer_wall_s,
        "wall_ratio": wall_s / peer_wall_s,
        "cpu_ratio": cpu_s / peer_cpu_s,
        "command_s": command_s,
        "command_peak_mb": peak_mb,
    } | ({"ratio_to_checkout": wall_s / _time_in(against, path, runs)} if against else {})


def main(
    ecg: Path | None = None,
    hours: float = 24,
    runs: int = 3,
    as_json: Json = False,
    against: Path | None = None,
) -> None:
    with tempfile.TemporaryDirectory() as folder:
        short, long = (
            _measure(write_day(Path(folder) / "day.hwr", share * hours, ecg), runs, against)
            for share in (_SHORT_SHARE, 1)
        )
    if as_json:
        console.print_json([short, long])
    else:
        rows = [(name, f"{short[name]:,.3f}", f"{long[name]:,.3f}") for name in long]
        console.print_table(["Figure", "Short", "Long"], rows)


if __name__ == "__main__":
    typer.run(main)
