"""A port that cannot give samples gets one message, with the cure."""

import errno
import os
import socket
from types import SimpleNamespace
from unittest import mock

import pytest
import serial

from heartwire.device import serial_ports
from heartwire.errors import HeartwireError
from heartwire.live import LiveHub
from heartwire.receiver.listener import PortOptions
from heartwire.receiver.session import Session
from heartwire.simulator import Faults, VirtualBoard
from heartwire_codec import frame
from tests.receiver.benches import scripted_board
from tests.support import invoke_cli, require


def usb(device, vid=0x10C4, pid=0xEA60, serial_number="1", location=None):
    return SimpleNamespace(
        device=device,
        vid=vid,
        pid=pid,
        serial_number=serial_number,
        description="A [port]",
        location=location,
    )


def plugged_in(*devices):
    return mock.patch.object(serial_ports.list_ports, "comports", return_value=devices)


def refusal(*args):
    done = invoke_cli("record", "--no-view", *args)
    errors = [line for line in done.stderr.splitlines() if line.startswith("Error: ")]
    assert (done.returncode, len(errors), done.stdout) == (1, 1, "")
    return errors[0]


@pytest.fixture(autouse=True)
def _leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert not list(tmp_path.glob("ecg*"))


def test_the_one_likely_board_is_found_among_other_ports():
    with plugged_in(usb("ttyS0", None, None), usb("ttyACM0", 0x2341, 0x43), usb("ttyUSB3")):
        assert serial_ports.find_port() == "ttyUSB3"
        listing = invoke_cli("ports").stdout
    assert listing.index("ttyUSB3") < listing.index("ttyACM0")
    assert "ttyS0" not in listing


@pytest.mark.parametrize(
    ("devices", "words"),
    [
        ((), "No board found. Plug the board in with a USB data cable"),
        ((usb("A"), usb("B")), "A, B. Choose one with --port"),
        ((usb("A", 0x2341, 0x43),), "name it with --port: A"),
    ],
)
def test_no_board_or_several(devices, words):
    with plugged_in(*devices):
        assert words in refusal()


def test_a_replugged_board_is_followed_to_its_new_name():
    with plugged_in(usb("ttyUSB0")):
        (candidate,) = serial_ports.candidates()
    with plugged_in(usb("ttyUSB0", serial_number="2"), usb("ttyUSB1")):
        assert serial_ports.follow_port(candidate) == "ttyUSB1"


def test_a_board_that_stayed_is_not_taken_for_its_unplugged_twin():
    with plugged_in(usb("ttyUSB0"), usb("ttyUSB1")):
        follower = serial_ports.PortFollower("ttyUSB0")
    with plugged_in(usb("ttyUSB1")):
        assert follower.find() == "ttyUSB0"
    with plugged_in(usb("ttyUSB1"), usb("ttyUSB2")):
        assert follower.find() == "ttyUSB2"


def test_one_board_under_two_macos_drivers_is_one_board():
    vendors = usb("/dev/cu.SLAB_USBtoUART", location="20-1")
    with plugged_in(usb("/dev/cu.usbserial-0001", location="20-1"), vendors):
        assert serial_ports.find_port() == vendors.device
    with plugged_in(usb("/dev/cu.usbserial-0001", location="20-2"), vendors):
        assert "Several boards" in refusal()


@pytest.mark.parametrize("name", ["COM3", "com3", r"\\.\com3"])
def test_windows_gets_the_cp210x_sequence_in_any_spelling_and_a_large_buffer(monkeypatch, name):
    port, lines_at_opening = mock.Mock(dtr=True, rts=True), []
    port.open.side_effect = lambda: lines_at_opening.extend([port.dtr, port.rts])
    monkeypatch.setattr(serial_ports, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: port)
    with plugged_in(usb("COM3")):
        serial_ports.open_port(name)
    assert lines_at_opening == [False, False]
    assert port.set_buffer_size.call_args.kwargs["rx_size"] > 60 * 115200 / 10  # a minute of a full line


def test_a_missing_port_and_one_that_is_none(tmp_path):
    assert "There is no port" in refusal("--port", tmp_path / "ttyUSB9")
    assert "as a serial port" in refusal("--port", "socket://127.0.0.1:port")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert "Start `heartwire simulate`" in refusal(
            "--port", f"socket://127.0.0.1:{unused.getsockname()[1]}"
        )


def test_a_busy_port():
    master, slave = require(getattr(os, "openpty", None), "a pty")()
    with serial_ports.open_port(os.ttyname(slave)):
        assert "is busy: another program has it open. Close Thonny" in refusal("--port", os.ttyname(slave))
    os.close(master)
    os.close(slave)


def test_no_permission():
    denied = serial.SerialException(errno.EACCES, "could not open port")
    with mock.patch.object(serial.Serial, "open", side_effect=denied):
        assert "sudo usermod -aG dialout $USER" in refusal("--port", "ttyUSB0")


def test_a_board_in_its_bootloader():
    with VirtualBoard(faults=Faults(bootloader=True)) as board:
        assert "is in its bootloader. Let go of BOOT" in refusal("--port", board.port)


def give_up_on(port, tmp_path):
    with (
        Session([port], tmp_path / "ecg.hwr", LiveHub(), PortOptions(patience_s=1)) as session,
        pytest.raises(HeartwireError) as refused,
    ):
        session.run()
    return str(refused.value)


def test_a_silent_board(tmp_path):
    with VirtualBoard(faults=Faults(silent=True)) as board:
        assert "is silent. Press its EN or RST button" in give_up_on(board.port, tmp_path)


@pytest.mark.parametrize(
    ("heard", "words"),
    [
        (b"MicroPython v1.28.0 on 2026-04-06\r\n>>> ", "runs MicroPython but is not streaming"),
        (b"rst:0x10 (RTCWDT_RTC_RESET)\r\ninvalid header: 0xffffffff\r\n", "keeps restarting"),
        (b"\x00\x80\xf8" * 100, "--baud"),
        (b"Temperature ok\r\n", "Its last line was 'Temperature ok'"),
        (frame.build(frame.MESSAGE, 1, 0, 0, b"ok: node 1 sends by radio."), "Record the gateway's port"),
        (frame.build(frame.MESSAGE, 1, 0, 0, b"crash: ValueError: pin"), "It says: crash: ValueError: pin"),
    ],
)
def test_what_a_board_says_instead_explains_it(tmp_path, heard, words):
    with scripted_board([heard, 30]) as port:
        assert words in give_up_on(port, tmp_path)


def test_an_existing_file_is_kept_even_with_force_if_nothing_comes(tmp_path):
    (tmp_path / "kept.hwr").write_text("precious")
    assert "--force" in refusal("--port", "none", "-o", "kept.hwr")
    with VirtualBoard(faults=Faults(bootloader=True)) as board:
        refusal("--port", board.port, "-o", "kept.hwr", "--force")
    assert (tmp_path / "kept.hwr").read_text() == "precious"
    assert "must end in .hwr" in refusal("--port", "none", "-o", "a.csv")


def test_closing_drops_rts_before_dtr():
    order = []

    class Port:
        def __setattr__(self, line, level):
            order.append((line, level))

        def close(self):
            order.append("closed")

    serial_ports.close_port(Port())
    assert order == [("rts", False), ("dtr", False), "closed"]
