"""A simulation behind a port that pyserial opens, paced by the real clock."""

import threading
import time
from typing import Any, Self

from heartwire.errors import HeartwireError
from heartwire.recording import Recording
from heartwire.simulator.simulation import STEP_S, Simulation
from heartwire.simulator.socket_port import SocketPort

_OPENING_S = 0.2  # pyserial discards whatever arrives while it opens a port
_LINGER_S = 0.3  # and a read that meets the end of the connection forgets what it had
_LONGEST_STEP_S = 0.25
_POLL_S = 0.05


class VirtualBoard:
    """Powers up when a receiver first connects, and closes the port at the signal's end.

    In between it runs on whether or not anyone listens. `speed` multiplies its pace, and may be infinite.
    The other options are `Simulation`'s.
    """

    def __init__(self, signal: Recording | None = None, *, speed: float = 1, **options: Any) -> None:
        if not speed > 0:
            raise HeartwireError(f"The speed must be above 0, not {speed}.")
        self.simulation = Simulation(signal, **options)
        self._pace = speed * (1 + self.simulation.faults.clock_error_ppm * 1e-6)
        self._closing = threading.Event()
        self._ended = threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._serve, name="virtual board", daemon=True)

    def __enter__(self) -> Self:
        self._port = SocketPort(self._closing)
        self._thread.start()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._closing.set()
        if not self._ended.wait(2):
            self.simulation.kill()
        self._thread.join()
        if self._failure and kind is None:
            raise self._failure

    @property
    def port(self) -> str:
        return self._port.url

    @property
    def runtime(self) -> str:
        """What runs the firmware: MicroPython or CPython."""
        return self.simulation.runtime.title

    @property
    def ended(self) -> bool:
        """Whether the port has closed for good."""
        return self._ended.is_set()

    def wait(self) -> None:
        """Until the signal has ended. Ctrl-C interrupts this on every system."""
        while not self._ended.wait(0.2):
            pass

    def _serve(self) -> None:
        try:
            with self.simulation:
                self._run()
        except Exception as failure:  # noqa: BLE001  (raised again in the caller's thread)
            self._failure = None if self._closing.is_set() else failure
        finally:
            self._ended.set()
            self._port.close()

    def _run(self) -> None:
        simulation, port = self.simulation, self._port
        while not (port.connected or self._closing.is_set()):
            port.read(_POLL_S)
        typed = self._listen_until(time.monotonic() + _OPENING_S)
        start_s = time.monotonic()
        while not (simulation.finished or self._closing.is_set()):
            # A host that is talking to the board should not wait out a long step for each answer.
            step_s = STEP_S if typed else min(STEP_S * self._pace, _LONGEST_STEP_S)
            output = simulation.step(typed, step_s)
            typed = self._listen_until(start_s + simulation.time_s / self._pace)
            port.write(output)
            if not simulation.plugged:
                port.hang_up()
        self._listen_until(time.monotonic() + _LINGER_S)

    def _listen_until(self, end_s: float) -> bytes:
        typed = self._port.read()
        while (left_s := end_s - time.monotonic()) > 0 and not self._closing.is_set():
            typed += self._port.read(min(left_s, _POLL_S))
        return typed
