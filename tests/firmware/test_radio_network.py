"""Nodes and a gateway, all the real firmware, over the stand-in radio."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import heartwire
from heartwire.device import DeviceSettings
from heartwire.errors import HeartwireError
from heartwire.simulator import Faults, Internals, Simulation, Span, capture
from heartwire.simulator.cast import mac_of, network_settings
from heartwire_codec import frame
from tests.firmware.virtual import (
    assert_exact_where_present,
    descriptions_of,
    flashed,
    frames_of,
    heap_locked,
    lossless,
    messages_of,
    recording_of,
)

ROUGH = Faults(radio_loss=0.1, radio_duplicates=0.05, radio_reordering=0.05)


def test_six_nodes_arrive_bit_for_bit_through_loss_and_a_five_second_outage():
    faults = replace(ROUGH, radio_outages=(Span(5.9, 5),))
    run = capture(seconds=16, nodes=6, faults=faults, internals=heap_locked())
    assert list(run.truths) == [1, 2, 3, 4, 5, 6]
    for node_id, truth in run.truths.items():
        encoded = frames_of(heartwire.encode(truth.counts, 1000), frame.SAMPLES)
        arrived = dict.fromkeys(frames_of(run.wire, frame.SAMPLES, node_id))
        assert list(map(frame.body_of, arrived)) == list(map(frame.body_of, encoded))
        recording = recording_of(run.wire, node_id)
        assert (recording.length, recording.gaps, recording.stream.late_ticks) == (16_000, (), 0)
    assert len({truth.counts.tobytes() for truth in run.truths.values()}) == 6


@pytest.mark.parametrize("runtime", [None, "cpython"])
def test_a_longer_outage_is_one_gap(runtime):
    faults = replace(ROUGH, radio_outages=(Span(2, 20),))
    run = capture(seconds=26, nodes=2, settings=lossless(), faults=faults, runtime=runtime)
    for node_id, truth in run.truths.items():
        recording = recording_of(run.wire, node_id)
        [gap] = recording.gaps
        assert gap.start_s > 7
        assert gap.start_s + gap.duration_s < 23.5
        assert (recording.length, recording.stream.overruns) == (26_000, 1)
        assert_exact_where_present(recording, truth.counts)


def test_a_slow_gateway_line_holds_nodes_back_and_loses_nothing():
    faults = Faults(radio_outages=(Span(1, 4),))
    run = capture(seconds=14, nodes=3, settings=DeviceSettings(baud=28_800), faults=faults)
    assert [recording_of(run.wire, node_id).valid.sum() for node_id in (1, 2, 3)] == [14_000] * 3


def test_frames_travel_two_to_a_packet_in_a_burst_a_second():
    with Simulation(nodes=1) as network:
        steps = [network.step(duration_s=0.1) for _ in range(200)]
    bursts = sum(bool(now) and not before for before, now in pairwise(steps))
    assert 17 <= bursts <= 21
    assert network.air.packets_sent / 2 < 0.65 * len(frames_of(b"".join(steps), node_id=1))


def in_the_clear(payload):
    return mac_of(0) + bytes([1, 0, 0, 0, 0, len(payload)]) + payload


@pytest.mark.parametrize(("sender", "dropped"), [(mac_of(99), 1), (mac_of(1), 0)], ids=["stranger", "no key"])
def test_packets_from_unpaired_senders_are_dropped(sender, dropped):
    with Simulation(nodes=1) as network:
        network.step(duration_s=1)
        network.air.send(sender, in_the_clear(frame.build(frame.MESSAGE, 1, 0, 0, b"intruder")), 0)
        wire = network.step(duration_s=0.2) + network.step(b"describe\n", 0.2)
    assert messages_of(wire) == [
        f"ok: gateway for nodes [1]; heard from [1]; dropped {dropped} packets from unpaired senders"
    ]


@pytest.mark.parametrize("change", [{"pmk": "0" * 32}, {"channel": 6}, {"node_id": 9}])
def test_a_node_with_another_key_channel_or_id_is_not_heard(monkeypatch, change):
    to_json = DeviceSettings.to_json
    monkeypatch.setattr(
        DeviceSettings, "to_json", lambda self: to_json(self) | (change if self.node_id == 2 else {})
    )
    assert {frame.node_of(data) for data in frames_of(capture(seconds=2, nodes=2).wire)} == {0, 1}


def test_describe_is_passed_on_to_the_nodes():
    with Simulation(nodes=2) as network:
        network.step(duration_s=0.5)
        assert {each.node_id for each in descriptions_of(network.step(b"describe\n", 2.5))} == {1, 2}


def test_a_crash_on_a_node_reaches_the_host():
    run = capture(seconds=4, nodes=1, faults=Faults(crashes_s=(1,)))
    assert sum(message.startswith("crash: OSError") for message in messages_of(run.wire)) == 1
    assert recording_of(run.wire, 1).valid.sum() > 3400


def test_nodes_ride_out_a_restart_of_the_gateway():
    run = capture(seconds=8, nodes=1, settings=lossless(), faults=Faults(unplugs=(Span(2.6, 2),)))
    assert np.array_equal(recording_of(run.wire, 1).samples, run.counts)


@pytest.mark.parametrize(
    ("sampler", "start_us", "sleeps"), [("timer", 30_000, False), ("timer", 300, True), ("dma", 30_000, True)]
)
def test_the_radio_sleeps_only_where_the_sampler_can_bear_it(sampler, start_us, sleeps):
    inside = heap_locked if sampler == "timer" else Internals  # the stand-in for I2S allocates
    internals = inside(standin={"radio_start_us": start_us}, firmware_settings={"channel": 11})
    with Simulation(nodes=1, settings=DeviceSettings(sampler=sampler), internals=internals) as network:
        wire, listening = network.step(duration_s=1), []
        for _ in range(250):
            wire += network.step()
            listening.append(network.boards[1].listening)
        wire += network.step(duration_s=1)
    assert np.mean(listening) < 0.2 if sleeps else all(listening)
    recording = recording_of(wire, 1)
    assert (recording.stream.sampler, recording.gaps, recording.stream.late_ticks) == (sampler, (), 0)
    assert recording.duration_s > 4.5


def test_a_node_on_a_cable_says_what_it_is_and_yields_to_ctrl_c(tmp_path):
    settings = network_settings(DeviceSettings(), 1, seed=0)[1]
    with Simulation(**flashed(tmp_path, settings, standin={"repl": False})) as node:
        wire = node.step(duration_s=1) + node.step(b"describe\n", 0.1)
        assert b"Heartwire has stopped" in node.step(b"\x03", 2)
    assert frames_of(wire) == frames_of(wire, frame.MESSAGE)
    assert messages_of(wire)[-1].endswith("stays on between bursts. Its gateway does not answer.")


@pytest.mark.parametrize(("nodes", "baud", "reason"), [(7, 115_200, "6 nodes at most"), (6, 19_200, "baud")])
def test_too_many_nodes_are_refused(nodes, baud, reason):
    with pytest.raises(HeartwireError, match=reason):
        Simulation(nodes=nodes, settings=DeviceSettings(baud=baud))
