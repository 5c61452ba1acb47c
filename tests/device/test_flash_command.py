"""`heartwire flash` with real mpremote, on a virtual board that runs real MicroPython."""

import json
import subprocess
import sys

import pytest

import heartwire
from heartwire.device import DeviceSettings, board_files
from heartwire.device.control import Control
from heartwire.device.flashing import Request, flash_board
from tests.support import invoke_cli

BLINK = "import time\nwhile True:\n    print('blink')\n    time.sleep(0.5)\n"


def flash(board, *options):
    done = invoke_cli("flash", "--port", board.port, "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def files_on(board):
    paths = (path for path in board.folder.rglob("*") if path.is_file())
    return {path.relative_to(board.folder).as_posix(): path.read_bytes() for path in paths}


def test_flash_then_record_then_flash_again_while_streaming(plug_in, tmp_path):
    board = plug_in()
    first = flash(board)
    assert (first["board"], first["stream"]["codec"], first["stream"]["rate_hz"]) == (
        "esp32-devkitc",
        "adm3",
        1000,
    )
    assert (first["self_test"], first["warnings"], first["decoded_samples"] >= 200) == ("passed", [], True)
    assert files_on(board) == board_files(DeviceSettings())

    done = invoke_cli("record", "--port", board.port, "--seconds", 8, "--no-view", "-o", tmp_path / "x.hwr")
    assert done.returncode == 0, done.stderr
    recording = heartwire.read(tmp_path / "x.hwr")
    assert not recording.gaps
    assert 8 <= len(heartwire.find_beats(recording.samples[:8000], 1000)) <= 11

    second = flash(board, "--rate", 500, "--node-id", 7, "--codec", "tymchenko", "--param", "s_min=16")
    assert second["files"]["copied"] == ["heartwire.json"]
    assert second["files"]["kept_main_as"] is None
    stream = second["stream"]
    assert (stream["node_id"], stream["rate_hz"], stream["params"]["s_min"]) == (7, 500, 16)


def test_someone_elses_main_is_kept_and_no_earlier_copy_is_overwritten(plug_in):
    theirs = {"main.py": BLINK, "main_before_heartwire.py": "# older", "notes.txt": "mine"}
    board = plug_in(theirs | {"heartwire_codec/retired.py": ""}, DeviceSettings())
    assert flash(board)["files"]["kept_main_as"] == "main_before_heartwire_2.py"
    assert files_on(board) == board_files(DeviceSettings()) | {
        "main_before_heartwire.py": b"# older",
        "main_before_heartwire_2.py": BLINK.encode(),
        "notes.txt": b"mine",
    }


def test_an_interrupted_run_starts_no_mixed_version_and_can_be_repeated(plug_in):
    old = {"heartwire_codec/frame.py": "# old", "heartwire_firmware/stream.py": "# old"}
    board = plug_in(old, DeviceSettings())

    def press_ctrl_c(done, total):
        if total - done < 3000:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        flash_board(board.port, Request(), progress=press_ctrl_c)
    assert "main.py" not in files_on(board)
    with open(board.port, "wb", buffering=0) as port:  # and as if cut off in the middle of a raw paste
        port.write(b"\x01\x05A\x01w(b'half")
    assert flash(board)["files"]["copied"] == ["heartwire_firmware/stream.py", "main.py"]
    assert files_on(board) == board_files(DeviceSettings())


@pytest.mark.parametrize(
    ("wiring", "machine", "signal_pin"),
    [
        ("esp32-wrover", "Generic ESP32 module with SPIRAM with ESP32", 32),
        ("esp32-s3", "Generic ESP32S3 module with ESP32-S3", 4),
        ("esp32-c3", "ESP32C3 module with ESP32C3", 3),
    ],
)
def test_the_board_is_picked_by_the_chip(plug_in, wiring, machine, signal_pin):
    result = flash(plug_in(settings=DeviceSettings(), board=wiring, uname={"machine": machine}))
    assert (result["board"], result["pins"]["OUTPUT"]) == (wiring, signal_pin)


def test_pins_and_the_dma_sampler_reach_the_board(plug_in):
    board = plug_in(settings=DeviceSettings())
    done = invoke_cli("flash", "--port", board.port, "--pins", "GPIO32, 19", "--sampler", "dma")
    assert "OUTPUT to GPIO32, LO+ to GPIO19." in done.stdout
    assert "sampler: dma, 20 reads a sample" in done.stdout
    assert json.loads(files_on(board)["heartwire.json"])["lead_off_pins"] == [19, None]


@pytest.mark.parametrize(("options", "warned"), [([], True), (["--codec", "bounded"], False)])
def test_a_delta_coder_at_a_low_rate_gets_a_warning_that_names_a_better_one(tmp_path, options, warned):
    done = invoke_cli("flash", "--to-folder", tmp_path, "--rate", 250, *options)
    assert done.returncode == 0
    assert ("--codec bounded is more exact" in done.stderr) == warned


def test_the_plain_mpremote_commands_of_the_manual(plug_in, tmp_path):
    board = plug_in({"main.py": BLINK})
    assert invoke_cli("flash", "--to-folder", tmp_path / "files", "--rate", 500).returncode == 0
    assert "already exists" in invoke_cli("flash", "--to-folder", tmp_path / "files").stderr

    def mpremote(words):
        command = [sys.executable, "-m", "mpremote", "connect", board.port, *words.split()]
        subprocess.run(command, cwd=tmp_path, check=True, timeout=120, capture_output=True)

    for words in ["cp :main.py my_main.py", "cp -r files/. :", "reset"]:
        mpremote(words)
    assert (tmp_path / "my_main.py").read_text() == BLINK
    with Control(board.port) as control:
        assert control.describe().rate_hz == 500
    mpremote("rm -r main.py heartwire.json heartwire_codec heartwire_firmware")
    assert files_on(board) == {}
