"""Keeps the computer from sleeping for want of input. The screen may still turn off."""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_SYSTEMD_RUNNING = Path("/run/systemd/system")
_INHIBIT = ["systemd-inhibit", "--what=idle", "--who=Heartwire", "--why=Recording an ECG", "cat"]


@contextmanager
def keep_awake() -> Iterator[bool]:
    """Yields whether the system agreed. The hold also ends if this process is killed."""
    stack = ExitStack()
    try:
        yield _ask_desktop(stack) or _ask_systemd(stack)
    finally:
        with suppress(Exception):  # a desktop that has gone holds nothing
            stack.close()


def _ask_desktop(stack: ExitStack) -> bool:
    """Windows, macOS, GNOME, KDE and Xfce."""
    with suppress(Exception):
        from wakepy import keep

        return bool(stack.enter_context(keep.running(on_fail="pass")).active)
    return False


def _ask_systemd(stack: ExitStack) -> bool:
    """Other Linux desktops. `cat` runs once the hold is granted, and until its input closes."""
    with suppress(Exception):
        if _SYSTEMD_RUNNING.is_dir():
            pipe = subprocess.PIPE
            process = subprocess.Popen(
                _INHIBIT, bufsize=0, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            assert process.stdin
            assert process.stdout
            process.stdin.write(b"\n")
            return process.stdout.read(1) == b"\n"
    return False
