"""How soon the viewer shows a signal, in headless Chromium.

python -m tools.bench.view latency    from the moment a sample is taken to the moment it is on screen
python -m tools.bench.view open       from starting `heartwire view` on a day's recording to its first trace
python -m tools.bench.view correct    from the key that corrects a day's recording to its new figures
"""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import psutil
import typer
from playwright.sync_api import Page

from heartwire.cli import console
from heartwire.cli.options import Json
from heartwire.simulator import VirtualBoard
from tools.chromium import find_chromium, launch_chromium
from tools.day_file import RATE_HZ, write_day

_SETTLING_S = 5.0
_PATIENCE_MS = 300_000

# What one frame draws is counted as on screen when the next frame begins.
_WATCH_PAPER = """seconds => new Promise((resolve) => {
  const paper = document.getElementById("paper"), seen = [];
  let drawnS = Number(paper.dataset.stopS);
  const look = () => {
    seen.push([Date.now() / 1000, drawnS]);
    drawnS = Number(paper.dataset.stopS);
    if (seen.at(-1)[0] - seen[0][0] > seconds) resolve(seen);
    else requestAnimationFrame(look);
  };
  requestAnimationFrame(look);
})"""
_PAPER_PAST = "seconds => document.getElementById('paper').dataset.stopS > seconds"
# From a key press until the frame after the figures' text has changed.
_TIME_FIGURES = """() => {
  let pressedMs = 0;
  window.shownAfterMs = null;
  document.addEventListener("keydown", (event) => (pressedMs = event.timeStamp), true);
  const changed = () => requestAnimationFrame(() => (window.shownAfterMs ??= performance.now() - pressedMs));
  const figures = document.getElementById("rhythm");
  new MutationObserver(changed).observe(figures, { childList: true, subtree: true });
}"""
# For each correction, the keys that lead up to it, and its own.
_CORRECTIONS = {
    "delete": ("c.", "Delete"),
    "add": ("", "a"),
    "label": ("", "3"),
    "label_family": (".f", "2"),
    "undo_family": ("", "Control+z"),
    "exclude": ("s", "x"),
    "restore": ("", "r"),
}
_THINKING_MS = 1000
_IDLE_CPU_S = 0.05

app = typer.Typer(add_completion=False, help=__doc__)


@app.command()
def latency(seconds: float = 60, as_json: Json = False) -> None:
    """Firmware on the virtual board, `heartwire record` and the page, each in a process of its own."""
    board = VirtualBoard(seconds=seconds + 120)
    with (
        _page() as page,
        tempfile.TemporaryDirectory() as folder,
        _power_on_time(board) as powered_on,
        board,
        _serving("record", "--port", board.port, "-o", Path(folder) / "live.hwr") as url,
    ):
        page.goto(url)
        page.wait_for_function(_PAPER_PAST, arg=_SETTLING_S)
        clock_s, shown_s = np.transpose(page.evaluate(_WATCH_PAPER, seconds))
    # Sample 0 is taken after power-on, so counting from power-on can only overstate the delay.
    taken_s = np.arange(shown_s[0], shown_s[-1], 1 / RATE_HZ)[1:]
    delays_ms = 1000 * (clock_s[np.searchsorted(shown_s, taken_s)] - powered_on[0] - taken_s)
    figures = {
        "samples": len(delays_ms),
        "median_ms": np.median(delays_ms),
        "p99_ms": np.percentile(delays_ms, 99),
        "worst_ms": delays_ms.max(),
        "frames_per_s": len(clock_s) / np.ptp(clock_s),
        "still_frames_percent": 100 * np.mean(np.diff(shown_s) == 0),
    }
    _show(figures, as_json)


@app.command("open")
def open_day(hours: float = 24, runs: int = 5, file: Path | None = None, as_json: Json = False) -> None:
    """Median times over several runs, with the browser running and the compiled kernels cached."""
    with tempfile.TemporaryDirectory() as folder, _page() as page:
        path = file or write_day(Path(folder) / "day.hwr", hours)
        _warm_up, *timings = (_time_opening(page, path) for _ in range(runs + 1))
        figures = {name: np.median([timing[name] for timing in timings]) for name in timings[0]}
        figures["worst_first_trace_s"] = max(timing["first_trace_s"] for timing in timings)
        _show({"file_mb": path.stat().st_size / 1e6} | figures, as_json)


@app.command()
def correct(hours: float = 24, runs: int = 3, file: Path | None = None, as_json: Json = False) -> None:
    """Median and worst times, with three marks, so that the phases are worked out again each time too.

    The CPU time is that of the viewer and the browser together. Other work on the computer hardly changes it.
    """
    with tempfile.TemporaryDirectory() as folder, _page() as page:
        path = Path(folder) / "day.hwr"
        shutil.copy(file, path) if file else write_day(path, hours)
        with _serving("view", path) as url:
            page.goto(url)
            page.wait_for_selector("#correct:enabled")
            duration_s = float(page.get_attribute("#trend", "aria-valuemax") or 0)
            for share in (0.1, 0.4, 0.7):
                mark = {"kind": "add-mark", "time_s": share * duration_s, "text": f"at {share}"}
                page.request.post(f"{url}api/edit", data=mark)
            page.wait_for_selector("#phases thead th:nth-of-type(4)")
            page.evaluate(_TIME_FIGURES)
            timings = [_time_corrections(page, duration_s * (run + 1) / (runs + 1)) for run in range(runs)]
    shown_s, cpu_s = np.moveaxis(np.array(timings), 2, 0)
    figures = {f"{name}_s": value for name, value in zip(_CORRECTIONS, np.median(shown_s, 0), strict=True)}
    figures |= {"worst_s": shown_s.max(), "median_cpu_s": np.median(cpu_s), "worst_cpu_s": cpu_s.max()}
    _show(figures, as_json)


def _time_corrections(page: Page, time_s: float) -> list[tuple[float, float]]:
    page.fill("#goto", f"{time_s:.0f}")
    page.keyboard.press("Enter")
    timings = []
    for lead_up, key in _CORRECTIONS.values():
        page.keyboard.type(lead_up)
        _wait_until_idle(page)
        page.evaluate("window.shownAfterMs = null")
        before_s = _children_cpu_s()
        page.keyboard.press(key)
        shown_ms = page.wait_for_function("() => window.shownAfterMs", polling=50).json_value()
        timings.append((shown_ms / 1000, _children_cpu_s() - before_s))
    return timings


def _wait_until_idle(page: Page) -> None:
    """As a reviewer who looks at each beat would."""
    before_s = -1.0
    while (now_s := _children_cpu_s()) - before_s > _IDLE_CPU_S:
        before_s = now_s
        page.wait_for_timeout(_THINKING_MS)


def _children_cpu_s() -> float:
    return sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))


def _time_opening(page: Page, path: Path) -> dict[str, float]:
    start_s, timing = time.perf_counter(), {}
    with _serving("view", path) as url:
        timing["address_s"] = time.perf_counter() - start_s
        page.goto(url, wait_until="commit")
        page.wait_for_selector("#paper:not([data-stop-s='0'])[data-stop-s]")
        timing["first_trace_s"] = time.perf_counter() - start_s
        page.wait_for_selector("#heart-rate:not(.absent)")
        timing["analysis_s"] = time.perf_counter() - start_s
        start_s = time.perf_counter()
        page.keyboard.press("0")
        page.wait_for_function(
            _PAPER_PAST, arg=0.99 * float(page.get_attribute("#trend", "aria-valuemax") or 0)
        )
        timing["zoom_to_whole_s"] = time.perf_counter() - start_s
    return timing


@contextmanager
def _power_on_time(board: VirtualBoard) -> Iterator[list[float]]:
    """A list that gains the wall-clock time of each step of the board. The first is its power-on."""
    times_s: list[float] = []
    step = board.simulation.step

    def timed_step(*arguments: Any) -> bytes:
        times_s.append(time.time())
        return step(*arguments)

    with mock.patch.object(board.simulation, "step", timed_step):
        yield times_s


@contextmanager
def _page() -> Iterator[Page]:
    with launch_chromium(find_chromium() or sys.exit("This benchmark needs Chromium on PATH.")) as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(_PATIENCE_MS)
        yield page


@contextmanager
def _serving(*arguments: object) -> Iterator[str]:
    """Run a command that serves a page, and yield the page's address."""
    command = [sys.executable, "-m", "heartwire", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        assert process.stdout
        try:
            for line in process.stdout:
                if found := re.search(r"http://\S+", line):
                    yield found[0]
                    return
            sys.exit(f"{' '.join(command)} served no page.")
        finally:
            process.kill()


def _show(figures: dict[str, Any], as_json: bool) -> None:
    if as_json:
        console.print_json(figures)
    else:
        console.print_table(["Figure", "Value"], [(name, f"{value:,.2f}") for name, value in figures.items()])


if __name__ == "__main__":
    app()
