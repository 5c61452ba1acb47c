"""Every error that ESP-NOW can raise strikes the gateway and its node, and the recording goes on."""

import json

import numpy as np
import pytest

from heartwire.device import DeviceSettings
from heartwire.errors import HeartwireError
from heartwire.simulator import Faults, RadioError, Simulation, capture
from heartwire.simulator.cast import network_settings
from heartwire.simulator.faults import RADIO_ERRORS
from tests.firmware.virtual import (
    flashed,
    lossless,
    messages_of,
    recording_of,
)


def run_with(*names, seconds=9):
    errors = tuple(RadioError(2 + 0.7 * at, name) for at, name in enumerate(names))
    return capture(seconds=seconds, nodes=1, settings=lossless(), faults=Faults(radio_errors=errors))


@pytest.mark.parametrize("name", sorted(RADIO_ERRORS.keys() - {"stuck"}))
def test_an_error_costs_no_sample(name):
    run = run_with(name)
    recording = recording_of(run.wire, 1)
    assert not [text for text in messages_of(run.wire) if not text.startswith("ok")]
    assert (recording.gaps, recording.stream.restarts) == ((), 0)
    assert np.array_equal(recording.samples, run.counts)


@pytest.mark.parametrize("name", sorted(RADIO_ERRORS.keys() - {"stuck"}))
def test_the_stand_in_raises_it_and_the_node_counts_it(tmp_path, name):
    settings = network_settings(DeviceSettings(), 1, seed=0)[1]
    with Simulation(**flashed(tmp_path, settings, standin={"radio_errors": [[500_000, name]]})) as node:
        node.step(duration_s=7 if name == "no-mem" else 2)
        [status] = messages_of(node.step(b"describe\n", 0.5))
    assert " Radio errors: " in status


def test_a_driver_that_nothing_revives_is_cured_by_a_reset():
    run = run_with("stuck", seconds=25)
    recording = recording_of(run.wire, 1)
    assert recording.stream.restarts == 1
    assert np.array_equal(recording.samples[-3000:], run.counts[-3000:])


def test_an_unknown_error_is_refused_with_the_list():
    with pytest.raises(HeartwireError, match="Choose from buffer, no-mem"):
        Faults(radio_errors=(RadioError(1, "gremlin"),))


def test_the_retry_buffer_stays_within_what_lets_wifi_start(tmp_path):
    with Simulation(**flashed(tmp_path, changes={"retry_bytes": 65536})) as board:
        wire = board.step(b'set {"retry_bytes": 32769}\n', 1) + board.step(b"report\n", 1)
    refusal, *report = messages_of(wire)
    assert refusal == "refused: retry_bytes must be a whole number from 1024 to 32768"
    assert json.loads("".join(piece[15:] for piece in report))["settings"]["retry_bytes"] == 32768
