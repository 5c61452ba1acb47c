from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

import heartwire
from heartwire.errors import HeartwireError
from heartwire.recording import Mark
from heartwire.stream import hwr_file, looks_like_stream, read_stream, write_hwr
from heartwire_codec.parser import FrameParser
from tests.wire import decode_frames, ecg_counts, is_samples, span_of, stream_frames

MARKS = (Mark(0.5, ""), Mark(1.0, "<b>=1+1</b>"), Mark(2.5, "підйом сходами " * 40))


@pytest.fixture(scope="module")
def frames():
    return stream_frames(ecg_counts(6))


@pytest.fixture
def path(frames, tmp_path):
    write_hwr(tmp_path / "a.hwr", b"".join(frames), datetime(2026, 3, 1, 19), MARKS)
    return tmp_path / "a.hwr"


@pytest.mark.parametrize("zone", [None, timezone(timedelta(hours=5, minutes=30))])
def test_start_time_and_marks_read_back(frames, tmp_path, zone):
    start = datetime(2026, 3, 1, 19, 0, 1, 250_000, zone)
    write_hwr(tmp_path / "a.hwr", b"".join(frames), start, MARKS)
    recording = read_stream(tmp_path / "a.hwr")
    assert (recording.start_time.isoformat(), recording.marks) == (start.isoformat(), MARKS)
    np.testing.assert_array_equal(recording.samples, decode_frames(frames).samples)


def test_cut_at_any_byte_it_gives_every_whole_frame(path, frames):
    data, clean = path.read_bytes(), decode_frames(frames).samples
    ends = {data.index(one) + len(one): span_of(one).stop for one in frames if is_samples(one)}
    for cut in [*range(min(ends), min(ends) + 260), *range(len(data) - 120, len(data))]:
        whole = max(stop for end, stop in ends.items() if end <= cut)
        np.testing.assert_array_equal(heartwire.decode(data[:cut]).samples, clean[:whole])


@pytest.mark.parametrize("start", [0, 8, 9, 2500])
def test_damage_anywhere_leaves_the_other_frames(path, frames, start):
    data = bytearray(path.read_bytes())
    data[start : start + 1 + start // 10] = b"\x05" * (1 + start // 10)
    path.write_bytes(data)
    whole = [one for one in FrameParser().feed(bytes(data), final=True) if is_samples(one)]
    recording = heartwire.read(path)
    assert recording.valid.sum() == sum(span_of(one).stop - span_of(one).start for one in whole) > 4500


def test_a_later_version_is_refused_with_the_cure(path):
    path.write_bytes(hwr_file.MAGIC + bytes([2, 253]) + path.read_bytes()[10:])
    with pytest.raises(HeartwireError, match=r"version 2.*Upgrade"):
        read_stream(path)


def test_a_raw_dump_is_recognised_by_its_frames(frames):
    assert looks_like_stream(b"boot text\r\n" + frames[3])
    assert not looks_like_stream(b"512\n513\n" * 100)
