import os
import sys
import time

import pytest

from heartwire.view import open_browser

URL = "http://127.0.0.1:1/"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a desktop opener")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """An empty PATH and no desktop. `install(name)` adds a program that notes its arguments in a file."""
    monkeypatch.setenv("PATH", str(tmp_path))
    for name in ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY", "WSL_DISTRO_NAME"):
        monkeypatch.delenv(name, raising=False)

    def add(name):
        program, log = tmp_path / name, tmp_path / f"{name}.log"
        program.write_text(f'#!/bin/sh\necho "$@" > "{log}"\n')
        program.chmod(0o755)
        return log

    return add


def arguments(log):
    while not (log.exists() and log.read_text().endswith("\n")):
        time.sleep(0.02)
    return log.read_text().split()


def test_without_a_desktop_nothing_is_started(install):
    logs = [install(name) for name in ("xdg-open", "lynx", "www-browser")]
    assert not open_browser(URL)
    assert not any(log.exists() for log in logs)


def test_the_desktop_opener_gets_the_address(install, monkeypatch):
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-test")
    log = install("xdg-open")
    assert open_browser(URL)
    assert arguments(log) == [URL]


def test_the_users_choice_is_honoured_unless_it_is_a_text_browser(install, monkeypatch, tmp_path):
    text_log, graphical_log = install("w3m"), install("surf")
    (tmp_path / "alias").symlink_to(tmp_path / "w3m")
    monkeypatch.setenv("BROWSER", os.pathsep.join(["w3m", "alias", "absent", "'", "surf --new %s"]))
    assert open_browser(URL)
    assert arguments(graphical_log) == ["--new", URL]
    assert not text_log.exists()
