import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

os.environ.setdefault("WAKEPY_FAKE_SUCCESS", "1")  # no test asks the desktop to stay awake

DATA_DIR = Path(os.environ.get("HEARTWIRE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def pytest_addoption(parser):
    parser.addoption("--board", metavar="PORT", help="flash the board on PORT and run tests/hardware on it")


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path_factory, monkeypatch):
    """Keeps spare corrections files out of the real user's folder."""
    folder = tmp_path_factory.getbasetemp() / "user-data"
    monkeypatch.setenv("XDG_DATA_HOME", str(folder))
    monkeypatch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", str(folder))


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings: mitdb/, nstdb/ and captures/."""
    if not (DATA_DIR / "mitdb").is_dir():
        pytest.skip("no real recordings here; set HEARTWIRE_DATA to a folder with mitdb/, nstdb/, captures/")
    return DATA_DIR
