import os
import re
import signal
import subprocess
import time

import numpy as np
import pytest

import heartwire
from heartwire.live import LiveHub
from heartwire.receiver.listener import PortOptions
from heartwire.receiver.session import Session
from heartwire.simulator import Faults, Span, VirtualBoard
from tests.receiver.benches import scripted_board
from tests.support import HEARTWIRE, invoke_cli, require, run_cli
from tests.wire import decode_frames, ecg_counts, is_samples, span_of, stream_frames

BOOT_TEXT = b"ets Jul 29 2019 12:21:46\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"


@pytest.fixture(scope="module")
def frames():
    return stream_frames(ecg_counts(20))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.hwr"


def record(port, path, *args):
    done = invoke_cli("record", "--no-view", "--port", port, "-o", path, *args)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("chunk_bytes", [1, 4096])
def test_any_chunking_and_a_frozen_live_side_give_the_same_recording(frames, path, chunk_bytes):
    wire, hub = b"".join(frames), LiveHub()
    chunks = [wire[at : at + chunk_bytes] for at in range(0, len(wire), chunk_bytes)]
    with scripted_board([*chunks, 60]) as port, Session([port], path, hub, seconds=20) as session:
        while not (session.nodes() and session.nodes()[0].complete):  # nothing live runs meanwhile
            time.sleep(0.02)
        stored = heartwire.read(path).samples
        session.run()
    np.testing.assert_array_equal(stored, decode_frames(frames).samples)
    np.testing.assert_array_equal(hub.feeds()[0].window(0, 20_000).samples, stored)


def test_seconds_counts_signal_time(frames, path):
    with scripted_board([b"".join(frames), 60]) as port:
        done = record(port, path, "--seconds", 10)
    assert 10 <= heartwire.read(path).duration_s <= 10.256
    assert f"Saved {path}" in done.stderr
    assert re.search(r"Heart rate +7[0-4] bpm", done.stdout)


def test_a_reboot_as_the_port_opens_is_a_restart(frames, path):
    before = stream_frames(ecg_counts(20, seed=1), stream_id=7)
    script = [b"".join(before[15:25])[9:-40], BOOT_TEXT, 0.3, b"".join(frames), 60]
    with scripted_board(script) as port:
        record(port, path, "--seconds", 15)
    recording = heartwire.read(path)
    assert ([gap.reason for gap in recording.gaps], recording.stream.restarts) == (["restart"], 1)
    kept = decode_frames(before).samples[span_of(before[16]).start : span_of(before[23]).stop]
    expected = np.concatenate([kept, decode_frames(frames).samples])
    np.testing.assert_array_equal(recording.samples[recording.valid], expected[: recording.valid.sum()])


def test_an_unplug_is_survived_and_listed(frames, path):
    with scripted_board([b"".join(frames[:30])[:-20]], [b"".join(frames[40:])[20:], 60]) as port:
        done = record(port, path, "--seconds", 20)
    assert "is unplugged" in done.stderr
    assert "is back" in done.stderr
    expected = decode_frames(frames[:29] + frames[41:])
    np.testing.assert_array_equal(heartwire.read(path).samples, expected.samples)


def test_a_virtual_board_is_followed_through_a_power_cut(path):
    with VirtualBoard(seconds=5, faults=Faults(unplugs=(Span(2, 1),))) as board:
        options = PortOptions(may_return=lambda: not board.ended, patience_s=60)
        with Session([board.port], path, LiveHub(), options) as session:
            session.run()
    recording = heartwire.read(path)
    assert [gap.reason for gap in recording.gaps] == ["restart"]
    assert recording.valid[-256:].all()


def test_several_ports_give_a_recording_each_and_a_dead_one_stops_none(frames, path):
    other = stream_frames(ecg_counts(20, seed=1))
    with (
        scripted_board([b"".join(frames), 60]) as first,
        scripted_board([b"waiting for download\r\n", 60]) as second,
        scripted_board([b"".join(other), 60]) as third,
    ):
        done = record(first, path, "--port", second, "--port", third, "--seconds", 20)
    assert "bootloader" in done.stderr
    for name, sent in [("a-port1-node0.hwr", frames), ("a-port3-node0.hwr", other)]:
        np.testing.assert_array_equal(
            heartwire.read(path.with_name(name)).samples, decode_frames(sent).samples
        )


def start_recorder(port, path):
    command = [*HEARTWIRE, "record", "--no-view", "--port", port, "-o", str(path)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_until_stored(path, last_frame):
    while not (path.exists() and last_frame in path.read_bytes()):
        time.sleep(0.05)


def test_after_a_kill_the_file_has_every_frame_that_had_come(frames, path):
    # The board pauses in mid-frame, so a frame kept in a buffer would never reach the file.
    with scripted_board([b"".join(frames[:41])[:-50], 200]) as port, start_recorder(port, path) as process:
        wait_until_stored(path, frames[39])
        process.kill()
    np.testing.assert_array_equal(heartwire.read(path).samples, decode_frames(frames[:40]).samples)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_ctrl_c_ends_with_the_summary(frames, path, name):
    require(os.name == "posix", "POSIX signals")
    with scripted_board([b"".join(frames), 200]) as port, start_recorder(port, path) as process:
        wait_until_stored(path, frames[-1])
        process.send_signal(getattr(signal, name))
        out, err = process.communicate()
    assert (process.returncode, "Traceback" in err) == (0, False)
    assert re.search(r"Heart rate +7[0-4] bpm", out)


def test_a_full_disk_stops_with_a_clear_message_and_a_readable_file(frames, path):
    require(os.path.exists("/proc/self"), "Linux, to limit a file's size")
    import resource

    # Python ignores SIGXFSZ, so writes past the limit fail as they do on a full disk.
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))  # noqa: E731
    quiet = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    with scripted_board([b"".join(frames), 200]) as port:
        done = run_cli("record", "--no-view", "--port", port, "-o", path, preexec_fn=limit, env=quiet)
    assert done.returncode == 1
    assert "Recording stopped: cannot write" in done.stderr
    whole = [one for one in frames if is_samples(one) and one in path.read_bytes()]
    assert len(whole) > 30
    np.testing.assert_array_equal(heartwire.read(path).samples, decode_frames(frames[:1] + whole).samples)


def lines_of(values):
    return b"".join(b"%s\r\n" % str(value).encode() for value in values)


def test_a_board_that_prints_numbers_is_recorded_exactly(path):
    values = [round(count / 4 - 600, 2) for count in ecg_counts(12, 250).tolist()]
    lines = lines_of(values[:1000]) + b"!\r\n" * 250 + lines_of(values[1250:])
    with scripted_board([BOOT_TEXT, lines, 60]) as port:
        record(port, path, "--rate", 249.5, "--seconds", 12)
    recording = heartwire.read(path)
    assert (recording.rate_hz, recording.unit, recording.scale, recording.gaps) == (249.5, "", None, ())
    assert recording.lead_off_spans.tolist() == [[1000, 1250]]
    np.testing.assert_array_equal(
        recording.samples[recording.valid], np.float32(values[:1000] + values[1250:])
    )


def test_the_rate_of_printed_numbers_is_measured_and_said_to_be(path):
    counts = ecg_counts(12, 200)
    script = [step for at in range(0, len(counts), 4) for step in (lines_of(counts[at : at + 4]), 0.02)]
    with scripted_board(script) as port:
        done = record(port, path, "--seconds", 5)
    recording = heartwire.read(path)
    assert recording.rate_hz == pytest.approx(200, rel=0.05)
    assert "by the computer's clock" in done.stderr
    np.testing.assert_array_equal(recording.samples, counts[: recording.length])


def test_other_baud_rates_are_tried_until_a_sketch_reads(path, monkeypatch):
    class SlowSketch:
        baudrate = 115200

        def read(self, size):
            return b"512\r\n" * 50 if self.baudrate == 57600 else b"\x00\x80" * 200

        write = close = lambda *_: None

    monkeypatch.setattr("heartwire.device.serial_ports.open_port", lambda *_: SlowSketch())
    record("sketch", path, "--rate", 100, "--seconds", 2)
    assert set(heartwire.read(path).samples) == {512}
