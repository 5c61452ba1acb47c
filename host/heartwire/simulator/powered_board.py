"""One board through its life: power, resets, the timetable of its faults, and the end of its signal."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from heartwire.simulator.air import Air
from heartwire.simulator.analog import BEND, KNEE_COUNT, Pins, Words
from heartwire.simulator.board_process import BoardProcess, Report, Slice, State
from heartwire.simulator.faults import Faults

MAX_SLICE_US = 250_000
_SHORT_SLICE_US = 20_000
_BOOT_US = 300_000
_INPUT_BYTES_PER_SLICE = 230  # a short slice's worth at 115200 baud
_TICKS_PER_S = 10_000_000  # the timer's own unit
_CTRL_C = b"\x03"
_STOP_GRACE_US = 3_000_000

_BOOT_TEXT = (
    b"ets Jul 29 2019 12:21:46\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"
    b"configsip: 0, SPIWP:0xee\r\nmode:DIO, clock div:2\r\nload:0x3fff0030,len:4892\r\nentry 0x400805b0\r\n"
)
BOOTLOADER_TEXT = (
    b"ets Jul 29 2019 12:21:46\r\n\r\n"
    b"rst:0x1 (POWERON_RESET),boot:0x3 (DOWNLOAD_BOOT(UART0/UART1/SDIO_REI_REO_V2))\r\n"
    b"waiting for download\r\n"
)


@dataclass(frozen=True)
class Hardware:
    """`config` is what the stand-in modules are told about the board."""

    command: tuple[str, ...]
    folder: Path
    mac: bytes
    config: dict[str, Any]
    wired: bool
    lock_heap: bool


class PoweredBoard:
    """The signal, and the times of faults, start when the firmware first starts to sample."""

    def __init__(self, hardware: Hardware, pins: Pins | None, faults: Faults, air: Air) -> None:
        self.pins = pins
        self.now_us = 0
        self.stopped = False
        self.stream_starts: list[int] = []
        """For each start of the sampler, the sample of the signal that it took first."""
        self._hardware = hardware
        self._air = air
        self._cell_ticks = _TICKS_PER_S // (pins.rate_hz if pins else 1)
        self._signal_start_us: int | None = None
        self._events = sorted(
            [(round(start_s * 1e6), "stall", round(length_s * 1e6)) for start_s, length_s in faults.stalls]
            + [(round(time_s * 1e6), "crash", 0) for time_s in faults.crashes_s]
            + [(round(time_s * 1e6), "restart", 0) for time_s in faults.restarts_s]
        )
        self._input = bytearray()
        self._boot_us = 0
        self._restarting = False
        self._give_up_us = math.inf
        self._lock_heap = hardware.lock_heap
        self._last = Report(0, False, State.RUNNING, b"", b"", 0)
        self._process: BoardProcess | None = self._spawn()

    @property
    def signal_start_s(self) -> float | None:
        return None if self._signal_start_us is None else self._signal_start_us / 1e6

    @property
    def listening(self) -> bool:
        """Whether its radio is on."""
        return self._last.radio_room > 0

    @property
    def powered(self) -> bool:
        return self._process is not None

    @property
    def lit(self) -> bool:
        """Whether its LED is on."""
        return self.powered and self._last.lit

    def type(self, text: bytes) -> None:
        if self._process:
            self._input += text

    def stop(self) -> None:
        """End the stream cleanly, as Ctrl-C does."""
        if self._give_up_us == math.inf:
            self._give_up_us = self.now_us + _STOP_GRACE_US
            self._input = bytearray(_CTRL_C)
            self.stopped = self._process is None or self._last.state != State.RUNNING

    def cut_power(self, off_us: int = 0) -> None:
        self.close()
        self._boot_us = self.now_us + off_us + _BOOT_US
        self._restarting = False
        self._input.clear()
        self.stopped = self._give_up_us < math.inf

    def kill(self) -> None:
        """Safe from another thread, whose wait for the process then ends."""
        if process := self._process:
            process.kill()

    def close(self) -> None:
        if self._process:
            self._process.close()
            self._process = None

    def run_until(self, until_us: int) -> bytes:
        """Returns what the board wrote to its console."""
        output = b""
        while self.now_us < until_us and not self.stopped:
            output += self._run_slice(self._process, until_us) if self._process else self._boot(until_us)
            if self.now_us >= self._end_us():
                self.stop()
            if self._give_up_us < math.inf:
                self.stopped |= self._last.state != State.RUNNING or self.now_us >= self._give_up_us
        return output

    def _spawn(self) -> BoardProcess:
        reads = self.pins.reads if self.pins else 1
        config = self._hardware.config | {
            "boot_us": self.now_us,
            "mac": self._hardware.mac.hex(),
            "cell_ticks": self._cell_ticks,
            "reads_per_cell": reads,
            "max_levels": (MAX_SLICE_US * 10 // self._cell_ticks + 3) * reads,
            "adc_knee_count": KNEE_COUNT,
            "adc_bend": BEND,
        }
        return BoardProcess(self._hardware.command, self._hardware.folder, config)

    def _boot(self, until_us: int) -> bytes:
        self.now_us = min(until_us, self._boot_us)
        if self.now_us < self._boot_us:
            return b""
        self._take_due_events()  # they found the board switched off
        self._restarting = False
        self._last = Report(0, False, State.RUNNING, b"", b"", 0)
        self._process = self._spawn()
        return _BOOT_TEXT

    def _run_slice(self, process: BoardProcess, until_us: int) -> bytes:
        due = self._take_due_events()
        duration_us = self._slice_us(until_us)
        console = bytes(self._input[:_INPUT_BYTES_PER_SLICE])
        del self._input[:_INPUT_BYTES_PER_SLICE]
        radio = self._air.receive(self._hardware.mac, self.now_us, self._last.radio_room)
        lock_heap = self._lock_heap and (bool(self.stream_starts) if self.pins else self.now_us >= _BOOT_US)
        self._lock_heap &= not lock_heap
        words, first_word_ticks = self._signal(duration_us)
        report = self._last = process.run(
            Slice(
                duration_us,
                words,
                first_word_ticks,
                console,
                radio,
                due.get("stall", 0),
                "crash" in due,
                lock_heap,
            )
        )
        self.now_us += report.elapsed_us
        self._air.send(self._hardware.mac, report.radio, self.now_us)
        if report.sampling_started:
            self._note_start()
        if report.state == State.RESET:
            self.cut_power()
        elif self._restarting and (report.console or not self._hardware.wired):
            self.cut_power()
            return report.console[: len(report.console) // 2]
        return report.console

    def _take_due_events(self) -> dict[str, int]:
        due = {}
        while self._next_event_us() <= self.now_us:
            _, kind, length_us = self._events.pop(0)
            due[kind] = length_us
        self._restarting |= "restart" in due
        return due

    def _next_event_us(self) -> float:
        if self._signal_start_us is None or not self._events:
            return math.inf
        return self._signal_start_us + self._events[0][0]

    def _end_us(self) -> float:
        """Between the last sample's tick and the next. A board that never samples ends all the same."""
        if not self.pins or self.pins.source.length == math.inf:
            return math.inf
        start_us = _BOOT_US * 10 if self._signal_start_us is None else self._signal_start_us
        return start_us + int((self.pins.source.length + 0.6) * self._cell_ticks) // 10

    def _slice_us(self, until_us: int) -> int:
        longest_us = _SHORT_SLICE_US if self._input or self._restarting else MAX_SLICE_US
        end_us = self._end_us() if self._give_up_us == math.inf else math.inf
        return int(min(until_us, self.now_us + longest_us, self._next_event_us(), end_us)) - self.now_us

    def _cell_zero_ticks(self) -> int:
        """Sample n is read one period after tick n, and its cell leaves room on both sides of that."""
        assert self._signal_start_us is not None
        return self._signal_start_us * 10 + self._cell_ticks * 7 // 10

    def _signal(self, duration_us: int) -> tuple[Words, int]:
        if not self.pins:
            return np.zeros((1, 1), np.uint16), 0
        if self._signal_start_us is None:
            return self.pins.words(0, 1), 0
        since_ticks = self.now_us * 10 - self._cell_zero_ticks()
        first = max(since_ticks // self._cell_ticks, 0)
        last = max((since_ticks + duration_us * 10) // self._cell_ticks, 0)
        return self.pins.words(first, last + 1), first * self._cell_ticks - since_ticks

    def _note_start(self) -> None:
        if self._signal_start_us is None:
            self._signal_start_us = self.now_us
        first_read_ticks = self.now_us * 10 + self._cell_ticks - self._cell_zero_ticks()
        self.stream_starts.append(first_read_ticks // self._cell_ticks)
