"""`mpremote mip install`, the way onto a board for those who have no Heartwire on their computer."""

import json
import runpy
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import heartwire
from heartwire.assets import FIRMWARE_DIR
from heartwire.device.control import Control
from tools.package_json import ROOT, package_text


def test_package_json_lists_what_flash_copies():
    assert (ROOT / "package.json").read_text() == package_text(), "run python -m tools.package_json"


def test_the_firmware_knows_the_version():
    firmware = runpy.run_path(FIRMWARE_DIR / "heartwire_firmware" / "__init__.py")
    assert firmware["VERSION"] == json.loads(package_text())["version"]


@pytest.fixture
def served():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=ROOT)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.mark.parametrize("source", ["folder", "server"])
def test_mip_installs_a_firmware_that_streams(plug_in, served, source, monkeypatch, tmp_path):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    board = plug_in(speed=10, flash_image=tmp_path / "flash.img" if source == "folder" else None)
    package = served if source == "server" else "./package.json"
    for words in (["mip", "install", package], ["reset"]):
        command = [sys.executable, "-m", "mpremote", "connect", board.port, *words]
        subprocess.run(command, cwd=ROOT, check=True, timeout=200, capture_output=True)
    with Control(board.port) as control:
        control.describe()
        assert control.listen(60, lambda: len(control.frames) > 40)
    recording = heartwire.decode(b"".join(control.frames))
    assert len(heartwire.find_beats(recording.samples, recording.rate_hz)) >= 8
