"""Things to record from: a simulation on a made-up clock, and a scripted board on a real port."""

import socket
import threading
import time
from contextlib import contextmanager, suppress
from types import SimpleNamespace

from heartwire.live import LiveHub
from heartwire.receiver.recorder import Recorder
from heartwire.simulator import Simulation
from heartwire_codec.parser import FrameParser
from tests.wire import moment_at


class NoLiveWork(LiveHub):
    """For tests of long recordings that look only at the file."""

    def post(self, name, delivery):
        pass


def record_simulation(path, hub=None, step_s=0.02, **options):
    """Run the firmware flat out into a recorder, whose clock reads what a real one would have."""
    recorder = Recorder(path, hub or NoLiveWork())
    parser = FrameParser()
    with Simulation(**options) as simulation:
        pace = 1 + simulation.faults.clock_error_ppm * 1e-6
        while not simulation.finished:
            chunk = simulation.step(duration_s=step_s)
            for data in parser.feed(chunk, final=simulation.finished):
                recorder.add(0, data, moment_at(simulation.time_s / pace))
    recorder.close()
    return recorder


@contextmanager
def scripted_board(*visits):
    """A loopback port. Each connection plays the next script: bytes are sent, and numbers are pauses."""
    server = socket.create_server(("127.0.0.1", 0))
    done = threading.Event()

    def serve():
        with suppress(OSError):
            for script in visits:
                with server.accept()[0] as client:
                    started_s, due_s = time.monotonic(), 0.0
                    for step in script:
                        if isinstance(step, bytes):
                            client.sendall(step)
                        elif done.wait(started_s + (due_s := due_s + step) - time.monotonic()):
                            return
                    client.shutdown(socket.SHUT_WR)
                    while client.recv(4096):  # closing with unread input would reset the connection
                        pass

    threading.Thread(target=serve, daemon=True).start()
    with server:
        try:
            yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        finally:
            done.set()


class ScriptedPort:
    """Stands in for pyserial's port. Each read takes the next step: bytes, an exception, or a function."""

    def __init__(self, steps):
        self.steps = steps
        self.written = b""

    def read(self, size):
        step = self.steps.pop(0) if self.steps else b""
        if isinstance(step, Exception):
            raise step
        return (step() or b"") if callable(step) else step

    def write(self, data):
        self.written += data

    def open(self):
        pass

    close = open


def plug_in(monkeypatch, steps):
    """Every port that pyserial opens is now one scripted board, listed as `ttyUSB0`."""
    port = ScriptedPort(list(steps))
    listed = SimpleNamespace(device="ttyUSB0", vid=0x10C4, pid=0xEA60, serial_number="1", description="")
    monkeypatch.setattr("serial.serial_for_url", lambda *_, **__: port)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [listed])
    monkeypatch.setattr("heartwire.receiver.listener._RETRY_S", 0.001)
    monkeypatch.setattr("heartwire.receiver.listener._POLL_S", 0.001)
    monkeypatch.setattr("heartwire.receiver.session._TURN_S", 0.005)
    return port


def wait_until(condition, patience_s=60):
    deadline_s = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)
