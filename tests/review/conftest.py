import pytest

import heartwire
from heartwire.recording import Mark
from tests.analysis.hearts import ecg, recorded, swinging_intervals


@pytest.fixture(scope="session")
def lab_bytes(tmp_path_factory):
    """Two minutes: a minute at rest, then a faster one. Beats 20 and 40 are ventricular."""
    intervals_ms = [*swinging_intervals(60, (30, 0.25)), *swinging_intervals(60, (10, 0.1), mean_ms=650)]
    path = tmp_path_factory.mktemp("lab") / "lab.hwr"
    marks = Mark(0.2, "rest"), Mark(61.0, "stand")
    heartwire.write(path, recorded(ecg(intervals_ms, wide=[20, 40]), marks=marks), codec="lossless")
    return path.read_bytes()


@pytest.fixture
def lab(lab_bytes, tmp_path):
    path = tmp_path / "lab.hwr"
    path.write_bytes(lab_bytes)
    return path
