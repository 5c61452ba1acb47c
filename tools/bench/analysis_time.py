"""The time of all of `analyze`, beside NeuroKit2's cleaning, peaks and `prominence` delineation.

python -m tools.bench.analysis_time DATA/mitdb [--records 8]

Both are warm and are handed the same half hours. CPU time adds up over threads.
"""

import time
import warnings
from collections.abc import Callable
from pathlib import Path

import neurokit2
import numpy as np
import typer

import heartwire
from heartwire.cli import console
from heartwire.recording import Floats
from heartwire.signals import board_counts

_RUNS = 3


def _cpu_s(work: Callable[..., object], *arguments: object) -> float:
    times_s = []
    for _ in range(_RUNS):
        start_s = time.process_time()
        work(*arguments)
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def _ours(samples: Floats, rate_hz: int) -> None:
    heartwire.analyze(heartwire.Recording.from_samples(samples, rate_hz))


def _theirs(samples: Floats, rate_hz: int) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        clean = neurokit2.ecg_clean(samples, rate_hz)
        peaks = neurokit2.ecg_peaks(clean, rate_hz)[1]
        neurokit2.ecg_delineate(clean, peaks, rate_hz, method="prominence")


def main(database: Path, records: int = 8) -> None:
    headers = sorted(database.glob("*.hea"))
    recordings = [heartwire.read(path) for path in headers[:: max(1, len(headers) // records)][:records]]
    signals = {
        round(recordings[0].rate_hz): [one.samples.astype(np.float64) for one in recordings],
        1000: [board_counts(one, 1000).astype(np.float64) for one in recordings],
    }
    rows = []
    for rate_hz, at_rate in signals.items():
        ours_s, theirs_s = (
            np.array([_cpu_s(work, samples, rate_hz) for samples in at_rate]) for work in (_ours, _theirs)
        )
        ratios = ours_s.sum() / theirs_s.sum(), (ours_s / theirs_s).max()
        rows.append((rate_hz, *(f"{value:.3f}" for value in (ours_s.mean(), theirs_s.mean(), *ratios))))
    console.print_table(("Hz", "Heartwire s", "NeuroKit2 s", "Ratio", "Worst ratio"), rows)


if __name__ == "__main__":
    typer.run(main)
