"""Each way that flashing can fail names its cause and its cure."""

import os
import select
import threading

import pytest

from heartwire.device import DeviceSettings, repl, startup
from heartwire.device.control import Control
from heartwire.simulator import Faults
from tests.support import invoke_cli, require

SMALL_FLASH = """
import vfs
class Flash:
    data = bytearray(24 * 512)
    def readblocks(self, block, buffer, offset=0):
        buffer[:] = self.data[block * 512 + offset : block * 512 + offset + len(buffer)]
    def writeblocks(self, block, buffer, offset=0):
        self.data[block * 512 + offset : block * 512 + offset + len(buffer)] = buffer
    def ioctl(self, request, _):
        return {4: 24, 5: 512}.get(request, 0)
vfs.VfsLfs2.mkfs(Flash())
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(Flash()), "/")
"""
DAMAGING_FLASH = """
import builtins
real_open = open
def damaging_open(name, mode="r"):
    file = real_open(name, mode)
    if mode == "wb":
        file.write(b"#")
    return file
builtins.open = damaging_open
"""


def refusal(port, *options):
    done = invoke_cli("flash", "--port", port, *options)
    assert done.returncode == 1, done.stdout
    return done.stderr


@pytest.fixture
def other_program(monkeypatch):
    """A pty whose far end answers everything with the same bytes."""
    require(os.name == "posix", "a pty")
    monkeypatch.setattr(repl, "INTERRUPT_S", 0.5)
    far, near = os.openpty()
    answer, done = bytearray(), threading.Event()

    def serve():
        while not done.is_set():
            if select.select([far], [], [], 0.05)[0]:
                os.read(far, 100)
                os.write(far, answer)

    thread = threading.Thread(target=serve)
    thread.start()
    yield lambda text: answer.extend(text) or os.ttyname(near)
    done.set()
    thread.join()
    os.close(far)
    os.close(near)


@pytest.mark.parametrize(
    ("answer", "cause", "builds"),
    [
        (b"", "Nothing answers", 3),
        (b"512\r\n517\r\n", "something other than MicroPython. It sends: 512", 3),
        (b"ESP-ROM:esp32c3-api1-20210207\r\ninvalid header: 0xffffffff\r\n", "holds no program", 1),
        (b"The filesystem appears to be corrupted.", "erase-flash", 3),
    ],
)
def test_a_board_with_no_micropython_is_told_how_to_get_it(other_program, answer, cause, builds):
    port = other_program(answer)
    message = refusal(port)
    assert cause in message
    assert message.count("https://micropython.org/download/ESP32_GENERIC") == builds
    assert f"heartwire flash --port {port} --micropython FILE.bin" in message


def test_a_program_that_swallows_ctrl_c(other_program):
    assert "does not stop for Ctrl-C" in refusal(other_program(b"KeyboardInterrupt: \r\n"))


def test_a_port_that_is_missing_or_busy(other_program):
    assert "There is no port" in refusal("/dev/no-such-board")
    port = other_program(b"")
    with Control(port):
        assert "is busy" in refusal(port)


def test_a_board_in_its_bootloader(plug_in, monkeypatch):
    monkeypatch.setattr(
        repl, "_interrupt", lambda port: b"boot:0x3 (DOWNLOAD_BOOT)\r\nwaiting for download\r\n"
    )
    assert "let go of BOOT" in refusal(plug_in(faults=Faults(bootloader=True)).port)


@pytest.mark.parametrize(
    ("uname", "options", "complaint"),
    [
        ({"release": "1.19.1"}, [], "needs 1.23 or later"),
        ({"machine": "Raspberry Pi Pico with RP2040"}, [], "ESP32, ESP32-S3, ESP32-C3"),
        ({}, ["--board", "esp32-c3"], "choose esp32-devkitc"),
        ({}, ["--pins", "4,5,6"], "GPIO4 cannot be the signal pin"),
    ],
)
def test_a_refusal_leaves_the_board_running_as_it_was(plug_in, uname, options, complaint):
    board = plug_in(settings=DeviceSettings(rate_hz=250), uname=uname)
    assert complaint in refusal(board.port, *options)
    with Control(board.port) as control:
        assert control.describe().rate_hz == 250


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--rate", 0], "250 to 1000"),
        (["--baud", 2400], "can need"),
        (["--pins", "a,b"], "as in 32,23,18"),
        (["--role", "node", "--network", "no-such-network.json"], "gateway board first"),
        (["--to-folder", "unused"], "touches no board"),
        (["--radio-channel", 6], "goes with --role gateway"),
        (["--batch-ms", 500], "goes with --role node"),
        (["--role", "node", "--retry-bytes", 65536], "from 1024 to 32768"),
    ],
)
def test_bad_options_are_refused_before_the_port_is_opened(options, complaint):
    assert complaint in refusal("/dev/no-such-board", *options)


@pytest.mark.parametrize(
    ("boot", "complaint"),
    [
        (SMALL_FLASH, "file system is full"),
        (DAMAGING_FLASH, "arrived damaged twice"),
        ("import machine\ndel machine.ADC.ATTN_11DB", "the firmware fails: AttributeError"),
        ("import sys\nsys.modules['select'] = 0", "stops as it starts:\nTraceback"),
    ],
    ids=["full", "damaged", "crash", "traceback"],
)
def test_trouble_on_the_board_is_reported(plug_in, boot, complaint):
    board = plug_in({"boot.py": boot}, DeviceSettings())
    assert complaint in refusal(board.port, "--rate", 500)


def test_a_boot_py_that_never_ends(plug_in, monkeypatch):
    monkeypatch.setattr(repl, "BOOT_PY_S", 2)
    monkeypatch.setattr(startup, "STARTUP_S", 1)
    board = plug_in({"boot.py": "import time\nwhile True:\n    time.sleep(1)"}, DeviceSettings())
    assert "its boot.py never ends" in refusal(board.port)
