"""The virtual chip: its clock, its callback queue, and its lockstep with the world outside.

Time passes only in `spend` and `wait`. The world grants it in slices, and sends with each slice all that
can reach the chip in it; board_process.py is the other side. Like the firmware, this allocates nothing
once it runs, so that tests can lock the heap.
"""

import json
import sys
from array import array

import pipe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

QUEUE_DEPTH = 8
INPUT_BYTES = 260
_OUTPUT_BYTES = 1024
_SYSTEM_TICK_US = 10000
_NEVER = 1 << 60
_REPLY_MARK = 0x48574952
_CRASH, _LOCK_HEAP = 1, 2
RUNNING, MAIN_ENDED, RESET = 0, 1, 2


class Chip:
    def __init__(self, config: dict) -> None:
        self.config = config
        self.now_us = config["boot_us"]
        self.state = RUNNING
        self.devices: list = []  # each has catch_up(), called before a slice ends, and deinit()
        self.radio: Any = None
        self.lit = False  # the LED
        self.interrupt_char = 3
        self.input = bytearray(INPUT_BYTES)
        self.input_head = 0
        self.input_size = 0
        self.trouble = False  # whether `raise_trouble` may have something to raise

        self._until_us = self.now_us
        self._stalled_until_us = 0
        self._interrupted = False
        self._crash = False
        self._lock_wanted = False
        self._locked = False
        self._started = False
        self._request = array("i", [0] * 7)
        self._reply = array("i", [_REPLY_MARK, 0, 0, 0, 0, 0, 0])
        self._slice_start_us = self.now_us
        self._arrived = bytearray(INPUT_BYTES)
        self._output = bytearray(_OUTPUT_BYTES)
        self._output_size = 0

        # The signal is a row of cells, one a sample, each with a level for every read of that sample.
        self._levels = array("H", range(config["max_levels"]))
        self._reads_per_cell = config["reads_per_cell"]
        self._cell_ticks = config["cell_ticks"]  # ticks are tenths of a microsecond, as the timer counts
        self._first_cell_tick = 0
        self._last_cell = 0

        self._timer: Any = None
        self._callback: Any = None
        self._period_ticks = 0
        self._alarm_tick = 0
        self._alarm_us = _NEVER
        self._queued = 0
        self._in_callback = False

    def word_at(self, time_us: int, read: int = 0) -> int:
        """The ADC's count in the low 12 bits, and LO+ and LO- in the two above, and then the button."""
        cell = (time_us * 10 - self._first_cell_tick) // self._cell_ticks
        cell = 0 if cell < 0 else self._last_cell if cell > self._last_cell else cell
        return self._levels[cell * self._reads_per_cell + read % self._reads_per_cell]

    def level_at(self, time_us: int) -> int:
        return self.word_at(time_us) & 0xFFF

    def level(self) -> int:
        return self.level_at(self.now_us)

    def sampling_started(self) -> None:
        """The signal waits for this, so that a stream's first sample is the signal's first."""
        self._started = True
        self.exchange()

    def start_timer(self, timer: object, callback: object, period_ticks: int) -> None:
        self._timer, self._callback, self._period_ticks = timer, callback, period_ticks
        self._alarm_tick = self.now_us * 10 + period_ticks
        self._alarm_us = (self._alarm_tick + 9) // 10
        self.sampling_started()

    def stop_timer(self) -> None:
        """Callbacks that are queued already will still run."""
        self._alarm_us = _NEVER
        self._unlock_heap()

    def spend(self, duration_us: int) -> None:
        """Let time pass with the interpreter busy: ticks queue up, and those that do not fit are lost."""
        end_us = self.now_us + duration_us
        while end_us >= self._until_us:
            self.now_us = self._until_us
            self.exchange()
        self.now_us = end_us
        while self._alarm_us <= end_us:
            self._alarm_tick += self._period_ticks
            self._alarm_us = (self._alarm_tick + 9) // 10
            if self._queued < QUEUE_DEPTH:
                self._queued += 1

    def wait(self, duration_us: int, until_input: bool = False) -> None:
        """Let time pass idly: callbacks run, and Ctrl-C is raised."""
        end_us = self.now_us + duration_us
        while True:
            if self.trouble:
                self._meet_trouble()
            if self._queued and not self._in_callback:
                self._run_callback()
            elif self.now_us >= end_us or (until_input and self.input_size):
                return
            else:
                self.spend(min(end_us, self._until_us, self._alarm_us) - self.now_us)

    def blocked_us(self, timeout_us: int) -> int:
        """How long a blocking call takes to time out: only the timer or the system tick can wake it."""
        if not timeout_us:
            return 0
        end_us = self.now_us + timeout_us
        wake_us = end_us + -end_us % _SYSTEM_TICK_US
        if self._alarm_us != _NEVER:
            wake_us = min(wake_us, end_us + (self._alarm_tick - end_us * 10) % self._period_ticks // 10)
        return wake_us - self.now_us

    def raise_trouble(self) -> None:
        """For peripherals to call, so that Ctrl-C and crashes strike inside callbacks too."""
        if self._crash:
            self._crash = False
            self._unlock_heap()
            raise OSError(-263, "ESP_ERR_TIMEOUT")
        self._raise_interrupt()

    def send(self, byte: int) -> None:
        if self._output_size == _OUTPUT_BYTES:
            self.exchange()
        self._output[self._output_size] = byte
        self._output_size += 1

    def exchange(self) -> None:
        """End the slice here: report, and wait for the next."""
        for device in self.devices:
            device.catch_up()
        self._report()
        request = self._request
        pipe.read(request, 28)
        self._slice_start_us = self.now_us
        self._until_us = self.now_us + request[0]
        if request[1]:
            self._stalled_until_us = self.now_us + request[1]
        self._crash = self._crash or request[2] & _CRASH != 0
        self._lock_wanted = self._lock_wanted or request[2] & _LOCK_HEAP != 0
        self._first_cell_tick = self.now_us * 10 + request[3]
        self._last_cell = request[4] - 1
        pipe.read(self._levels, 2 * request[4] * self._reads_per_cell)
        self._receive(request[5])
        if request[6]:
            self.radio.receive_from_air(request[6])
        self.trouble = True

    def _report(self) -> None:
        reply, radio = self._reply, self.radio
        reply[1] = self.now_us - self._slice_start_us
        reply[2] = self._started | self.lit << 1
        reply[3] = self.state
        reply[4] = self._output_size
        reply[5] = radio.outbox_size if radio else 0
        reply[6] = radio.room() if radio else 0
        pipe.write(reply, 28)
        pipe.write(self._output, self._output_size)
        if radio:
            radio.send_to_air()
        self._output_size = 0
        self._started = False

    def _receive(self, size: int) -> None:
        pipe.read(self._arrived, size)
        for at in range(size):
            if self._arrived[at] == self.interrupt_char:
                self._interrupted = True
            elif self.input_size < INPUT_BYTES - 1:
                self.input[(self.input_head + self.input_size) % INPUT_BYTES] = self._arrived[at]
                self.input_size += 1

    def _meet_trouble(self) -> None:
        while self.now_us < self._stalled_until_us:
            self.spend(self._stalled_until_us - self.now_us)
        self._raise_interrupt()
        if self._lock_wanted and not self._locked:
            self._locked = True
            _micropython.heap_lock()
        self.trouble = self._crash

    def _raise_interrupt(self) -> None:
        if self._interrupted:
            self._interrupted = False
            self._unlock_heap()
            raise KeyboardInterrupt

    def _unlock_heap(self) -> None:
        if self._locked:
            _micropython.heap_unlock()
        self._locked = self._lock_wanted = False

    def _run_callback(self) -> None:
        self._queued -= 1
        self._in_callback = True
        try:
            self._callback(self._timer)
        except (Exception, KeyboardInterrupt) as error:  # noqa: BLE001  (as MicroPython does)
            sys.modules["sys"].print_exception(error)
        finally:
            self._in_callback = False


_micropython: "Any" = __import__("micropython") if pipe.IS_MICROPYTHON else None
chip = Chip(json.loads(pipe.read_line()))
