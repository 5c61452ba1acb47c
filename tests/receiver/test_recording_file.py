"""The file under a recording: a second recorder, a move, a deletion, and a power cut."""

import errno
import os
import shutil
import sys
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

import heartwire
from heartwire import files
from heartwire.live import LiveHub
from heartwire.receiver.recorder import Recorder
from tests.receiver.benches import NoLiveWork, plug_in
from tests.support import invoke_cli, require
from tests.wire import decode_frames, ecg_counts, moment_at, stream_frames


@pytest.fixture(scope="module")
def frames():
    return stream_frames(ecg_counts(12))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "night").mkdir()
    return tmp_path / "night" / "a.hwr"


def play(recorder, frames):
    for data in frames:
        recorder.add(0, data, moment_at(0))


def assert_whole(path, frames):
    np.testing.assert_array_equal(heartwire.read(path).samples, decode_frames(frames).samples)


def test_force_does_not_replace_a_file_that_is_being_recorded(frames, path, monkeypatch):
    other = stream_frames(ecg_counts(12, seed=1), stream_id=9)
    first, early = Recorder(path, NoLiveWork()), Recorder(path, NoLiveWork(), force=True)
    play(first, frames[:20])
    with pytest.raises(heartwire.HeartwireError, match="being recorded"):
        play(early, other)  # it was started before the file existed
    plug_in(monkeypatch, other)
    path.with_name("b.hwr").write_bytes(b"".join(other))
    for command in [
        ("record", "--no-view", "--port", "ttyUSB0", "--seconds", 12, "-o", path),
        ("convert", path.with_name("b.hwr"), path),
    ]:
        done = invoke_cli(*command, "--force")
        assert (done.returncode, "being recorded" in done.stderr) == (1, True)
    play(first, frames[20:])
    first.close()
    assert_whole(path, frames)
    files.check_writable(path, force=True)


def test_a_later_node_whose_file_cannot_be_made_ends_no_other(frames, path):
    said = []
    recorder = Recorder(path, NoLiveWork(), tell=said.append)
    play(recorder, frames[:20])
    with mock.patch("heartwire.receiver.output.FileIO", side_effect=OSError(errno.EMFILE, "Too many")):
        play(recorder, stream_frames(ecg_counts(12), node_id=1))
    play(recorder, frames[20:])
    recorder.close()
    assert_whole(path, frames)
    assert len(said) == 1
    assert "ulimit" in said[0]


def replace_it(path):
    path.unlink()
    path.write_text("precious")


@pytest.mark.parametrize(
    ("mishap", "found_at", "words"),
    [
        (lambda path: path.rename(path.with_name("b.hwr")), "night/b.hwr", "was moved to"),
        (lambda path: path.parent.rename(path.parent.with_name("day")), "day/a.hwr", "was moved to"),
        (lambda path: path.unlink(), "night/a.hwr", "was deleted"),
        (lambda path: shutil.rmtree(path.parent), "night/a.hwr", "was deleted"),
        (replace_it, "night/a-recovered.hwr", "replaced"),
    ],
    ids=["renamed", "folder renamed", "deleted", "folder deleted", "replaced"],
)
def test_a_file_that_is_moved_or_deleted_is_followed(frames, path, monkeypatch, mishap, found_at, words):
    require(os.name == "posix", "a system that lets an open file be moved")
    plug_in(monkeypatch, [*frames[:20], lambda: mishap(path) and None, *frames[20:]])
    done = invoke_cli("record", "--no-view", "--port", "ttyUSB0", "--seconds", 12, "-o", path)
    assert (done.returncode, words in done.stderr) == (0, True), done.stderr
    assert f"Saved {path.parents[1] / found_at}" in done.stderr
    assert_whole(path.parents[1] / found_at, frames)
    assert mishap is not replace_it or path.read_text() == "precious"


def test_macos_is_asked_to_empty_the_drives_cache(frames, path, monkeypatch):
    fcntl = mock.Mock(F_FULLFSYNC=51, LOCK_EX=2, LOCK_NB=4)
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(sys, "platform", "darwin")
    recorder = Recorder(path, NoLiveWork())
    play(recorder, frames)
    recorder.close()
    fcntl.fcntl.assert_called_once_with(mock.ANY, 51)


def test_windows_locks_a_byte_that_no_reader_reaches(path, monkeypatch):
    taken = []

    def locking(descriptor, mode, count):
        taken.append(os.lseek(descriptor, 0, os.SEEK_CUR))
        if len(taken) > 1:
            raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    with path.open("wb", buffering=0) as file:
        assert files.lock(file.fileno())
        assert file.tell() == 0
        assert files.is_being_recorded(path)
    assert taken[0] == taken[1] > 2 << 30


def test_a_mark_in_an_outage_is_stored_at_the_moment_it_was_made(frames, path, monkeypatch):
    clock = mock.Mock(return_value=100.0)
    monkeypatch.setattr("heartwire.stream.host_clock.steady_now_s", clock)
    hub = LiveHub()
    recorder = Recorder(path, hub)
    play(recorder, frames[:10])
    hub.finish()
    (feed,) = hub.feeds()
    outage_s = feed.head / 1000
    clock.return_value += 4.5
    feed.add_mark("dizzy")
    play(recorder, frames[40:])
    recorder.close()
    assert heartwire.read(path).marks[0].time_s == pytest.approx(outage_s + 4.5)
