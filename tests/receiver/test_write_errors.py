"""A write that fails gets the cure for its own cause."""

import errno
import os
import subprocess

import pytest

from heartwire.files import write_error
from tests.support import HEARTWIRE, require


def locked_on_windows():
    error = PermissionError(errno.EACCES, "The file is being used by another process")
    error.winerror = 32
    return error


@pytest.mark.parametrize(
    ("error", "cure"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), "Free some space"),
        (OSError(errno.EACCES, "Permission denied"), "where you may write"),
        (OSError(errno.ENOENT, "No such file or directory"), "Create its folder"),
        (OSError(errno.EROFS, "Read-only file system"), "can be written to"),
        (locked_on_windows(), "Close the program"),
        (OSError("no number"), "Check the disk"),
    ],
)
def test_each_cause_has_its_cure(error, cure):
    message = str(write_error("a.csv", error))
    assert cure in message
    assert ("space" in message) == (error.errno == errno.ENOSPC)


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_results_onto_a_full_disk_are_one_clear_error(options):
    require(os.path.exists("/dev/full"), "Linux")
    with open("/dev/full", "w") as full:
        done = subprocess.run([*HEARTWIRE, "ports", *options], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert line.startswith("Error: Cannot write the output: No space left on device. Free some space")
