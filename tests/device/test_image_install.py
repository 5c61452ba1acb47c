"""Installing MicroPython. esptool's command line is real; no chip answers it."""

import importlib.util
from pathlib import Path
from unittest import mock

import pytest

from heartwire.device import DeviceSettings, flashing
from heartwire.device.chips import CHIPS
from heartwire.device.flashing import Request, flash_board
from heartwire.device.image import read_image, write_image
from heartwire.device.repl import NoPromptError, Repl
from heartwire.errors import HeartwireError
from tests.support import require


@pytest.fixture
def image_file(tmp_path):
    def make(chip_id=0, offset=0x1000, tail=b"MicroPython v1.28.0"):
        bootloader = (b"\xe9" + bytes(11) + chip_id.to_bytes(2, "little")).ljust(0x8000 - offset, b"\xff")
        (tmp_path / "firmware.bin").write_bytes(bootloader + b"\xaa\x50" + tail)
        return tmp_path / "firmware.bin"

    return make


@pytest.mark.parametrize("name", CHIPS)
def test_an_image_names_its_chip_as_esptool_does(image_file, name):
    require(importlib.util.find_spec("esptool"), "esptool")
    from esptool.targets import CHIP_DEFS

    rom = CHIP_DEFS[name]
    assert read_image(image_file(rom.IMAGE_CHIP_ID, rom.BOOTLOADER_FLASH_OFFSET)).chip is CHIPS[name]


def test_a_file_that_would_not_boot_is_refused(image_file, tmp_path):
    for options, complaint in [
        ({"chip_id": 2}, "another chip"),
        ({"offset": 8}, "whole"),
        ({"tail": b""}, "whole"),
    ]:
        with pytest.raises(HeartwireError, match=complaint):
            read_image(image_file(**options))
    (tmp_path / "page.bin").write_text("<!doctype html><title>Download</title>")
    with pytest.raises(HeartwireError, match="not an ESP32 firmware image"):
        read_image(tmp_path / "page.bin")


def test_esptool_takes_the_command_and_its_failure_is_passed_on(image_file, tmp_path):
    require(importlib.util.find_spec("esptool"), "esptool")
    with pytest.raises(HeartwireError, match=r"(?s)Could not open .*no-port.*hold the BOOT button"):
        write_image(str(tmp_path / "no-port"), read_image(image_file()), erase=True)


def test_a_write_that_fails_at_speed_is_repeated_slowly(image_file, monkeypatch):
    require(importlib.util.find_spec("esptool"), "esptool")
    failed = mock.Mock(returncode=2, stdout=b"Changing baud rate to 460800...\nA fatal error occurred")
    run = mock.Mock(side_effect=[failed, mock.Mock(returncode=0)])
    monkeypatch.setattr("subprocess.run", run)
    write_image("port", read_image(image_file()), erase=False)
    assert ["--baud" in call.args[0] for call in run.call_args_list] == [True, False]


@pytest.mark.parametrize(
    ("found", "erases"), [(b"\x01\0\0\0\xf0\x0f\xff\xf7littlefs", False), (b"\xff" * 16, True)]
)
def test_a_board_in_its_bootloader_keeps_its_files(image_file, monkeypatch, found, erases):
    require(importlib.util.find_spec("esptool"), "esptool")

    def run(command, **_):
        if "read-flash" in command:
            Path(command[-1]).write_bytes(found)
        return mock.Mock(returncode=0)

    monkeypatch.setattr("subprocess.run", runs := mock.Mock(side_effect=run))
    write_image("port", read_image(image_file()), erase=True)
    assert ("--erase-all" in runs.call_args.args[0]) == erases


@pytest.fixture
def esptool(monkeypatch):
    monkeypatch.setattr(flashing, "FIRST_BOOT_S", 0)
    monkeypatch.setattr(flashing, "write_image", mock.Mock())
    return flashing.write_image


def first_attempt_hears(monkeypatch, heard):
    attempts = mock.Mock(side_effect=[NoPromptError("", heard), mock.DEFAULT], wraps=Repl)
    monkeypatch.setattr(flashing, "Repl", attempts)


def test_a_blank_board_is_erased_and_then_flashed(plug_in, image_file, esptool, monkeypatch):
    board, image = plug_in(settings=DeviceSettings()), read_image(image_file())
    first_attempt_hears(monkeypatch, b"invalid header: 0xffffffff")
    assert flash_board(board.port, Request(rate_hz=500), image).description.rate_hz == 500
    esptool.assert_called_once_with(board.port, image, True)


def test_a_port_that_micropython_renames_is_followed(plug_in, image_file, esptool, monkeypatch):
    board = plug_in(settings=DeviceSettings())
    first_attempt_hears(monkeypatch, b"")
    listings = [[mock.Mock(port=name) for name in ("other", port)] for port in ("bootloader", board.port)]
    monkeypatch.setattr(flashing, "candidates", mock.Mock(side_effect=listings))
    assert flash_board("bootloader", Request(), read_image(image_file())).port == board.port


def test_a_board_with_micropython_is_never_erased(plug_in, image_file, esptool, monkeypatch):
    image = read_image(image_file())
    flash_board(plug_in(settings=DeviceSettings()).port, Request(), image)
    esptool.assert_not_called()

    old = plug_in(name="old", uname={"release": "1.20.0"})
    with pytest.raises(HeartwireError, match=r"has MicroPython 1\.20"):  # since no esptool really ran
        flash_board(old.port, Request(), image)
    esptool.assert_called_once_with(old.port, image, False)

    first_attempt_hears(monkeypatch, b"Traceback (most recent call last):")
    with pytest.raises(HeartwireError, match="does not stop"):
        flash_board(old.port, Request(), image)
    assert esptool.call_count == 1
