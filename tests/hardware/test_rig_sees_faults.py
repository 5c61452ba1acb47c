"""The measurements can fail: a virtual board with known faults shows each of them."""

import os

import pytest

from heartwire.device import DeviceSettings
from heartwire.device.manifest import write_board_files
from heartwire.simulator import Faults, Span, find_micropython
from heartwire.simulator.repl_board import ReplBoard
from tests.hardware.rig import Rig
from tests.support import require


def test_a_wrong_clock_and_stalls_are_measured(tmp_path):
    require(os.name == "posix" and find_micropython(), "MicroPython and a pty")
    write_board_files(tmp_path, DeviceSettings())
    (tmp_path / "main.py").unlink()
    faults = Faults(stalls=(Span(2, 0.004), Span(7, 0.1)))
    with ReplBoard(tmp_path, speed=10, faults=faults) as board:
        run = Rig(board.port, lambda: board.simulation.time_s * 1.02).stream(24)
    assert run.rate_hz == pytest.approx(1000 / 1.02, rel=0.005)
    assert run.absent_samples == run.counted("missed_ticks") == pytest.approx(100, abs=2)
    assert run.counted("late_ticks") >= 3
    assert 3000 <= run.descriptions[-1].worst_late_us <= 4200
