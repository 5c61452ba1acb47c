import json

import numpy as np
import pytest

import heartwire
from heartwire.codec import CODEC_NAMES, CodecSettings
from heartwire.lab import traffic
from heartwire.lab.energy import Assumptions, conclusion, estimate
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
    assert row.life_h == pytest.approx(500 / (31 + 200 * sending_s + 50 * 0.05))
    assert row.life_radio_on_h == pytest.approx(500 / (81 + 150 * sending_s))


def test_bursts_hold_whole_frames_in_padded_packets():
    frames = traffic.Traffic([0.3 * n for n in range(1, 8)], [101] * 7)
    assert traffic.bursts(frames, 1.0) == [[110], [210, 110], [210, 110]]
    assert traffic.bursts(frames, 0) == [[110]] * 7
    assert traffic.bursts(frames._replace(crowded_bytes=200), 60) == [[110], [210], [210], [210]]


def test_the_model_sends_as_many_packets_as_the_firmware():
    with Simulation(Recording.from_samples(SOURCE.counts, 1000), nodes=1) as simulation:
        while not simulation.finished:
            simulation.step(duration_s=10)
    node_packets = simulation.air.packets_sent / 2  # the gateway answers each
    assert 20 * rows()["adm3"].packets_per_s == pytest.approx(node_packets, rel=0.1)


def test_loss_costs_charge_until_the_radio_cannot_keep_up():
    assert rows(loss_percent=10)["adm3"].life_h < rows()["adm3"].life_h
    swamped = rows(loss_percent=60)
    assert swamped["12-bit PCM"].life_h is None
    assert "cannot keep up with PCM" in conclusion(list(swamped.values()), Assumptions(loss_percent=60))


def test_the_cpu_is_said_to_dominate_only_when_it_does():
    assert "CPU dominates" in conclusion(list(rows().values()), Assumptions())
    thrifty = {"cpu_ma": 0.05, "wake_ms": 0}
    assert "CPU dominates" not in conclusion(list(rows(**thrifty).values()), Assumptions(**thrifty))


def test_the_command_covers_each_coder_and_rate_and_says_that_it_is_a_model():
    report = json.loads(invoke_cli("energy", "--seconds", 10, "--battery-mah", 200, "--json").stdout)
    covered = {(row["label"].split()[0], row["rate_hz"]) for row in report["estimates"]}
    assert covered == {
        (name, rate) for name in (*CODEC_NAMES, "12-bit", "decimal") for rate in (250, 500, 1000)
    }
    assert [row["life_h"] * row["current_ma"] for row in report["estimates"][:3]] == pytest.approx([200] * 3)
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
