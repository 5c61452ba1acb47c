"""Nothing but the user or the disk ends a recording."""

import os
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
import serial

import heartwire
from heartwire.analysis import Monitor
from heartwire.live import LiveHub
from heartwire.receiver.listener import PortOptions
from heartwire.receiver.session import Session
from tests.receiver.benches import plug_in, scripted_board, wait_until
from tests.support import HEARTWIRE, invoke_cli, require
from tests.wire import decode_frames, ecg_counts, stream_frames


@pytest.fixture(scope="module")
def frames():
    return stream_frames(ecg_counts(12))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.hwr"


def record(path, *args):
    done = invoke_cli("record", "--port", "ttyUSB0", "-o", path, "--seconds", 12, *args)
    assert done.returncode == 0, done.stderr
    return done.stderr


def assert_whole(path, frames):
    np.testing.assert_array_equal(heartwire.read(path).samples, decode_frames(frames).samples)


@pytest.mark.parametrize(
    "part",
    [
        "heartwire.analysis.Monitor.feed",
        "heartwire.receiver.lsl.LslOutlet",
        "heartwire.view.serve_live",
        "heartwire.view.open_browser",
        "heartwire.live.LiveHub.work",
        "heartwire.live.LiveFeed.take",
    ],
)
def test_a_part_that_keeps_failing_is_reported_once(frames, path, monkeypatch, part):
    plug_in(monkeypatch, frames)
    monkeypatch.setattr("heartwire.receiver.lsl.require_lsl", lambda: None)
    monkeypatch.setattr("heartwire.receiver.lsl.LslOutlet", mock.Mock())
    monkeypatch.setattr("heartwire.view.open_browser", lambda url: True)
    monkeypatch.setattr(part, mock.Mock(side_effect=RuntimeError("broken")))
    assert record(path, "--lsl").count("failed, but the recording goes on") == 1
    assert_whole(path, frames)


def test_a_failed_live_analysis_shows_no_old_heart_rate_and_starts_again(path, monkeypatch):
    hub, rates, feed_monitor = LiveHub(), [], Monitor.feed

    def fail_once(monitor, *samples):
        feed = hub.feeds()[0]
        if feed.status.heart_rate_bpm and not rates:
            rates.append(feed.status.heart_rate_bpm)
            raise FloatingPointError
        if len(rates) == 1:
            rates.append(feed.status.heart_rate_bpm)
        feed_monitor(monitor, *samples)

    monkeypatch.setattr(Monitor, "feed", fail_once)
    plug_in(monkeypatch, stream_frames(ecg_counts(40)))
    with Session(["ttyUSB0"], path, hub, seconds=40) as session:
        session.run()
    assert rates[1] is None
    assert hub.feeds()[0].status.heart_rate_bpm == pytest.approx(72, abs=8)
    assert hub.feeds()[0].beats(0)[-1] > 37


def test_a_replug_that_raises_something_new_is_tried_again(frames, path, monkeypatch):
    class TermiosError(Exception):
        """Like termios.error, it is no OSError."""

    def pull_the_plug():
        listed = serial.tools.list_ports.comports()
        monkeypatch.setattr(
            "serial.tools.list_ports.comports", mock.Mock(side_effect=[TypeError] * 4 + [listed] * 99)
        )
        port.open = mock.Mock(side_effect=[TermiosError(5), TermiosError(5), None])
        raise TermiosError(5)

    port = plug_in(monkeypatch, [*frames[:20], pull_the_plug, *frames[20:]])
    assert "failed" not in record(path, "--no-view")
    assert_whole(path, frames)


def test_a_port_that_opens_and_drops_again_is_one_outage(frames, path, monkeypatch):
    plug_in(monkeypatch, [*frames[:20], *[b"", serial.SerialException("gone")] * 30, *frames[20:]])
    said = record(path, "--no-view")
    assert (said.count("is unplugged"), said.count("ttyUSB0 is back")) == (1, 1)


def test_a_console_that_blocks_holds_up_neither_the_port_nor_the_live_side(frames, path, monkeypatch):
    """As Windows' does while text is selected in it."""
    released, hub = threading.Event(), LiveHub()
    plug_in(monkeypatch, [*frames[:20], OSError("gone"), *frames[20:]])
    with Session(["ttyUSB0"], path, hub, seconds=12, tell=lambda text: released.wait(20)) as session:
        threading.Thread(target=session.run, daemon=True).start()
        wait_until(lambda: hub.feeds() and hub.feeds()[0].head == 12_000, patience_s=19)
        released.set()
    assert_whole(path, frames)


@pytest.mark.parametrize("log", ["closed pipe", "full disk", "closed terminal"])
def test_a_dead_log_or_terminal_ends_nothing(frames, path, log):
    require(os.path.exists("/dev/full"), "Linux")
    reader, writer = os.openpty() if log == "closed terminal" else os.pipe()
    dead = threading.Event()

    def script():
        yield b"".join(frames[:20])
        dead.wait(120)

    with (
        scripted_board(script(), [b"".join(frames[20:30]), 0.6], [b"".join(frames[30:]), 120]) as port,
        open("/dev/full", "w") as full,
    ):
        command = [*HEARTWIRE, "record", "--no-view", "--port", port, "-o", path, "--seconds", "12"]
        stderr = full if log == "full disk" else writer
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, text=True) as process:
            os.close(writer)
            heard = b""
            while log != "full disk" and b"bpm" not in heard:
                heard += os.read(reader, 4096)
            os.close(reader)
            if log == "closed terminal":
                process.send_signal(signal.SIGHUP)
            dead.set()
            assert "Heart rate" in process.stdout.read()
    assert process.returncode == 0
    assert_whole(path, frames)


@pytest.mark.parametrize("granted", [True, False])
def test_the_computer_is_kept_awake_or_the_user_is_warned(frames, path, monkeypatch, granted):
    hold, held_meanwhile = mock.MagicMock(), []
    hold.__enter__.return_value = SimpleNamespace(active=granted)
    monkeypatch.setattr("wakepy.keep.running", lambda **_: hold)
    monkeypatch.setattr("heartwire.receiver.awake._SYSTEMD_RUNNING", path)

    def look():
        wait_until(lambda: hold.__enter__.called)
        held_meanwhile.append(not hold.__exit__.called)

    plug_in(monkeypatch, [*frames[:20], look, *frames[20:]])
    said = record(path, "--no-view")
    assert (held_meanwhile, hold.__exit__.called) == ([True], True)
    assert ("could not keep this computer awake" in said) != granted
    assert "Keep the lid open" in said


@pytest.mark.parametrize(("program", "granted"), [("print(input(), end='\\n'); input()", True), ("", False)])
def test_on_other_linux_desktops_systemd_is_asked(tmp_path, monkeypatch, program, granted):
    from heartwire.receiver import awake

    monkeypatch.setattr("wakepy.keep.running", mock.Mock(side_effect=RuntimeError))
    monkeypatch.setattr(awake, "_SYSTEMD_RUNNING", tmp_path)
    monkeypatch.setattr(awake, "_INHIBIT", [sys.executable, "-c", program])
    with awake.keep_awake() as held:
        assert held == granted


def test_a_request_goes_to_the_port_once_for_each_node(frames, path, monkeypatch):
    port = plug_in(monkeypatch, [*frames[:9], *stream_frames(ecg_counts(12), node_id=1), *frames[9:]])
    with Session(["ttyUSB0"], path, LiveHub(), PortOptions(request=b"report\r\n"), seconds=12) as session:
        session.run()
    assert port.written.count(b"report") == 2
