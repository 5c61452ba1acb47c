"""`heartwire simulate`, as a process and through its options."""

import dataclasses
import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from unittest import mock

import numpy as np
import psutil
import pytest
import serial

import heartwire
from heartwire.simulator import Faults, Span, find_micropython
from tests.firmware.virtual import read_to_end
from tests.support import HEARTWIRE, invoke_cli, require

POSIX_ONLY = pytest.mark.skipif(os.name != "posix", reason="needs signals or a pty")


@contextmanager
def simulating(scratch, *args):
    """The running command and its first line. Its temporary files go in `scratch`."""
    command, pipe = [*HEARTWIRE, "simulate", *map(str, args)], subprocess.PIPE
    environment = os.environ | {"TMPDIR": str(scratch)}
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    process = subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, env=environment)
    signal.signal(signal.SIGINT, previous)
    with process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.fixture
def counts_file(tmp_path):
    counts = np.rint(2048 + 500 * np.sin(np.arange(3000) / 20))
    np.savetxt(tmp_path / "counts.txt", counts, fmt="%d")
    return tmp_path / "counts.txt", counts


def test_the_first_line_is_a_port_that_plays_the_file_and_ends(tmp_path, counts_file):
    path, counts = counts_file
    options = "--rate", 500, "--board-rate", 500, "--codec", "lossless", "--seconds", 4, "--speed", 50
    with simulating(tmp_path, path, *options) as (process, port):
        recording = heartwire.decode(read_to_end(port))
        rest, notes = process.communicate()
    assert (process.returncode, rest) == (0, "")
    assert f"heartwire record --port {port}" in notes
    assert recording.rate_hz == 500
    assert np.array_equal(recording.samples, counts[:2000])


def running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


@POSIX_ONLY
@pytest.mark.parametrize(("ending", "runtime"), [("SIGINT", ()), ("SIGKILL", ()), ("SIGKILL", ("cpython",))])
def test_no_process_outlives_the_command(tmp_path, counts_file, ending, runtime):
    options = ["--rate", 250, "--board-rate", 250, "--nodes", 1, *(f"--runtime={name}" for name in runtime)]
    with (
        simulating(tmp_path, counts_file[0], "--json", *options) as (process, line),
        serial.serial_for_url(json.loads(line)["port"]) as port,
    ):
        port.read(200)
        boards = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, ending))
        _, notes = process.communicate()
    assert len(boards) == 2
    deadline_s = time.monotonic() + 30
    while any(map(running, boards)):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)
    if ending == "SIGINT":
        assert (process.returncode, list(tmp_path.glob("heartwire-*"))) == (0, [])
        assert "Traceback" not in notes


@POSIX_ONLY
def test_a_blank_board_has_a_repl_and_leaves_no_files(tmp_path, counts_file):
    require(find_micropython(), "MicroPython")
    with simulating(tmp_path, counts_file[0], "--rate", 1000, "--blank") as (process, name):
        with serial.Serial(name, timeout=30) as port:
            port.write(b"\r\x01")
            assert b"raw REPL" in port.read_until(b"raw REPL")
        process.terminate()
        assert f"heartwire flash --port {name}" in process.communicate()[1]
    assert (process.returncode, list(tmp_path.glob("heartwire-*"))) == (0, [])


EVERY_FAULT = {
    "--noise 1": {"noise_counts": 1},
    "--spikes 2": {"spikes_per_s": 2},
    "--hum 3 --mains 60": {"hum_counts": 3, "hum_hz": 60},
    "--wander 4": {"wander_counts": 4},
    "--clipping --floating --railed": {"clipping": True, "floating": True, "railed": True},
    "--lead-off 1:2 --lead-off 5:0.5": {"lead_off": (Span(1, 2), Span(5, 0.5))},
    "--lead-chatter 2:3": {"lead_chatter": (Span(2, 3),)},
    "--stall 5:0.1": {"stalls": (Span(5, 0.1),)},
    "--crash 6 --restart 7 --restart 8": {"crashes_s": (6,), "restarts_s": (7, 8)},
    "--clock-error -50": {"clock_error_ppm": -50},
    "--silent --bootloader": {"silent": True, "bootloader": True},
    "--line-errors 0.01 --unplug 9:1": {"line_errors": 0.01, "unplugs": (Span(9, 1),)},
    "--radio-loss 0.1 --radio-duplicates 0.2": {"radio_loss": 0.1, "radio_duplicates": 0.2},
    "--radio-reordering 0.3 --radio-outage 3:5": {"radio_reordering": 0.3, "radio_outages": (Span(3, 5),)},
    "--radio-error 4:no-mem --press 2": {"radio_errors": ((4, "no-mem"),), "presses_s": (2,)},
    "--seed 7": {"seed": 7},
}


def test_every_fault_has_an_option():
    expected = {name: value for fields in EVERY_FAULT.values() for name, value in fields.items()}
    assert set(expected) == {field.name for field in dataclasses.fields(Faults)}
    with mock.patch("heartwire.simulator.VirtualBoard") as board:
        assert invoke_cli("simulate", *" ".join(EVERY_FAULT).split()).returncode == 0
    assert board.call_args.kwargs["faults"] == Faults(**expected)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--speed 0", "above zero"),
        ("--seconds nan", "above zero"),
        ("--stall 5", "START:SECONDS"),
        ("--radio-loss 10 --nodes 1", "--radio-loss must be from 0 to 1"),
        ("--radio-loss 0.1", "Add --nodes"),
        ("--nodes 7", "6 nodes at most"),
        ("--board-rate 5000", "1000"),
        ("--blank --nodes 2", "Leave out --nodes"),
        ("--blank --codec lossless", "heartwire flash"),
        ("no-such-file.csv", "no-such-file.csv"),
    ],
)
def test_bad_options_are_refused_before_a_port_is_named(options, reason):
    done = invoke_cli("simulate", *options.split())
    assert (done.returncode > 0, done.stdout) == (True, "")
    assert reason in done.stderr
