import json

import numpy as np
import pytest

import heartwire
from heartwire.codec import CODEC_NAMES, CodecSettings
from heartwire.device import DeviceSettings
from heartwire.lab import traffic
from heartwire.lab.energy_model import Assumptions, conclusion, estimate
from heartwire.lab.energy_roles import estimate_roles, share_of_compression
from heartwire.lab.inputs import Source, synthetic_source
from heartwire.recording import Recording
from heartwire.simulator import Simulation
from tests.support import invoke_cli

SOURCE = synthetic_source(1000, 20)
CONTENDERS = {"adm3": CodecSettings.make("adm3"), "one bit": CodecSettings.make("instant", bits=1)}


def rows(source=SOURCE, **changes):
    return {row.label: row for row in estimate(source, CONTENDERS, Assumptions(**changes))}


def test_bytes_are_the_real_encoders_and_the_real_texts():
    assert rows()["adm3"].wire_bits_per_s == 8 * len(heartwire.encode(SOURCE.counts, 1000)) / 20
    every_count = Source("ramp", np.arange(4096, dtype=np.uint16), np.ones(4096, bool), 1000)
    assert sum(traffic.text_traffic(every_count).sizes) == len("".join(f"{n}\n" for n in range(4096)))


def test_a_case_worked_on_paper():
    """158 samples of PCM a second fill one 250-byte packet a second."""
    source = Source("ramp", np.arange(1580, dtype=np.uint16), np.ones(1580, bool), 158)
    given = {"cpu_ma": 30, "tx_ma": 230, "rx_ma": 80, "board_ma": 1, "wake_ms": 45, "answer_ms": 5}
    row = rows(source, batch_ms=500, battery_mah=500, **given)["12-bit PCM"]
    sending_s = (192 + (59 + 250) * 8 + 192 + 14 * 8) / 1e6
    assert (row.packets_per_s, row.bursts_per_s) == (1, 1)
    assert row.airtime_ms_per_s == pytest.approx(1000 * sending_s)
    assert row.radio_sleeps.radio_mah_per_day == pytest.approx(24 * (200 * sending_s + 50 * 0.05))
    assert row.radio_sleeps.life_h == pytest.approx(500 / (31 + 200 * sending_s + 50 * 0.05))
    assert row.radio_on.life_h == pytest.approx(500 / (81 + 150 * sending_s))


def test_bursts_hold_whole_frames_in_padded_packets():
    frames = traffic.Traffic([0.3 * n for n in range(1, 8)], [101] * 7)
    assert traffic.bursts(frames, 1.0) == [[110], [210, 110], [210, 110]]
    assert traffic.bursts(frames, 0) == [[110]] * 7
    assert traffic.bursts(frames._replace(crowded_bytes=200), 60) == [[110], [210], [210], [210]]


@pytest.mark.parametrize(
    ("sampler", "label", "radio"), [("timer", "adm3", "radio_on"), ("dma", "one bit", "radio_sleeps")]
)
def test_the_model_sends_and_sleeps_as_the_firmware_does(sampler, label, radio):
    signal = Recording.from_samples(SOURCE.counts, 1000)
    settings, listening = DeviceSettings(sampler=sampler, codec=CONTENDERS[label]), []
    with Simulation(signal, nodes=1, settings=settings) as network:
        while not network.finished:
            network.step()
            listening.append(network.boards[1].listening)
    # A simulated answer takes two 20 ms steps, and a radio that is still starting does not listen.
    # With these currents, the mean is the share of the time that the radio is on.
    row = rows(cpu_ma=0, board_ma=0, rx_ma=1, tx_ma=1, wake_ms=0, answer_ms=40)[label]
    node_packets = network.air.packets_sent / 2  # the gateway answers each
    assert 20 * row.packets_per_s == pytest.approx(node_packets, rel=0.15)
    assert getattr(row, radio).current_ma == pytest.approx(np.mean(listening[100:-100]), rel=0.3)


def test_loss_costs_charge_until_the_radio_cannot_keep_up():
    assert rows(loss_percent=10)["adm3"].radio_sleeps.life_h < rows()["adm3"].radio_sleeps.life_h
    swamped = rows(loss_percent=60)
    assert swamped["12-bit PCM"].radio_on is None
    assert "cannot keep up with PCM" in conclusion(list(swamped.values()), Assumptions(loss_percent=60))


def test_the_cpu_is_said_to_dominate_only_when_it_does():
    assert "CPU dominates" in conclusion(list(rows().values()), Assumptions())
    thrifty = {"cpu_ma": 0.05, "wake_ms": 0}
    assert "CPU dominates" not in conclusion(list(rows(**thrifty).values()), Assumptions(**thrifty))


def test_a_logger_and_a_resting_node_last_three_times_as_long_and_mostly_not_by_compression():
    source = synthetic_source(1000, 300)
    for given in Assumptions(), Assumptions(slow_cpu_ma=30):  # also with no credit for the slower clock
        roles = estimate_roles(source, given)
        times = {(row.role, row.label): row.times_default for row in roles}
        assert times["default node", "adm3"] == 1
        assert min(times["logger", "holter"], times["resting node", "holter"]) >= 3
        assert times["logger", "holter"] < 1.1 * times["logger", "12-bit PCM"]
    assert "compression itself gives a factor of 1.0" in share_of_compression(roles)


def test_the_command_covers_each_coder_and_rate_and_says_that_it_is_a_model():
    report = json.loads(invoke_cli("energy", "--seconds", 10, "--battery-mah", 200, "--json").stdout)
    covered = {(row["label"].split()[0], row["rate_hz"]) for row in report["estimates"]}
    assert covered == {
        (name, rate) for name in (*CODEC_NAMES, "12-bit", "decimal") for rate in (250, 500, 1000)
    }
    draws = [report["estimates"][2][radio] for radio in ("radio_on", "radio_sleeps")]
    assert [draw["life_h"] * draw["current_ma"] for draw in draws] == pytest.approx([200, 200])
    assert "a model" in report["note"]


def test_the_command_takes_the_users_signal(ecg_file):
    done = invoke_cli("energy", ecg_file(), "--rate", 500, "--board-rate", 500, "--codec", "adm3")
    assert "at 500 Hz" in done.stdout
    assert "a model, not a measurement" in done.stdout


@pytest.mark.parametrize(
    "args",
    [("--cpu-ma", -1), ("--cpu-ma", "nan"), ("--cpu-ma", 150), ("--battery-mah", 0), ("--loss-percent", 100)],
)
def test_impossible_assumptions_are_refused(args):
    done = invoke_cli("energy", *args)
    assert done.returncode == 1
    assert args[0][2:].replace("-", "_") in done.stderr
