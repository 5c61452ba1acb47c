"""What a sampler is. The stream drives the timer sampler and the DMA sampler through this alone."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    Sink = Callable[[array, int, int], None]


class SamplerError(Exception):
    """This sampler cannot be trusted on this board. The text says why."""


class Sampler:
    """Turns the ADC into blocks of samples. Only `__init__` and `start` may allocate."""

    def __init__(self, slack_us: int) -> None:
        self.slack_us = slack_us  # how long the interpreter may be held up at no cost to any sample
        self.oversample = 1  # conversions averaged into each sample
        self.missed_ticks = 0  # samples never taken
        self.late_ticks = 0
        self.worst_late_us = 0
        self.overruns = 0  # times that samples were dropped for want of room
        self.busy_us = 0  # time spent in callbacks; the stream reads it and sets it back to 0
        self.on_block: Callable[[], None] | None = None  # a sampler with a callback calls it from there

    def start(self) -> None:
        """Begin at the index `first_index` of the settings. On SamplerError the hardware is as it was."""
        raise NotImplementedError

    def check(self) -> None:
        """Raise whatever a callback had to hold back, Ctrl-C included."""

    def drain(self, sink: "Sink") -> None:
        """Call `sink(samples, count, index)` for each finished block. A jump in `index` is a gap.

        The main loop calls this about every 10 ms, and once more after `stop`. Must not wait.
        """
        raise NotImplementedError

    def stop(self) -> None:
        """Release the hardware and finish the open block. Safe to call twice, or before `start`."""
