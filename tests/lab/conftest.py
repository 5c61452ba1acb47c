import numpy as np
import pytest

from heartwire.signals import bench_signal, synthetic_ecg


@pytest.fixture
def ecg_file(tmp_path):
    """Makes a file of ADC counts at 500 Hz, one a line."""

    def make(name="ecg.txt", seconds=12, seed=0):
        path = tmp_path / name
        np.savetxt(path, bench_signal(synthetic_ecg(seconds, 500, seed=seed).mv, 500, 500), "%d")
        return path

    return make
