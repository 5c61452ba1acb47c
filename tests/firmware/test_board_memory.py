"""The firmware's share of the board's memory."""

import pytest

from heartwire.device import DeviceSettings
from heartwire.simulator import find_micropython
from heartwire.simulator.cast import network_settings
from tests.support import require
from tools.bench.firmware import buffer_bytes, runs_in, word_bits
from tools.bench.logger import logger_settings

GATEWAY, NODE, *_ = network_settings(DeviceSettings(), 6, seed=0)
ROLES = pytest.mark.parametrize("settings", [DeviceSettings(), NODE, GATEWAY], ids=lambda each: each.role)

# Every object and every block of a 64-bit heap is twice the size that it has on a board.
HEAP_KB = {32: 64, 64: 96}
NODE_HEAP_KB = {32: 72, 64: 104}  # a node holds a wired board's code, the radio's, and its retry buffer
LOGGER_HEAP_KB = {32: 80, 64: 120}


@ROLES
def test_buffers_take_8_kb_at_most(settings):
    assert 3000 < buffer_bytes(settings) <= 8192


@ROLES
def test_the_firmware_compiles_and_runs_in_a_small_heap(settings):
    require(find_micropython(), "MicroPython")
    assert runs_in((NODE_HEAP_KB if settings is NODE else HEAP_KB)[word_bits()], settings)


def test_the_logger_compiles_and_runs_in_80_kb_of_a_boards_heap():
    require(find_micropython(), "MicroPython")
    assert runs_in(LOGGER_HEAP_KB[word_bits()], logger_settings())


def test_the_heap_limit_is_felt():
    require(find_micropython(), "MicroPython")
    assert not runs_in(24, DeviceSettings())
