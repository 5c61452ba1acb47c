"""A board under test, real or virtual, and the clock to judge it by."""

import json
import time
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from heartwire.device import SETTINGS_FILE
from heartwire.device.control import Control
from heartwire.device.flashing import Request, flash_board
from heartwire.device.repl import Repl
from heartwire.device.serial_ports import close_port
from heartwire_codec import frame
from heartwire_codec.description import Description

PATIENCE_S = 150


@dataclass(frozen=True)
class Run:
    """A stretch of one stream."""

    frames: list[bytes]
    arrivals_s: np.ndarray
    descriptions: list[Description]
    """The first and the last span all the frames."""
    messages: list[str]

    @property
    def rate_hz(self):
        """A frame can only come late, so the promptest of the first quarter and of the last are compared."""
        ends = np.array([frame.index_of(data) + frame.count_of(data) for data in self.frames])
        delays_s = self.arrivals_s - ends / self.descriptions[-1].rate_hz
        first, *_, last = (part[delays_s[part].argmin()] for part in np.array_split(np.arange(len(ends)), 4))
        return (ends[last] - ends[first]) / (self.arrivals_s[last] - self.arrivals_s[first])

    @property
    def samples(self):
        return sum(map(frame.count_of, self.frames))

    @property
    def absent_samples(self):
        span = (
            frame.index_of(self.frames[-1]) + frame.count_of(self.frames[-1]) - frame.index_of(self.frames[0])
        )
        return span - self.samples

    def counted(self, counter):
        """How far one of the board's health counters moved."""
        return getattr(self.descriptions[-1], counter) - getattr(self.descriptions[0], counter) & 0xFFFF


@dataclass
class Rig:
    port: str
    now_s: Callable[[], float] = time.monotonic
    request: Request = Request()  # noqa: RUF009  (it is frozen)

    def flash(self, **options):
        flashed = flash_board(self.port, replace(self.request, **options))
        self.port = flashed.port  # native USB may come back under another name
        return flashed

    @contextmanager
    def settings_kept(self):
        """Flash by the wiring that the board's settings name, and put those settings back afterwards."""
        with Repl(self.port) as repl:
            stored = repl.transport.fs_exists(SETTINGS_FILE) and bytes(
                repl.transport.fs_readfile(SETTINGS_FILE)
            )
        if stored and "signal_pin" in (values := json.loads(stored)):
            self.request = Request(pins=(values["signal_pin"], *values["lead_off_pins"]))
        try:
            yield
        finally:
            with Repl(self.port) as repl:
                if stored:
                    repl.transport.fs_writefile(SETTINGS_FILE, stored)
                close_port(repl.reset())

    @contextmanager
    def running(self, code):
        with Repl(self.port) as repl, Control(self.port, port=repl.start(code)) as control:
            yield control

    def stream(self, seconds, ask=None, **changes):
        """Start the firmware with `changes` to its stored settings, and listen to `seconds` of samples.

        `ask` is sent until a frame comes.
        """
        with self.running(f"from heartwire_firmware import app\napp.run({changes!r})") as control:
            arrivals_s = []

            def done():
                arrivals_s.extend([self.now_s()] * (len(control.frames) - len(arrivals_s)))
                crashed = any(text.startswith("crash:") for text in control.messages)
                return crashed or _described_s(control.frames, control.descriptions) >= seconds

            deadline_s = time.monotonic() + PATIENCE_S
            while ask and not control.listen(1, lambda: control.frames) and time.monotonic() < deadline_s:
                control.send(ask)
            assert control.listen(PATIENCE_S + seconds, done), (
                f"too few frames came; the board said {control.text[-500:]}"
            )
        assert control.descriptions, control.messages
        kept = [at for at, data in enumerate(control.frames) if frame.type_of(data) == frame.SAMPLES]
        frames = [control.frames[at] for at in kept]
        return Run(frames, np.array(arrivals_s)[kept], control.descriptions, control.messages)


def _described_s(frames, descriptions):
    """How far into the stream its latest description lies."""
    last = next((data for data in reversed(frames) if frame.type_of(data) == frame.DESCRIPTION), None)
    return frame.index_of(last) / descriptions[-1].rate_hz if last else 0
