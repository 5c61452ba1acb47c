"""What a recording takes from descriptions and anchors: calibration, health, start time and drift."""

from datetime import timedelta

import numpy as np
import pytest

import heartwire
from heartwire.codec import CodecSettings, encode_described
from heartwire.stream import hwr_file
from heartwire_codec import frame
from heartwire_codec.description import Description
from heartwire_codec.parser import FrameParser
from tests.wire import NOON, decode_frames, ecg_counts, moment_at

CHANGED = "The board's calibration changed during the recording. Voltages use the first."


def described(stream_id=1, node_id=0, **fields):
    description = Description(node_id, stream_id, 1000, 1, CodecSettings.make().words)
    vars(description).update(fields)
    return description


def frames_of(description, seconds=2):
    return FrameParser().feed(
        encode_described(np.resize(ecg_counts(2), 1000 * seconds), description), final=True
    )


def with_anchors(description, seconds, arrivals):
    """A stream with an anchor for each (signal time, steady time), after the frame that reaches that far."""
    frames = frames_of(description, seconds)
    for at_s, steady_s in sorted(arrivals, reverse=True):
        after = max(n for n, one in enumerate(frames) if frame.index_of(one) < 1000 * at_s)
        address = description.node_id, description.stream_id, round(1000 * at_s)
        frames.insert(after + 1, hwr_file.anchor_frame(*address, moment_at(steady_s)))
    return frames


@pytest.mark.parametrize(
    ("later_nv", "warned"), [(700, False), (710, False), (720, True), (680, True), (0, True)]
)
def test_a_changed_calibration_is_a_warning_and_the_first_one_holds(later_nv, warned):
    wire = encode_described(ecg_counts(2), described(1, nv_per_count=700, zero_count=2000))
    wire += encode_described(ecg_counts(2), described(2, nv_per_count=later_nv))
    recording = heartwire.decode(wire)
    assert (CHANGED in recording.warnings) == warned
    assert (recording.scale.mv_per_unit, recording.scale.zero) == (0.0007, 2000)


@pytest.mark.parametrize(("node_id", "waited_s"), [(0, 8), (3, 8), (3, 600)])
def test_a_first_frame_that_waited_does_not_move_the_start(node_id, waited_s):
    end_s = 0.256 * round(waited_s / 0.256)
    frames = with_anchors(described(node_id=node_id), waited_s + 1, [(0.256, end_s), (end_s, end_s + 0.01)])
    assert abs(decode_frames(frames).start_time - NOON) < timedelta(seconds=0.02)


def test_a_replay_at_speed_on_a_wire_starts_when_its_first_frame_came():
    frames = with_anchors(described(), 31, [(0.256, 0.256), (30.208, 1)])
    assert abs(decode_frames(frames).start_time - NOON) < timedelta(seconds=0.02)


def test_a_resting_nodes_drift_is_taken_from_the_ends_of_its_bursts():
    ends_s = 128 * np.arange(1, 7)
    arrivals = [(at_s, end_s / 1.00005) for end_s in ends_s for at_s in (end_s - 127.744, end_s)]
    recording = decode_frames(with_anchors(described(node_id=1), 769, arrivals))
    assert recording.drift_ppm == pytest.approx(50, abs=0.1)


def test_a_long_stream_decodes_the_same_in_parallel_tasks(monkeypatch):
    frames = frames_of(described(), 6)
    expected = decode_frames(frames).samples
    monkeypatch.setattr("heartwire.stream.descriptions._FRAMES_A_TASK", 5)
    recording = decode_frames(frames)
    np.testing.assert_array_equal(recording.samples, expected)
    assert recording.gaps == ()


def test_health_counters_add_up_across_their_wrap():
    first, *samples, _ = frames_of(described(missed_ticks=65_530, late_ticks=1, worst_late_us=900))
    buffer = bytearray(frame.MAX_FRAME_BYTES)
    last = described(missed_ticks=4, late_ticks=3, overruns=7, worst_late_us=800)
    info = decode_frames([first, *samples, bytes(buffer[: last.write_frame(buffer, 2000)])]).stream
    assert (info.missed_ticks, info.late_ticks, info.overruns, info.worst_late_us) == (10, 2, 7, 900)
