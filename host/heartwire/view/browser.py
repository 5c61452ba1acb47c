"""Opening the page in a graphical browser, never in one that takes over the terminal."""

import os
import shlex
import shutil
import subprocess
import sys
import webbrowser
from pathlib import Path

_TEXT_BROWSERS = {"browsh", "elinks", "links", "links2", "lynx", "w3m", "www-browser"}
_DESKTOP_OPENERS = ("xdg-open", "x-www-browser", "firefox", "chromium", "chromium-browser", "google-chrome")
_FAILURE_WAIT_S = 0.5


def open_browser(url: str) -> bool:
    """Show `url` in the user's browser. False if there is none at hand."""
    if sys.platform == "win32":
        return webbrowser.open(url)
    return any(_launch(command) for command in _commands(url))


def _commands(url: str) -> list[list[str]]:
    # The standard `webbrowser` module would fall back on a text browser such as lynx, and wait for it.
    commands = _chosen_by_user(url)
    if sys.platform == "darwin":
        commands.append(["open", url])
    elif "WSL_DISTRO_NAME" in os.environ:
        commands += [["wslview", url], ["rundll32.exe", "url.dll,FileProtocolHandler", url]]
    elif os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        commands += [[name, url] for name in _DESKTOP_OPENERS]
    return [command for command in commands if _is_graphical(command[0])]


def _chosen_by_user(url: str) -> list[list[str]]:
    commands = []
    for entry in os.environ.get("BROWSER", "").split(os.pathsep):
        try:
            words = [entry] if shutil.which(entry) else shlex.split(entry)
        except ValueError:
            continue
        if words:
            commands.append([word.replace("%s", url) for word in words] if "%s" in entry else [*words, url])
    return commands


def _is_graphical(program: str) -> bool:
    found = shutil.which(program)
    return found is not None and not {Path(found).name, Path(found).resolve().name} & _TEXT_BROWSERS


def _launch(command: list[str]) -> bool:
    nowhere = subprocess.DEVNULL
    try:
        # In a session of its own, the browser has no terminal and outlives our Ctrl-C.
        process = subprocess.Popen(
            command, stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True
        )
        return process.wait(_FAILURE_WAIT_S) == 0
    except subprocess.TimeoutExpired:
        return True
    except OSError:
        return False
