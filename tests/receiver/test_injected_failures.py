"""An exception at each call that the recorder makes outside itself, one call at a time.

A profiler finds the calls, so a new one is tried without a change to this file.
"""

import sys
import threading
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import heartwire
from heartwire.live import LiveHub
from heartwire.receiver.session import Session
from heartwire_codec import frame
from tests.receiver.benches import plug_in
from tests.wire import ecg_counts, is_samples, stream_frames

PACKAGE = Path(heartwire.__file__).parent
RECORDER = tuple(str(PACKAGE / part) for part in ("receiver", "live", "device/serial_ports.py", "files.py"))
# Threads and `with` blocks are what the recorder is made of.
OWN_MEANS = (*RECORDER, threading.__file__, sys.modules["contextlib"].__file__)
SYSTEM_CALLS = ("posix", "nt", "time", "fcntl", "msvcrt", "FileIO")
SECONDS = 3


class Injected(Exception):
    pass


class Injector:
    """Notes each call out of the recorder while it is armed, and fails the first that is `target`."""

    def __init__(self, target):
        self.target, self.armed, self.fired, self.calls = target, False, False, set()

    def __call__(self, running, event, function):
        if not self.armed:
            return
        if event == "call":
            caller, name, file = running.f_back, running.f_code.co_name, running.f_code.co_filename
            if file.startswith(OWN_MEANS) or name == "__del__" or running.f_code.co_flags & 0x20:
                return  # 0x20 is a generator, which is entered again whenever it is closed
        elif event == "c_call":
            caller, name = running, function.__qualname__
            if function.__module__ not in SYSTEM_CALLS and name.split(".")[0] not in SYSTEM_CALLS:
                return
        else:
            return
        if caller and caller.f_code.co_filename.startswith(RECORDER):
            call = Path(caller.f_code.co_filename).name, caller.f_lineno, name
            self.calls.add(call)
            if call == self.target and not self.fired:
                self.fired = True
                raise Injected

    @contextmanager
    def watching(self):
        threading.setprofile(self)
        sys.setprofile(self)
        try:
            yield
        finally:
            sys.setprofile(None)
            threading.setprofile(None)


class Quiet:
    """A monitor and an outlet that cost nothing."""

    rest_s = 0

    def __init__(self, *_):
        pass

    feed = skip = push = close = __init__


def record_an_eventful_night(path, monkeypatch, injector):
    """After the first frame come a message, a second node, a replug, a restart and the file's deletion."""
    first, restarted, other = (
        stream_frames(ecg_counts(SECONDS), node_id=node, stream_id=stream)
        for node, stream in [(0, 1), (0, 2), (1, 3)]
    )
    message = frame.build(frame.MESSAGE, 0, 0, 0, b"crash: pin")
    steps = [
        b"".join(first[:2]),
        lambda: setattr(injector, "armed", True),
        *first[2:4],
        message,
        *other[:3],
        OSError("unplugged"),
        *other[:1],
        *restarted[:4],
        *restarted[:1],
        lambda: session.paths()[0].unlink(),
        *restarted[4:],
        *other[3:],
        lambda: session.stop(),
    ]
    port, said = plug_in(monkeypatch, steps), []
    session = Session(["ttyUSB0"], path, LiveHub(Quiet), tell=said.append)
    with injector.watching(), session:
        session.run(Quiet)
        injector.armed = False
        session.nodes()[0].sync()
        injector.armed = True
    assert not port.steps
    stored = b"".join(one.read_bytes() for one in path.parent.iterdir())
    lost = [data for data in first[:4] + restarted + other if is_samples(data) and data not in stored]
    return lost, said


def test_no_failing_call_ends_the_recording_or_costs_more_than_a_frame(tmp_path, monkeypatch):
    monkeypatch.setattr("heartwire.live.feed.Monitor", Quiet)
    monkeypatch.setattr("heartwire.receiver.session._SYNC_PERIOD_S", 0.01)
    monkeypatch.setattr("heartwire.files.os.fsync", lambda descriptor: None)
    crashes = mock.Mock()
    monkeypatch.setattr(threading, "excepthook", crashes)

    def night(number, injector):
        (tmp_path / str(number)).mkdir()
        return record_an_eventful_night(tmp_path / str(number) / "a.hwr", monkeypatch, injector)

    night("warm", Injector(None))
    survey = Injector(None)
    assert night("survey", survey)[0] == []
    fired = 0
    for number, call in enumerate(sorted(survey.calls)):
        injector = Injector(call)
        try:
            lost, said = night(number, injector)
        except Injected as error:
            raise AssertionError(f"{call} ended the recording") from error
        assert len(lost) <= 1, (call, said)
        assert not crashes.called, call
        fired += injector.fired
    assert fired > 0.8 * len(survey.calls) > 50  # a few calls come only when the threads meet in some order
