"""What tests in several folders share."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest import mock

import pytest

HEARTWIRE = [sys.executable, "-m", "heartwire"]


def require(found, what):
    """Return `found`. Without it, skip on a user's machine and fail in CI, which installs every tool."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


def run_cli(*args, timeout_s=180, **options):
    """Run the command line as a process of its own."""
    command = [*HEARTWIRE, *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout_s, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def invoke_cli(*args):
    """Run the command line in this process, which saves the imports. Returns what `run_cli` does."""
    from heartwire.cli.app import main

    out, err, code = io.StringIO(), io.StringIO(), 0
    argv = ["heartwire", *map(str, args)]
    with mock.patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return subprocess.CompletedProcess(argv, code, out.getvalue(), err.getvalue())
