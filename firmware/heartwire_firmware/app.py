"""The main loop, and what outlives a stream: settings changes, crashes and Ctrl-C."""

import gc
import io
import os
import sys
from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

import machine

from heartwire_codec.frame import advance_index
from heartwire_codec.runtime import const
from heartwire_firmware import commands
from heartwire_firmware import settings as stored
from heartwire_firmware.report import Report
from heartwire_firmware.role import Role
from heartwire_firmware.sampler import SamplerError
from heartwire_firmware.uart_link import UartLink

# With no timer running, a wait ends at a 10 ms system tick. Asking for 10 would often give 20.
_STEP_MS = const(7)
_COLLECT_EVERY_BYTES = const(4096)
_FIRST_PAUSE_MS = const(250)
_LONGEST_PAUSE_MS = const(4000)


def run(changes: "dict | None" = None) -> None:
    """Stream until Ctrl-C, by the stored settings with `changes` made to them."""
    try:
        _Firmware(changes or {}).run()
    except KeyboardInterrupt:
        pass
    finally:
        _pack_heap(False)


class _Firmware:
    def __init__(self, changes: dict) -> None:
        self._changes = changes
        self._reader = commands.CommandReader()
        # Put together from small ints: a shifted-down big one can stay big, and allocate at each use.
        noise = os.urandom(4)
        self._stream_id = (noise[3] & 0x3F) << 24 | noise[2] << 16 | noise[1] << 8 | noise[0]
        self._settings: dict | None = None  # the last that started
        self._wanted: dict | None = None  # from a `set`, not yet tried
        self._tried = stored.DEFAULTS  # the last that were tried, whether or not they started
        self._save_wanted = False
        self._dma_failure = ""
        self._pause_ms = _FIRST_PAUSE_MS
        self._self_test: str | None = None  # the verdict on the coder that was last tried
        self._proven_codec_id = 0
        self._retry_ring = bytearray(0)

    def run(self) -> None:
        while True:
            _pack_heap(True)
            start_ms = ticks_ms()
            crashed = not self._run_stream()
            self._stream_id = advance_index(self._stream_id, 1)
            if crashed:
                self._pause(ticks_diff(ticks_ms(), start_ms))

    def _run_stream(self) -> bool:
        """Run until the settings change (True) or something fails (False)."""
        console = role = None
        clock_hz = machine.freq()
        try:
            settings = self._next_settings()
            console = UartLink(settings, self._stream_id)
            self._tried = settings
            self._test_coder(settings)
            role = self._make_role(settings, console)
            if settings["cpu_mhz"]:
                machine.freq(settings["cpu_mhz"] * 1000000)
            report = Report(settings, self._stream_id, self._self_test)
            self._start(role, settings, console)
            self._serve(role, settings, console, report)
            return True
        except Exception as error:  # noqa: BLE001
            console = console or UartLink(stored.DEFAULTS, self._stream_id)
            self._tell_of(error, role, console)
            return False
        finally:
            if console:
                _shut_down(role, console)
            if machine.freq() != clock_hz:
                machine.freq(clock_hz)

    def _next_settings(self) -> dict:
        settings = (
            self._wanted or self._settings or stored.changed(stored.load(), self._changes, compiling=False)
        )
        # Taken before compiling splinters the heap, and kept: a later stream might find no such space.
        ring_bytes = settings["retry_bytes"] if settings["role"] == "node" else 0
        if len(self._retry_ring) != ring_bytes:
            self._retry_ring = bytearray(0)
            self._retry_ring = bytearray(ring_bytes)
        return stored.changed(settings, {})

    def _test_coder(self, settings: dict) -> None:
        if settings["role"] == "gateway":
            self._self_test = None
            return
        if settings["codec_id"] != self._proven_codec_id:
            self._self_test = "failed"
            from heartwire_codec import selftest

            selftest.check(settings["codec_id"])
            self._proven_codec_id = settings["codec_id"]
            del sys.modules["heartwire_codec.selftest"]  # its heap is needed
            del sys.modules["heartwire_codec"].selftest
        self._self_test = "passed"

    def _make_role(self, settings: dict, console: UartLink) -> Role:
        # Each role is imported only when needed, to spare the heap. A link with a large buffer, and the Wi-Fi
        # driver, take their memory before more compiling splinters it.
        if settings["role"] == "gateway":
            from heartwire_firmware.gateway import Gateway

            return Gateway(settings, console)
        if settings["role"] == "node":
            from heartwire_firmware.radio_link import RadioLink

            radio_link = RadioLink(settings, self._stream_id, self._retry_ring)
            from heartwire_firmware.node import Node

            return Node(settings, self._stream_id, radio_link, console, self._dma_failure)
        if settings["role"] == "logger":
            from heartwire_firmware.file_link import FileLink

            file_link = FileLink(settings, self._stream_id)
            from heartwire_firmware.logger import Logger

            return Logger(settings, self._stream_id, file_link, console, self._dma_failure)
        from heartwire_firmware.stream import Stream

        return Stream(settings, self._stream_id, console, self._dma_failure)

    def _start(self, role: Role, settings: dict, console: UartLink) -> None:
        if self._wanted and self._save_wanted:
            stored.save(settings)
        _pack_heap(False)
        role.start()
        if self._wanted:
            console.say(
                "ok: settings saved" if self._save_wanted else "ok: settings changed until the next reset"
            )
        self._settings, self._wanted = settings, None

    def _serve(self, role: Role, settings: dict, console: UartLink, report: Report) -> None:
        reader, check = self._reader, role.check
        while not self._wanted:
            has_input = reader.wait(_STEP_MS)
            role.step()
            command = reader.read(check) if has_input else commands.NOTHING
            if command == commands.DESCRIBE:
                role.introduce()
            elif command == commands.SET:
                self._consider_changes(settings, console)
            elif command:
                role.obey(command, reader)
            if command == commands.REPORT or role.report_wanted:
                report.start(role.link if role.report_wanted else console)
                role.report_wanted = False
            report.step()

    def _consider_changes(self, settings: dict, console: UartLink) -> None:
        try:
            changes = self._reader.changes()
            self._save_wanted = changes.pop("save", False) is True
            self._wanted = stored.changed(settings, changes, compiling=False)
            self._dma_failure = ""
        except ValueError as error:
            console.say("refused: %s" % error)

    def _tell_of(self, error: Exception, role: "Role | None", console: UartLink) -> None:
        if self._wanted:
            self._wanted = None  # back to the settings that worked
            console.say("refused: " + _explain(error))
        elif isinstance(error, SamplerError):
            self._dma_failure = str(error)  # the next stream reports it
        else:
            console.say("crash: " + _explain(error))
            if role and role.link is not console:
                role.link.say("crash: " + _explain(error))

    def _pause(self, ran_ms: int) -> None:
        """Wait longer after each crash in a row, so that a lasting fault does not flood the host."""
        if not 0 <= ran_ms < _LONGEST_PAUSE_MS:
            self._pause_ms = _FIRST_PAUSE_MS
        start_ms = ticks_ms()
        while ticks_diff(ticks_ms(), start_ms) < self._pause_ms:
            # Unread commands would fill the input buffer.
            if self._reader.wait(_STEP_MS) and self._reader.read(lambda: None) == commands.REPORT:
                self._report_failure()
        self._pause_ms = min(2 * self._pause_ms, _LONGEST_PAUSE_MS)

    def _report_failure(self) -> None:
        console = UartLink(self._tried, self._stream_id)
        report = Report(self._tried, self._stream_id, self._self_test)
        report.start(console)
        report.step()
        while console.busy():
            console.finish()
            report.step()


def _pack_heap(packing: bool) -> None:
    """Frequent collections keep what stays at the heap's low end, and so leave room for large buffers.

    They would hold up the sampler, so they end before it starts.
    """
    gc.collect()
    if hasattr(gc, "threshold"):
        gc.threshold(_COLLECT_EVERY_BYTES if packing else -1)


def _shut_down(role: "Role | None", console: UartLink) -> None:
    try:
        if role:
            role.stop()
    except Exception as error:  # noqa: BLE001  (it must not replace a Ctrl-C on its way out)
        console.say("crash: " + _explain(error))
    console.finish()


def _explain(error: Exception) -> str:
    """As in `ValueError: invalid pin (stream.py, line 27)`."""
    if type(error).__name__ == "SelfTestError":
        return str(error)
    traceback = io.StringIO()
    sys.print_exception(error, traceback)  # type: ignore[attr-defined]
    place = ""
    for line in traceback.getvalue().split("\n"):
        if line.startswith('  File "'):
            _, path, rest = line.split('"', 2)
            place = " (%s,%s)" % (path.replace("\\", "/").split("/")[-1], rest.split(",")[1])
    return "%s: %s%s" % (type(error).__name__, str(error)[:160], place)
