"""Reads one port on a thread of its own, through unplugs, and hands what comes to the recorder."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import serial

from heartwire.device import serial_ports
from heartwire.errors import HeartwireError
from heartwire.live.failures import Failures
from heartwire.receiver import silence
from heartwire.receiver.output import DiskError
from heartwire.receiver.recorder import Recorder
from heartwire.receiver.sketch import NumberLines
from heartwire.stream import descriptions, host_clock
from heartwire_codec import frame
from heartwire_codec.parser import FrameParser

_POLL_S = 0.015
_READ_BYTES = 1 << 14
_RETRY_S = 0.25
_ASK_EVERY_S = 2.0
_QUIET_S = 6.0
_LONGEST_FRAME_S = 10.0  # a slow coder takes this long to fill its first frame
_SIMULATOR_GONE_S = 10.0
_SIMULATOR_HOSTS = ("127.0.0.1", "localhost")
_HEARD_BYTES = 4096
_SKETCH_BAUDS = (9600, 57600, 38400, 19200, 230400)
_WRONG_BAUD_BYTES = 2 * frame.MAX_FRAME_BYTES  # more than a cut frame explains


@dataclass(frozen=True)
class PortOptions:
    baud: int | None = None
    """None tries the usual rates, Heartwire's first."""
    rate_hz: float | None = None
    """Of a board that prints numbers."""
    may_return: Callable[[], bool] = lambda: True
    """Whether a port that has gone is worth waiting for."""
    patience_s: float = 8.0
    """How long a board may take to send its first samples."""
    request: bytes = b""
    """Written to the port once for each node, when its first samples come."""


class Listener(threading.Thread):
    """Opens the port at once, so that a refusal comes before anything is recorded."""

    def __init__(
        self,
        number: int,
        port_name: str,
        options: PortOptions,
        recorder: Recorder,
        tell: Callable[[str], None],
    ) -> None:
        super().__init__(name=f"port {number + 1}", daemon=True)
        self.port_name = port_name
        self.failure: Exception | None = None
        self.has_samples = False
        self._number = number
        self._options = options
        self._recorder = recorder
        self._tell = tell
        self._failures = Failures(tell)
        self._stopping = threading.Event()
        self._numbers: NumberLines | None = NumberLines(options.rate_hz)
        self._bauds = [options.baud] if options.baud else [serial_ports.DEFAULT_BAUD, *_SKETCH_BAUDS]
        self._port: serial.Serial | None = serial_ports.open_port(port_name, self._bauds[0])
        self._follower = serial_ports.PortFollower(port_name)
        self._away = False  # from an unplug until bytes come again: a port may open well before that
        self._parser = FrameParser()
        self._heard = b""
        self._unreadable = 0
        self._message = ""
        self._described = False
        self._sampling_nodes: set[int] = set()
        self._sampled_at_s = self._asked_at_s = time.monotonic()

    @property
    def status(self) -> str:
        """What the port is waiting for; empty while samples come."""
        if self._away:
            return f"{self.port_name} is unplugged. Recording goes on when it is back."
        if not self.has_samples:
            return "The gateway is waiting for its nodes." if self._is_gateway else "Waiting for the board."
        if time.monotonic() - self._sampled_at_s > _QUIET_S + self._recorder.silence_s(self._number):
            if any(self._sampling_nodes):  # a wired board is node 0
                return (
                    f"No samples from the nodes on {self.port_name}. They are resting, off or out of range."
                )
            return f"No samples from {self.port_name}. Check the board's power, or press its EN button."
        return ""

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        try:
            self._sampled_at_s = self._asked_at_s = time.monotonic()
            while self._take_turn():
                pass
            with self._contained():
                self._drain()
        except HeartwireError as error:  # raised again on the main thread
            self.failure = error
        finally:
            self.close()

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with self._contained():
                serial_ports.close_port(port)

    @property
    def _is_gateway(self) -> bool:
        return self._message.startswith("ok: gateway")

    def _contained(self) -> AbstractContextManager[None]:
        """Before the first sample, a refusal ends the wait for the board. After it, only the disk does."""
        fatal = DiskError if self.has_samples and self._recorder.under_way else HeartwireError
        return self._failures.contained(f"reading {self.port_name}", fatal)

    def _take_turn(self) -> bool:
        """Returns whether to go on."""
        with self._contained():
            if not self._wanted():
                return False
            self._listen()
            return True
        return not self._stopping.wait(_POLL_S)

    def _wanted(self) -> bool:
        return not (
            self._stopping.is_set() or self._recorder.has_enough(self._number, host_clock.steady_now_s())
        )

    def _listen(self) -> None:
        if self._port is None:
            self._reconnect()
            return
        try:
            chunk = self._port.read(_READ_BYTES)
        except Exception:  # noqa: BLE001  (pyserial lets termios.error, TypeError and more through)
            self._unplugged()
            return
        if chunk and self._away:
            self._away = False
            if self.has_samples:
                self._tell(f"{self.port_name} is back.")
        self._receive(chunk)
        if not self.has_samples:
            self._check_start()
        if len(chunk) < _READ_BYTES // 8:
            time.sleep(_POLL_S)

    def _receive(self, chunk: bytes, final: bool = False) -> None:
        if not (chunk or final or self._numbers):
            return
        moment = host_clock.now()
        frames = self._parser.feed(chunk, final)
        self._heard = (self._heard + self._parser.skipped)[-_HEARD_BYTES:]
        self._unreadable += silence.unreadable_bytes(self._parser.skipped)
        if frames:
            self._numbers = None
        elif self._numbers:
            frames = self._numbers.feed(self._parser.skipped, moment.steady_s)
            frames += self._numbers.flush() if final else []
        undescribed = False
        for data in frames:
            undescribed = self._recorder.add(self._number, data, moment)
            if frame.type_of(data) == frame.MESSAGE:
                self._message = descriptions.message_text(data)
            elif frame.type_of(data) == frame.DESCRIPTION:
                self._described = True
            elif frame.type_of(data) == frame.SAMPLES:
                if frame.node_of(data) not in self._sampling_nodes:
                    self._sampling_nodes.add(frame.node_of(data))
                    self._write(self._options.request)
                if not self.has_samples:
                    self._asked_at_s = -_ASK_EVERY_S
                self.has_samples, self._sampled_at_s = True, time.monotonic()
        if undescribed:
            self._ask_for_description()

    def _check_start(self) -> None:
        if self._is_gateway:
            return
        waited_s = time.monotonic() - self._sampled_at_s - (_LONGEST_FRAME_S if self._described else 0)
        if self._numbers and self._numbers.convincing:
            if waited_s > 2 * self._options.patience_s:
                self._numbers.check_rate_is_known()
        elif waited_s > self._options.patience_s or silence.BOOTLOADER_TEXT in self._heard:
            raise HeartwireError(silence.explain_silence(self.port_name, self._heard, self._message))
        elif self._port and self._numbers and self._unreadable > _WRONG_BAUD_BYTES:
            self._bauds = self._bauds[1:] + self._bauds[:1]
            self._unreadable = 0
            with suppress(Exception):  # a driver may refuse a rate in any way
                self._port.baudrate = self._bauds[0]
        else:
            self._ask_for_description()  # a gateway answers, and so does a Python prompt

    def _ask_for_description(self) -> None:
        if time.monotonic() - self._asked_at_s >= _ASK_EVERY_S:
            self._asked_at_s = time.monotonic()
            self._write(b"describe\r\n")

    def _write(self, line: bytes) -> None:
        if self._port and line:
            with suppress(Exception):  # the next read finds out if the port has gone
                self._port.write(line)

    def _drain(self) -> None:
        self._receive(b"", final=True)
        if self._numbers and not self._stopping.is_set():
            self._numbers.check_rate_is_known()

    def _unplugged(self) -> None:
        self.close()
        was_away, self._away = self._away, True
        self._drain()
        if self.has_samples and not was_away and self._wanted() and self._options.may_return():
            self._tell(self.status)

    def _reconnect(self) -> None:
        if not self._options.may_return():
            self.stop()
            return
        quiet_s = time.monotonic() - self._sampled_at_s
        if not self.has_samples and quiet_s > self._options.patience_s:
            raise HeartwireError(f"{self.port_name} went away before any sample came. Try another USB cable.")
        self._stopping.wait(_RETRY_S)
        with self._contained():
            self.port_name = self._follower.find()
        try:
            self._port = serial_ports.open_port(self.port_name, self._bauds[0])
        except HeartwireError:
            if quiet_s > _SIMULATOR_GONE_S and urlsplit(self.port_name).hostname in _SIMULATOR_HOSTS:
                self._tell(f"The virtual board at {self.port_name} has ended.")
                self.stop()
