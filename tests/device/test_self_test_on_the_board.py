"""A board that compiles a coder wrongly says so, and never streams nonsense."""

import json
from unittest import mock

import pytest

from heartwire.codec import CodecSettings
from heartwire.device import DeviceSettings, flashing, manifest
from heartwire.device.chips import CHIPS
from heartwire.device.flashing import Request, flash_board
from heartwire.device.image import Image
from heartwire.device.startup import decoded_samples
from heartwire.errors import HeartwireError
from heartwire.simulator import Simulation, capture
from heartwire_codec import frame
from tests.firmware.virtual import flashed, frames_of, messages_of
from tests.support import invoke_cli

ADM3 = "heartwire_codec/adm3.py"


def miscompiled_adm3():
    """One store takes the wrong register, as on MicroPython 1.25.0."""
    source = manifest.source_files()[ADM3].read_text()
    assert "state[_STEP] = step\n" in source
    return source.replace("state[_STEP] = step\n", "state[_STEP] = guess\n")


@pytest.fixture
def bad_compiler(tmp_path, monkeypatch):
    (tmp_path / "adm3.py").write_text(miscompiled_adm3())
    files = manifest.source_files() | {ADM3: tmp_path / "adm3.py"}
    monkeypatch.setattr(manifest, "source_files", lambda: files)
    return files


def test_the_board_gives_the_cure_and_no_samples(tmp_path):
    options = flashed(tmp_path)
    (tmp_path / ADM3).write_text(miscompiled_adm3())
    with Simulation(**options) as board:
        wire = board.step(duration_s=3)
    assert frames_of(wire) == frames_of(wire, frame.MESSAGE)
    assert messages_of(wire)[0].startswith("crash: the adm3 coder failed its self-test")
    assert "--micropython" in messages_of(wire)[0]


def test_set_refuses_a_miscompiled_coder_and_the_old_one_streams_on(tmp_path):
    options = flashed(tmp_path, DeviceSettings(codec=CodecSettings.make("lossless")))
    (tmp_path / ADM3).write_text(miscompiled_adm3())
    with Simulation(**options) as board:
        wire = board.step(b'set {"codec_id": 1, "codec_words": null}\n', 4)
    assert messages_of(wire)[0].startswith("refused: the adm3 coder failed its self-test")
    assert frames_of(wire)[-1] in frames_of(wire, frame.SAMPLES)


def test_flash_fails_with_the_cure_and_doctor_reports_it(plug_in, bad_compiler, monkeypatch):
    board = plug_in(settings=DeviceSettings())
    done = invoke_cli("flash", "--port", board.port)
    assert done.returncode == 1
    assert "the adm3 coder failed its self-test" in done.stderr
    assert f"heartwire flash --port {board.port} --micropython FILE.bin" in done.stderr

    done = invoke_cli("doctor", "--port", board.port, "--json")
    checkup = json.loads(done.stdout)
    assert done.returncode == 1
    assert [finding["fault"] for finding in checkup["findings"]] == ["self-test"]
    assert (checkup["board"]["self_test"], checkup["board"]["micropython"]) == ("failed", "1.28.0")


def test_an_image_replaces_any_micropython_that_fails_the_test(plug_in, bad_compiler, monkeypatch, tmp_path):
    board, image = plug_in(settings=DeviceSettings()), Image(tmp_path / "firmware.bin", CHIPS["esp32"])
    mend = mock.Mock(side_effect=lambda *_: bad_compiler.update({ADM3: manifest.CODEC_DIR / "adm3.py"}))
    monkeypatch.setattr(flashing, "write_image", mend)
    monkeypatch.setattr(flashing, "FIRST_BOOT_S", 0)
    assert flash_board(board.port, Request(), image).decoded_samples > 0
    mend.assert_called_once_with(board.port, image, False)


def test_micropython_1_25_is_refused_on_xtensa_and_an_image_replaces_it(plug_in, monkeypatch, tmp_path):
    board = plug_in(uname={"release": "1.25.0"})
    done = invoke_cli("flash", "--port", board.port)
    assert done.returncode == 1
    assert "1.25.0, which compiles Heartwire's coders wrongly" in done.stderr
    assert list(board.folder.iterdir()) == []

    monkeypatch.setattr(flashing, "write_image", mock.Mock(side_effect=HeartwireError("reached esptool")))
    with pytest.raises(HeartwireError, match="reached esptool"):
        flash_board(board.port, Request(), Image(tmp_path / "firmware.bin", CHIPS["esp32"]))
    assert [chip.name for chip in CHIPS.values() if chip.accepts((1, 25, 0))] == ["esp32c3"]
    assert all(chip.accepts((1, 26, 0)) for chip in CHIPS.values())


def test_frames_with_good_crcs_must_also_decode():
    frames = frames_of(capture(seconds=1).wire)
    assert decoded_samples(frames) == 1000
    first = frames_of(b"".join(frames), frame.SAMPLES)[0]
    nonsense = frame.build(frame.SAMPLES, 0, frame.tag_of(first), 0, b"\xff" * 9, frame.count_of(first))
    with pytest.raises(HeartwireError, match="do not decode"):
        decoded_samples([nonsense if data == first else data for data in frames])
