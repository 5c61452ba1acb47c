"""Timer-paced ADC reads into a ring of blocks that are handed over whole, as DMA would."""

from array import array
from time import ticks_add, ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import ADC, Timer

from heartwire_codec.frame import advance_index
from heartwire_codec.runtime import const
from heartwire_firmware.sampler import Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from heartwire_firmware.sampler import Sink

_BLOCKS = const(8)
_BLOCKS_PER_S = const(31)

# A tick later than this is a gap. It outlasts a garbage collection, but not the 8-deep callback
# queue at 1 kHz, which overflows in silence.
_LATE_LIMIT_US = const(5000)


class TimerSampler(Sampler):
    """The callback moves only `_filling` and the main loop only `_draining`, so they need no lock."""

    def __init__(self, settings: dict, adc: ADC) -> None:
        self._rate_hz = settings["rate_hz"]
        self._period_us = (1000000 + self._rate_hz // 2) // self._rate_hz
        super().__init__(self._period_us)
        self._read: Callable[[], int] | None = adc.read
        self.oversample = settings["oversample"]
        self._block_samples = self._rate_hz // _BLOCKS_PER_S
        self._blocks = [array("H", range(self._block_samples)) for _ in range(_BLOCKS)]
        self._counts = [0] * _BLOCKS
        self._indices = [0] * _BLOCKS
        self._filling = 0
        self._draining = 0
        self._block = self._blocks[0]
        self._count = 0  # samples in the open block
        self._index = settings["first_index"]  # of the open block's first sample
        self._due_us = 0
        self._failure: BaseException | None = None
        self._timer: Timer | None = None

    def start(self) -> None:
        self._due_us = ticks_add(ticks_us(), 100000)  # a tick that beats the last line here is not late
        self._timer = Timer(0)
        self._timer.init(mode=Timer.PERIODIC, freq=self._rate_hz, callback=self._on_tick)
        self._due_us = ticks_add(ticks_us(), self._period_us)

    def check(self) -> None:
        failure = self._failure
        if failure is not None:
            self._failure = None
            raise failure

    def drain(self, sink: "Sink") -> None:
        while self._draining != self._filling:
            slot = self._draining
            sink(self._blocks[slot], self._counts[slot], self._indices[slot])
            self._draining = (slot + 1) % _BLOCKS

    def stop(self) -> None:
        self._read = None  # callbacks that are already queued still run
        if self._timer is not None:
            self._timer.deinit()
            self._timer = None
        self._close_block()

    def _on_tick(self, _: Timer) -> None:
        # MicroPython prints and swallows what a callback raises, even Ctrl-C. It delivers Ctrl-C at
        # jumps, and falling out of `try` is a jump: hence the `return` inside it.
        try:
            return self._take_sample()
        except BaseException as failure:  # noqa: BLE001
            self._read = None
            if not isinstance(self._failure, KeyboardInterrupt):
                self._failure = failure

    def _take_sample(self) -> None:
        now_us = ticks_us()
        late_us = ticks_diff(now_us, self._due_us)
        period_us = self._period_us
        if self._read is None:
            return
        if late_us < -(period_us >> 2):
            if self.missed_ticks:
                return  # queued during a stall that is already written off
            self._due_us = now_us  # no tick comes early: `start` was held up before it read the clock
        elif late_us > _LATE_LIMIT_US:
            self._write_off(late_us // period_us + 1)
            return
        total = self._read()
        reads = self.oversample
        while reads > 1:
            total += self._read()
            reads -= 1
        self._block[self._count] = (total + (self.oversample >> 1)) // self.oversample
        self._count += 1
        if self._count == self._block_samples:
            self._close_block()
        # The microsecond either way follows the timer where its period is not a whole number of them.
        self._due_us = ticks_add(self._due_us, period_us + 1 if late_us > 0 else period_us - 1)
        if late_us > period_us >> 1:
            self.late_ticks += 1
        if late_us > self.worst_late_us:
            self.worst_late_us = late_us
        if self.on_block and not self._count:
            self.on_block()
        self.busy_us += ticks_diff(ticks_us(), now_us)

    def _write_off(self, ticks: int) -> None:
        self._close_block()
        self._index = advance_index(self._index, ticks)
        self._due_us = ticks_add(self._due_us, ticks * self._period_us)
        self.missed_ticks += ticks

    def _close_block(self) -> None:
        count = self._count
        if not count:
            return
        following = (self._filling + 1) % _BLOCKS
        if following == self._draining:
            self.overruns += 1
        else:
            self._counts[self._filling] = count
            self._indices[self._filling] = self._index
            self._block = self._blocks[following]
            self._filling = following
        self._count = 0
        self._index = advance_index(self._index, count)
