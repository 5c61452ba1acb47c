"""The whole bench on a virtual clock: a board or a network, its signal, its faults and its serial line."""

import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from heartwire.device import DeviceSettings
from heartwire.errors import HeartwireError
from heartwire.recording import Recording
from heartwire.simulator import cast
from heartwire.simulator.air import Air
from heartwire.simulator.analog import Pins
from heartwire.simulator.cast import Internals
from heartwire.simulator.disks import make_flash
from heartwire.simulator.faults import Faults, within
from heartwire.simulator.line import Line
from heartwire.simulator.powered_board import BOOTLOADER_TEXT, MAX_SLICE_US, PoweredBoard
from heartwire.simulator.runtime import choose_runtime
from heartwire.simulator.source import Source, built_in_source, recorded_source

STEP_S = 0.02
_RADIO_STEP_US = 20_000  # a packet sent in one step is heard in the next


class Simulation:
    """Runs only when stepped. With `nodes` radio nodes, the serial line is their gateway's."""

    def __init__(
        self,
        signal: Recording | None = None,
        *,
        settings: DeviceSettings | None = None,
        faults: Faults | None = None,
        seconds: float | None = None,
        nodes: int = 0,
        runtime: str | None = None,
        internals: Internals | None = None,
    ) -> None:
        self.settings = settings = settings or DeviceSettings()
        self.faults = faults = faults or Faults()
        self._internals = internals = internals or Internals()
        if seconds is not None and not 0 < seconds < math.inf:
            raise HeartwireError(f"The signal's length must be a number of seconds above 0, not {seconds}.")
        if faults.has_radio_faults and not nodes:
            raise HeartwireError("Radio faults need a radio. Add --nodes 1 or more.")
        real = internals.heap_kb or internals.lock_heap or internals.flash_image or settings.role == "logger"
        self.runtime = choose_runtime("micropython" if real else runtime)
        self.air = Air(faults)
        self.boards: dict[int, PoweredBoard] = {}
        """By node id. The first is the one on the serial line."""
        self._cast = cast.network_settings(settings, nodes, faults.seed) if nodes else [settings]
        recorded = recorded_source(signal, settings.rate_hz, seconds) if signal else None
        self._sources: dict[int, Source] = {
            each.node_id: recorded or built_in_source(each.rate_hz, seconds, each.node_id, faults.seed)
            for each in self._cast
            if each.role != "gateway"
        }
        self._line = Line(faults.line_errors, faults.seed)
        self._now_us = 0
        self.plugged = True
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            for settings in [] if self.faults.silent or self.faults.bootloader else self._cast:
                folder = self._internals.flash_dir or self._flashed_folder(settings, cleanup)
                self._provide_image(folder, cleanup)
                self.boards[settings.node_id] = board = self._power(settings, folder)
                cleanup.callback(board.close)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def time_s(self) -> float:
        return self._now_us / 1e6

    @property
    def finished(self) -> bool:
        """Whether the signal has ended and its last frame has been sent."""
        if self.boards:
            return all(board.stopped for board in self.boards.values())
        lengths = [source.length for source in self._sources.values()]
        return self.time_s * self.settings.rate_hz >= max(lengths, default=math.inf)

    def step(self, typed: bytes = b"", duration_s: float = STEP_S) -> bytes:
        """Give the board what the host wrote, let time pass, and return what the host can read."""
        output = BOOTLOADER_TEXT if self.faults.bootloader and not self._now_us else b""
        end_us = self._now_us + max(1, round(duration_s * 1e6))
        if not self.boards:
            self._now_us = end_us
            return output
        wired, *nodes = self.boards.values()
        wired.type(typed)
        stride_us = _RADIO_STEP_US if nodes else MAX_SLICE_US
        while self._now_us < end_us and not self.finished:
            self._follow_plug(wired)
            self._now_us = min(end_us, self._next_plug_us(), self._now_us + stride_us)
            for node in nodes:
                node.run_until(self._now_us)
            if nodes and all(node.stopped for node in nodes):
                wired.stop()
            output += wired.run_until(self._now_us)
        return self._line.carry(output)

    def kill(self) -> None:
        """Safe from another thread, whose `step` then fails instead of waiting."""
        for board in self.boards.values():
            board.kill()

    def _flashed_folder(self, settings: DeviceSettings, cleanup: ExitStack) -> Path:
        folder = _scratch_folder(cleanup)
        cast.write_flash(folder, settings, self._internals.firmware_settings)
        return folder

    def _provide_image(self, folder: Path, cleanup: ExitStack) -> None:
        image = self._internals.flash_image
        if image is None and self.settings.role == "logger" and not self._internals.flash_dir:
            image = _scratch_folder(cleanup) / "flash.img"
            self._internals = replace(self._internals, flash_image=image)
        if image and not image.exists():
            make_flash(image, folder)

    def _power(self, settings: DeviceSettings, folder: Path) -> PoweredBoard:
        hardware = cast.hardware(settings, self.runtime, folder, self._internals, self.faults)
        if settings.role == "gateway":
            return PoweredBoard(hardware, None, Faults(), self.air)
        source = self._sources[settings.node_id]
        rest_count = cast.rest_count(settings, self._internals)
        pins = Pins(source, self.faults, settings.rate_hz, settings.oversample, settings.node_id, rest_count)
        return PoweredBoard(hardware, pins, self.faults, self.air)

    def _follow_plug(self, wired: PoweredBoard) -> None:
        self.plugged = not within(self.faults.unplugs, (self._now_us + 0.5) / 1e6)
        if not self.plugged:
            wired.cut_power(self._next_plug_us() - self._now_us)

    def _next_plug_us(self) -> int:
        edges_us = (
            round(edge * 1e6) for start, length in self.faults.unplugs for edge in (start, start + length)
        )
        return min((edge for edge in edges_us if edge > self._now_us), default=1 << 62)


def _scratch_folder(cleanup: ExitStack) -> Path:
    return Path(cleanup.enter_context(TemporaryDirectory(prefix="heartwire-", ignore_cleanup_errors=True)))
