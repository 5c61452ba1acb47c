"""The time base on drawn sketches and logs: heart rate, warnings, a steady sketch's rate, and RMSSD.

python -m tools.bench.timing [--draws 300] [--first-seed 1000]
"""

import tempfile
from pathlib import Path

import numpy as np
import typer

import heartwire
from heartwire.cli import console
from tools.stamped_logs import Scene, draw_scene, evenly_sampled, make_log, read_log, time_warnings, true_bpm


def _drawn(seeds: range, folder: Path) -> list[tuple[str, str]]:
    errors, warned = [], 0
    for scene in map(draw_scene, seeds):
        log = make_log(scene)
        recording = read_log(log, folder)
        if time_warnings(recording):
            warned += 1
        elif (analysis := heartwire.analyze(recording)).heart_rate_bpm is not None:
            errors.append(100 * abs(analysis.heart_rate_bpm / true_bpm(log, recording, analysis) - 1))
            if errors[-1] > 1:
                console.say(f"{errors[-1]:.1f} % off: {scene}")
    return [
        ("Draws with no warning about time", f"{len(seeds) - warned} of {len(seeds)}"),
        ("Of those, with a heart rate", f"{len(errors)}"),
        ("Of those, over 1 % off", f"{sum(error > 1 for error in errors)}"),
        ("Heart rate error, median and worst, %", f"{np.median(errors):.3f}, {max(errors):.2f}"),
    ]


def _steady(folder: Path) -> tuple[str, str]:
    scenes = [
        Scene(hz, s, "live", backlog_s=0.3, seed=s)
        for hz in (50, 194, 2000)
        for s in (*range(10, 60, 7), 120)
    ]
    worst = max(abs(read_log(make_log(scene), folder).rate_hz / scene.rate_hz - 1) for scene in scenes)
    return "A steady sketch's rate, worst error from 10 s, %", f"{100 * worst:.3f}"


def _uneven(folder: Path) -> tuple[str, str]:
    errors_ms = []
    for seed, rate_hz in enumerate((100, 250, 500, 1000) * 3):
        log = make_log(Scene(rate_hz, 60, pace="wander" if seed < 8 else "rough", seed=seed))
        found, even = (
            heartwire.analyze(one).hrv.rmssd_ms for one in (read_log(log, folder), evenly_sampled(log))
        )
        if found and even:  # under 100 Hz, where a slow spell may bring the mean rate, there is no HRV
            errors_ms.append(abs(found - even))
    figure = f"{max(errors_ms):.2f} ({len(errors_ms)} of {seed + 1} with HRV)"
    return "RMSSD with exact stamps and a pace that varies by 5 %, worst error, ms", figure


def main(draws: int = 300, first_seed: int = 1000) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [*_drawn(range(first_seed, first_seed + draws), folder), _steady(folder), _uneven(folder)]
    console.print_table(["Figure", "Value"], rows)


if __name__ == "__main__":
    typer.run(main)
