"""A virtual board: the real firmware files, run against stand-ins for the ESP32. See docs/simulator.md."""

from heartwire.simulator.cast import Internals
from heartwire.simulator.faults import Faults, RadioError, Span
from heartwire.simulator.flat_out import Capture, Truth, capture
from heartwire.simulator.runtime import find_micropython
from heartwire.simulator.simulation import Simulation
from heartwire.simulator.virtual_board import VirtualBoard

__all__ = [
    "Capture",
    "Faults",
    "Internals",
    "RadioError",
    "Simulation",
    "Span",
    "Truth",
    "VirtualBoard",
    "capture",
    "find_micropython",
]
