"""The recorder on a made-up clock: days, sleep, clock changes and drift."""

import random
import tracemalloc
from datetime import timedelta

import numpy as np
import pytest

import heartwire
from heartwire.live import LiveHub
from heartwire.receiver.recorder import Recorder
from heartwire.simulator import Faults, Span, capture
from heartwire.stream import hwr_file
from heartwire_codec import frame
from heartwire_codec.parser import FrameParser
from tests.receiver.benches import NoLiveWork, record_simulation
from tests.wire import (
    NOON,
    decode_frames,
    ecg_counts,
    gap_mask,
    is_samples,
    moment_at,
    resealed,
    span_of,
    stream_frames,
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.hwr"


def end_s(data):
    return (span_of(data).stop if is_samples(data) else frame.index_of(data)) / 1000


def record(path, timed_frames):
    recorder = Recorder(path, NoLiveWork())
    for data, moment in timed_frames:
        recorder.add(0, data, moment)
    recorder.close()
    return heartwire.read(path)


def test_a_restart_during_laptop_sleep_is_as_long_as_it_was_whatever_the_wall_clock_did(path):
    before, after = (stream_frames(ecg_counts(30), stream_id=number) for number in (1, 2))
    recording = record(
        path,
        [(data, moment_at(end_s(data))) for data in before]
        + [(data, moment_at(1030 + end_s(data), wall_error_s=-3600)) for data in after],
    )
    assert [(gap.start_s, gap.duration_s, gap.reason) for gap in recording.gaps] == [(30, 1000, "restart")]
    assert (recording.start_time, recording.warnings) == (NOON, ())


def test_frames_held_in_a_buffer_through_sleep_do_not_move_the_time_axis(path):
    before, after = (stream_frames(ecg_counts(30), stream_id=number) for number in (1, 2))
    woke = [(data, moment_at(1000)) for data in before[-8:]]
    timed = [(data, moment_at(end_s(data))) for data in before[:-8]] + woke
    recording = record(path, timed + [(data, moment_at(1001 + end_s(data))) for data in after])
    assert recording.gaps[0].duration_s == pytest.approx(971)


@pytest.mark.parametrize(("minutes", "drift_ppm"), [(30, 80), (30, -40), (1, None)])
def test_crystal_drift_is_measured_once_it_can_be(path, minutes, drift_ppm):
    rng, pace = random.Random(1), 1 + (drift_ppm or 80) * 1e-6
    frames = stream_frames(np.tile(ecg_counts(60), minutes))
    recording = record(path, ((data, moment_at(end_s(data) / pace + rng.expovariate(50))) for data in frames))
    assert recording.drift_ppm == (drift_ppm and pytest.approx(drift_ppm, abs=3))
    true_end = NOON + timedelta(seconds=60 * minutes / pace)
    assert abs(recording.clock_time(recording.duration_s) - true_end) < timedelta(milliseconds=15)


def test_marks_stay_on_their_samples_across_a_restart(path):
    hub = LiveHub()
    recorder = Recorder(path, hub)
    for stream_id, boot_s in [(1, 0), (2, 13)]:
        for data in stream_frames(ecg_counts(10), stream_id=stream_id)[3:]:
            recorder.add(0, data, moment_at(boot_s + end_s(data)))
    hub.finish()
    (feed,) = hub.feeds()
    feed.add_mark("now")
    feed.add_mark("earlier, " + "é" * 400, 4.2)
    recorder.close()
    recording = heartwire.read(path)
    assert recording.marks == feed.marks
    np.testing.assert_array_equal(feed.window(0, feed.head).samples, recording.samples)
    with pytest.raises(heartwire.HeartwireError, match="has ended"):
        feed.add_mark("too late")


def test_the_recorders_memory_is_flat(path):
    frames = stream_frames(ecg_counts(60))
    recorder = Recorder(path, NoLiveWork())
    held_bytes = []
    tracemalloc.start()
    for minute in range(40):
        for data in frames:
            wild = 10**6 * minute if data is frames[9] else 0
            recorder.add(0, resealed(data, 60_000 * minute + wild), moment_at(60 * minute + end_s(data)))
        held_bytes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    recorder.close()
    assert held_bytes[-1] - held_bytes[9] < 20_000


def test_six_radio_nodes_give_six_exact_recordings_that_start_together(path):
    faults = Faults(
        radio_loss=0.1, radio_duplicates=0.05, radio_reordering=0.05, radio_outages=(Span(12, 5),)
    )
    record_simulation(path, seconds=25, nodes=6, faults=faults, step_s=0.05)
    truths = capture(seconds=25, nodes=6).truths
    assert sorted(one.name for one in path.parent.iterdir()) == [f"a-node{node}.hwr" for node in truths]
    starts_s = []
    for node, truth in truths.items():
        recording = heartwire.read(path.with_name(f"a-node{node}.hwr"))
        np.testing.assert_array_equal(recording.samples, decode_frames(stream_frames(truth.counts)).samples)
        starts_s.append((recording.start_time - NOON).total_seconds())
    assert max(starts_s) - min(starts_s) < 0.5


def test_a_day_of_unplugs_restarts_and_line_errors(path):
    """A board that restarts about hourly, on a cable that comes out and flips bits."""
    rng, day_s = random.Random(7), 86_400
    signal = np.tile(ecg_counts(600), 13)
    recorder, parser = Recorder(path, NoLiveWork()), FrameParser()
    truths, boot_s = [], 0.0
    while boot_s < day_s:
        counts = signal[rng.randrange(600_000) :][
            : 1000 * min(rng.randrange(60, 7200), max(60, int(day_s - boot_s)))
        ]
        frames = stream_frames(counts, stream_id=rng.getrandbits(30))
        truth = decode_frames(frames).samples
        unplugged_until_s = 0.0
        for number, data in enumerate(frames):
            time_s, inner = end_s(data), 40 < number < len(frames) - 40
            if inner and rng.random() < 1e-4:
                unplugged_until_s = min(time_s + rng.expovariate(1 / 90), len(counts) / 1000 - 10)
            received = b"" if time_s < unplugged_until_s else data
            if inner and received and rng.random() < 2e-3:
                at = rng.randrange(len(data))
                received = data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :]
            if received != data and is_samples(data):
                truth[span_of(data)] = np.nan
            for whole in parser.feed(received):
                recorder.add(0, whole, moment_at(boot_s + time_s))
        truths.append((boot_s, truth))
        boot_s += len(counts) / 1000 + rng.randrange(1, 30)
    recorder.close()

    recording = heartwire.read(path)
    expected = np.full(recording.length, np.nan, np.float32)
    for boot_s, truth in truths:
        expected[round(1000 * boot_s) :][: len(truth)] = truth
    assert np.array_equal(recording.samples, expected, equal_nan=True)
    assert np.array_equal(gap_mask(recording), np.isnan(expected))
    assert recording.duration_s >= day_s - 30
    assert recording.stream.restarts == len(truths) - 1 > 15
    assert len(recording.gaps) > 500
    assert path.stat().st_size < 42e6


def test_a_node_that_rests_between_bursts_is_timed_by_their_ends_and_waited_for(path):
    recorder = Recorder(path, NoLiveWork(), seconds=150)
    for data in stream_frames(np.tile(ecg_counts(60), 2), node_id=1):
        burst_s = 60 * max(1, np.ceil(end_s(data) / 60))
        recorder.add(0, data, moment_at(burst_s + (end_s(data) - burst_s + 60) / 1000))
    assert not recorder.has_enough(0, 181)  # the last 30 s come with the next burst
    assert recorder.has_enough(0, 240)
    recorder.close()
    frames = FrameParser().feed(path.read_bytes(), final=True)
    anchors = [data for data in frames if frame.type_of(data) == hwr_file.ANCHOR]
    delays_s = [hwr_file.read_anchor(data).steady_s - frame.index_of(data) / 1000 for data in anchors]
    assert sum(delay_s < 0.4 for delay_s in delays_s) == 2
