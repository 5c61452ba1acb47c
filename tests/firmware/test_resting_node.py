"""A node that batches for minutes, and switches its radio off in between though the timer samples."""

import numpy as np
import pytest

import heartwire
from heartwire.codec import CodecSettings
from heartwire.device import Batching, DeviceSettings
from heartwire.receiver.recorder import Recorder
from heartwire.simulator import Faults, Simulation, Span
from heartwire.simulator.cast import network_settings
from heartwire_codec import frame
from heartwire_codec.parser import FrameParser
from tests.firmware.virtual import heap_locked, recording_of
from tests.receiver.benches import NoLiveWork
from tests.wire import moment_at

HOLTER = CodecSettings.make("holter")


def run_resting(seconds, faults=None):
    settings = DeviceSettings(codec=HOLTER, batching=Batching.sized(500, batch_ms=40_000))
    with Simulation(
        nodes=1, settings=settings, seconds=seconds, faults=faults, internals=heap_locked()
    ) as network:
        wire, listening = b"", []
        while not network.finished:
            wire += network.step()
            listening.append(network.boards[1].listening)
        beats_s = network.boards[1].pins.source.beat_times_s
    return recording_of(wire, 1), np.array(listening[25 * 50 :]), beats_s


def test_each_wake_costs_one_short_gap_after_a_beat_and_the_radio_is_otherwise_off():
    recording, listening, beats_s = run_resting(110)
    assert recording.duration_s == pytest.approx(110, abs=0.01)
    assert listening.mean() < 0.03
    assert np.diff([gap.start_s for gap in recording.gaps]) == pytest.approx([41], abs=1.5)
    for gap in recording.gaps:
        assert (gap.reason, gap.duration_s) == ("missed ticks", pytest.approx(0.05, abs=0.008))
        assert 0.07 <= gap.start_s - beats_s[beats_s < gap.start_s][-1] <= 0.18


def test_a_gateway_that_is_away_is_tried_seldom_and_nothing_else_is_lost():
    recording, listening, _ = run_resting(100, Faults(radio_outages=(Span(50, 30),)))
    assert listening.mean() < 0.05
    assert [gap.reason for gap in recording.gaps] == ["missed ticks"] * 3


def test_a_recorder_that_joins_during_a_rest_gets_the_right_time_of_day(tmp_path):
    settings = DeviceSettings(codec=HOLTER, batching=Batching.sized(500, batch_ms=40_000))
    recorder, parser = Recorder(tmp_path / "a.hwr", NoLiveWork()), FrameParser()
    with Simulation(nodes=1, settings=settings, seconds=70) as network:
        network.step(duration_s=30)
        first_s = None
        while not network.finished:
            for data in parser.feed(network.step()):
                recorder.add(0, data, moment_at(network.time_s))
                if first_s is None and frame.type_of(data) != frame.MESSAGE:
                    first_s = network.boards[1].signal_start_s + frame.index_of(data) / 250
    recorder.close()
    error = heartwire.read(tmp_path / "a.hwr").start_time - moment_at(first_s).wall
    assert abs(error.total_seconds()) < 5  # a holter frame spans 4 s


def test_the_buffer_is_sized_for_the_batch_or_the_user_is_told():
    def node(codec, **given):
        settings = DeviceSettings(
            codec=codec, batching=Batching.sized(codec.worst_bits_per_sample(1000) * 1000, **given)
        )
        return network_settings(settings, 1, seed=0)[1]

    assert node(HOLTER, batch_ms=120_000).warnings() == []
    assert node(HOLTER, batch_ms=120_000).to_json()["cpu_mhz"] == 80
    assert "cpu_mhz" not in node(HOLTER, batch_ms=120_000, radio_sleep=False).to_json()
    assert node(CodecSettings.make(), batch_ms=5000).warnings() == []
    assert "sends about every 18 s" in node(CodecSettings.make(), batch_ms=120_000).warnings()[0]
