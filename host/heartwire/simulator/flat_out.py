"""Running a simulation to its end with no port, to compare what was sent with what was true."""

from dataclasses import dataclass
from typing import Any

from heartwire.errors import HeartwireError
from heartwire.recording import Floats, Recording
from heartwire.simulator.analog import Words
from heartwire.simulator.simulation import Simulation


@dataclass(frozen=True, eq=False)
class Truth:
    """What one board was given."""

    counts: Words
    """The ADC's count for every sample of the signal, whether or not it reached the wire."""
    stream_starts: tuple[int, ...]
    """Where in `counts` each stream's first sample is: 0, then one more after each restart."""
    beat_times_s: Floats
    """Of the built-in signal, at the skin."""


@dataclass(frozen=True, eq=False)
class Capture:
    wire: bytes
    truths: dict[int, Truth]
    """By node id."""

    @property
    def counts(self) -> Words:
        """Those of the only board, or of the first node."""
        return next(iter(self.truths.values())).counts


def capture(signal: Recording | None = None, **options: Any) -> Capture:
    """Run a `Simulation` to the end of its signal, as fast as it goes."""
    if signal is None and options.get("seconds") is None:
        raise HeartwireError("The built-in signal never ends. Give `seconds`.")
    with Simulation(signal, **options) as simulation:
        chunks = []
        while not simulation.finished:
            chunks.append(simulation.step(duration_s=10))
    truths = {
        node_id: Truth(
            pins.counts(int(pins.source.length)), tuple(board.stream_starts), pins.source.beat_times_s
        )
        for node_id, board in simulation.boards.items()
        if (pins := board.pins)
    }
    return Capture(b"".join(chunks), truths)
