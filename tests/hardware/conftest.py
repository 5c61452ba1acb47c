"""These tests run on the board that --board names, or else on a virtual one. See docs/hardware-tests.md."""

import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from heartwire.errors import HeartwireError
from heartwire.simulator import find_micropython
from heartwire.simulator.repl_board import blank_board
from tests.hardware.rig import Rig
from tests.support import require

HERE = Path(__file__).parent
# Its objects are up to twice a board's size, and unlike a board's, its soft reset leaves the heap splintered.
VIRTUAL_HEAP_KB = 256
VIRTUAL_SPEED = 10


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--board"):
        return
    if hasattr(config, "workerinput"):
        raise pytest.UsageError("One board runs one test at a time. Leave out -n.")
    config.hook.pytest_deselected(items=[item for item in items if HERE not in item.path.parents])
    items[:] = [item for item in items if HERE in item.path.parents]


def pytest_terminal_summary(terminalreporter, config):
    reports = [*terminalreporter.getreports("passed"), *terminalreporter.getreports("failed")]
    rows = [row for report in reports if "hardware/" in report.nodeid for row in report.user_properties]
    if rows:
        terminalreporter.section(f"measured on {config.getoption('--board') or 'the virtual board, a model'}")
        for name, value in rows:
            terminalreporter.line(f"{name:<32}{value}")


@pytest.fixture(scope="module")
def flashed_rig(request):
    with ExitStack() as cleanup:
        if port := request.config.getoption("--board"):
            rig = Rig(port)
        else:
            require(os.name == "posix" and find_micropython(), "MicroPython and a pty")
            board = cleanup.enter_context(blank_board(heap_kb=VIRTUAL_HEAP_KB, speed=VIRTUAL_SPEED))
            rig = Rig(board.port, lambda: board.simulation.time_s)
        try:
            cleanup.enter_context(rig.settings_kept())
            flashed = rig.flash()
        except HeartwireError as error:
            pytest.fail(str(error), pytrace=False)
        yield rig, flashed


@pytest.fixture
def rig(flashed_rig):
    """A board that holds this checkout's firmware, with default settings."""
    return flashed_rig[0]


@pytest.fixture
def flashed(flashed_rig):
    return flashed_rig[1]
