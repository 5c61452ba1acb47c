"""A long .hwr file for the benchmarks: a synthetic ECG, or a given one, repeated."""

from pathlib import Path

import numpy as np

import heartwire
from heartwire.signals import bench_signal, board_counts, synthetic_ecg
from heartwire.stream import write_hwr

RATE_HZ = 1000


def write_day(path: Path, hours: float, ecg: Path | None = None) -> Path:
    if ecg:
        counts = board_counts(heartwire.read(ecg), RATE_HZ)
    else:
        counts = bench_signal(synthetic_ecg(600, RATE_HZ).mv, RATE_HZ, RATE_HZ, "noisy")
    write_hwr(path, heartwire.encode(np.resize(counts, round(hours * 3600 * RATE_HZ)), RATE_HZ))
    return path
