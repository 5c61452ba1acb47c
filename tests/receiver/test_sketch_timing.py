"""A sketch that prints one number a line, recorded on a made-up clock."""

from datetime import timedelta

import numpy as np
import pytest

import heartwire
from heartwire import HeartwireError
from heartwire.stream import hwr_file
from heartwire.stream.arrival_log import ARRIVALS
from heartwire_codec import frame
from heartwire_codec.parser import FrameParser
from tools.stamped_logs import NOON, Scene, make_log, record_log, time_warnings


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sketch.hwr"


def frames_of(path):
    return FrameParser().feed(path.read_bytes(), final=True)


@pytest.mark.parametrize("seconds", [10, 17, 24, 30, 41, 53, 90])
def test_a_steady_sketch_has_its_rate_at_every_length(path, seconds):
    log = make_log(Scene(194, seconds + 2, "live", backlog_s=0.4, seed=seconds))
    recording = heartwire.read(record_log(log, path, seconds=seconds))
    assert (recording.rate_hz, time_warnings(recording)) == (pytest.approx(194, rel=0.002), [])
    assert recording.duration_s == pytest.approx(seconds, abs=0.5)
    np.testing.assert_array_equal(recording.samples, log.counts[: recording.length])
    assert abs(recording.start_time - NOON) < timedelta(seconds=0.05)


@pytest.mark.parametrize("speed", [320 / 194, 20, 0.02])
@pytest.mark.parametrize("span_s", [(0, 20), (12, 22)])
def test_lead_off_lines_do_not_count_toward_the_rate(path, span_s, speed):
    log = make_log(Scene(194, 45, "live", lead_offs_s=(span_s,), lead_off_speed=speed))
    recording = heartwire.read(record_log(log, path, seconds=40))
    assert (recording.rate_hz, recording.gaps) == (pytest.approx(194, rel=0.002), ())
    assert recording.duration_s == pytest.approx(40, abs=1)
    np.testing.assert_allclose(recording.lead_off_spans / 194, [span_s], atol=0.3)
    assert heartwire.analyze(recording).heart_rate_bpm == pytest.approx(69, abs=1)


@pytest.mark.parametrize("given_hz", [None, 194])
def test_silences_are_gaps(path, given_hz):
    silences_s = ((1.5, 1.9), (8, 9.2), (14, 14.6), (20, 24))
    log = make_log(Scene(194, 30, "live", silences_s=silences_s))
    recording = heartwire.read(record_log(log, path, given_hz))
    assert (recording.rate_hz, time_warnings(recording)) == (pytest.approx(194, rel=0.002), [])
    np.testing.assert_allclose(
        [(gap.start_s, gap.start_s + gap.duration_s) for gap in recording.gaps], silences_s, atol=0.06
    )
    np.testing.assert_array_equal(recording.samples[recording.valid], log.counts)


def test_a_wrong_rate_is_questioned_and_can_be_put_right(path):
    record_log(make_log(Scene(194, 30, "live")), path, 360)
    recording = heartwire.read(path)
    assert recording.rate_hz == 360
    assert "194 lines a second" in recording.warnings[0]
    assert heartwire.analyze(recording).hrv.rmssd_ms is None
    corrected = heartwire.read(path, 194)
    assert (corrected.rate_hz, corrected.warnings, corrected.timing_caveat) == (194, (), None)


def test_a_change_of_pace_gives_one_recording_with_its_marks_in_place(path):
    log = make_log(Scene(250, 60, "live", "step", seed=5))
    frames = frames_of(record_log(log, path))
    assert len({frame.tag_of(data) for data in frames}) > 1
    last = frames[-1]
    with path.open("ab") as file:
        file.write(
            hwr_file.mark_frames(0, frame.tag_of(last), frame.index_of(last) + frame.count_of(last), 0, "end")
        )
    recording = heartwire.read(path)
    assert time_warnings(recording) == []
    assert recording.marks[0].time_s == pytest.approx(60, abs=0.1)
    beats_s = heartwire.analyze(recording).beat_times_s
    np.testing.assert_allclose(beats_s, log.beat_times_s[: len(beats_s)], atol=0.03)


def test_a_damaged_file_keeps_its_axis(path):
    frames = frames_of(record_log(make_log(Scene(194, 30, "live")), path))
    path.write_bytes(
        hwr_file.HEADER + b"".join(data for at, data in enumerate(frames) if at % 37 != 20)[:-2000]
    )
    assert heartwire.read(path).rate_hz == pytest.approx(194, rel=0.002)


def test_a_file_with_no_log_of_arrivals_is_timed_by_its_anchors(path):
    frames = frames_of(record_log(make_log(Scene(194, 60, "live")), path))
    path.write_bytes(hwr_file.HEADER + b"".join(data for data in frames if frame.type_of(data) != ARRIVALS))
    assert heartwire.read(path).rate_hz == pytest.approx(194, rel=0.01)


def test_a_slow_sketch_is_told_to_sample_faster(path):
    with pytest.raises(HeartwireError, match=r"prints 20 numbers a second.*Sample faster"):
        record_log(make_log(Scene(20, 10, "live")), path)
