"""Commands, Ctrl-C, and what the firmware does when something fails."""

import json

import numpy as np
import pytest

import heartwire
from heartwire.codec import CodecSettings
from heartwire.device.board_report import read_report
from heartwire.simulator import Faults, Simulation, capture
from tests.firmware.virtual import (
    assert_exact_where_present,
    descriptions_of,
    flashed,
    frames_of,
    heap_locked,
    lossless,
    messages_of,
    streams_of,
)

STOPPED = b"Heartwire has stopped"


def set_line(**changes):
    return f"set {json.dumps(changes)}\n".encode()


def test_describe_is_answered_at_once_without_allocating():
    with Simulation(internals=heap_locked()) as board:
        board.step(duration_s=1)
        assert len(descriptions_of(board.step(b"hello\r\n\xffdescribe\r\n", 0.05))) == 1
        assert descriptions_of(board.step(b"describe me\nx\n\n", 0.5)) == []


def test_set_ends_one_stream_cleanly_and_starts_the_next():
    codec = CodecSettings.make("lossless")
    with Simulation() as board:
        wire = board.step(duration_s=1)
        wire += board.step(set_line(rate_hz=500, codec_id=codec.codec_id, codec_words=codec.words), 2)
    old, new = map(heartwire.decode, streams_of(wire))
    assert old.duration_s == pytest.approx(1, abs=0.02)
    assert (new.rate_hz, new.stream.codec, new.gaps) == (500, "lossless", ())
    assert messages_of(wire) == ["ok: settings changed until the next reset"]
    assert descriptions_of(wire)[-1].stream_id == descriptions_of(wire)[0].stream_id + 1


SLOW_COMPILER = """
import sys
from chip import chip
from heartwire_codec import registry
load = registry._load
def compile_and_load(module):
    if "heartwire_codec." + module not in sys.modules:
        chip.spend(90000)
    return load(module)
registry._load = compile_and_load
"""


def test_a_new_coder_is_compiled_only_once_the_old_stream_has_ended(tmp_path):
    codec = CodecSettings.make("lossless")
    with Simulation(**flashed(tmp_path, boot=SLOW_COMPILER)) as board:
        wire = board.step(duration_s=1)
        set_s = board.time_s - board.boards[0].signal_start_s
        wire += board.step(set_line(codec_id=codec.codec_id, codec_words=codec.words), 2)
    old, new = map(heartwire.decode, streams_of(wire))
    assert (old.gaps, old.stream.missed_ticks, new.stream.codec) == ((), 0, "lossless")
    assert old.duration_s == pytest.approx(set_s, abs=0.02)


def test_wrong_words_for_a_coder_that_was_not_loaded_bring_back_the_old_settings():
    with Simulation() as board:
        wire = board.step(set_line(codec_id=6, codec_words=[1, 2, 3, 4, 5]), 2)
    [message] = messages_of(wire)
    assert message.startswith("refused: ")
    assert "setting words" in message
    assert descriptions_of(wire)[-1].codec_id == 1


def test_the_report_is_sent_without_allocating_or_losing_a_sample():
    with Simulation(settings=lossless(baud=38_400), internals=heap_locked()) as board:
        wire = board.step(duration_s=1) + board.step(b"report\n", 2)
    report = read_report(messages_of(wire))
    assert (report["self_test"], report["settings"]["baud"]) == ("passed", 38_400)
    assert heartwire.decode(wire).gaps == ()


def test_a_nodes_report_comes_through_its_gateway_and_holds_no_key():
    with Simulation(nodes=1) as network:
        wire = network.step(duration_s=1) + network.step(b"report\n", 4)
    for node_id, role in enumerate(["gateway", "node"]):
        settings = read_report(messages_of(b"".join(frames_of(wire, node_id=node_id))))["settings"]
        assert settings["role"] == role
        assert not settings.keys() & {"pmk", "peers"}


REFUSALS = [
    (set_line(rate_hz=5000), "rate_hz must be a whole number from 250 to 1000"),
    (set_line(rate_hz="fast"), "rate_hz must be a whole number"),
    (set_line(oversample=8), "oversample can be 4 at most"),
    (set_line(speed=1), "no setting called speed"),
    (set_line(codec_id=99), "unknown codec id"),
    (set_line(codec_id=2, codec_words=None), "codec_words must be a list"),
    (set_line(codec_words=[1]), "setting words"),
    (set_line(baud=2400), "baud or more"),
    (set_line(sampler="ulp"), "sampler must be one of"),
    (set_line(role="node"), "a node has one peer"),
    (set_line(role="gateway", pmk="g" * 32), "pmk must be 32 hex digits"),
    (set_line(inject="../secret"), "a file beside main.py"),
    (set_line(signal_pin="32"), "signal_pin must be a whole number"),
    (set_line(gain=0), "gain must be"),
    (set_line(lead_off_pins=[23]), "lead_off_pins must be"),
    (set_line(linear_mv=None), "linear_mv must be"),
    (set_line(board="x" * 600), "shorter than 512 bytes"),
    (b"set [1]\n", "JSON object"),
    (b"set {\xff\n", "JSON object"),
]


@pytest.mark.parametrize("runtime", [None, "cpython"])
def test_a_refused_set_says_why_and_costs_no_sample(runtime):
    with Simulation(runtime=runtime) as board:
        wire = board.step(duration_s=0.5)
        wire += b"".join(board.step(line, 0.3) for line, _ in REFUSALS)
    for message, (_, reason) in zip(messages_of(wire), REFUSALS, strict=True):
        assert message.startswith("refused: ")
        assert reason in message
    recording = heartwire.decode(wire)
    assert (recording.gaps, recording.stream.restarts) == ((), 0)


def test_settings_that_fail_on_the_hardware_are_undone_and_not_saved(tmp_path):
    with Simulation(**flashed(tmp_path)) as board:
        board.step(duration_s=0.5)
        [message] = messages_of(board.step(set_line(signal_pin=21, save=True), 1))
        later = board.step(b"describe\n", 1)
    assert message.startswith("refused: ValueError: invalid pin")
    assert heartwire.decode(later).valid.sum() > 500
    assert json.loads((tmp_path / "heartwire.json").read_text())["signal_pin"] == 32


@pytest.mark.parametrize(("save", "rate_hz"), [(True, 500), (False, 1000)])
def test_only_saved_settings_outlast_a_reset(tmp_path, save, rate_hz):
    with Simulation(faults=Faults(restarts_s=(1,)), **flashed(tmp_path)) as board:
        wire = board.step(set_line(rate_hz=500, save=save), 2.5)
    assert descriptions_of(wire.partition(b"rst:0x1")[2])[0].rate_hz == rate_hz


@pytest.mark.parametrize("after_tick_s", [0.00005, 0.0005], ids=["in the callback", "in the main loop"])
def test_one_ctrl_c_stops_the_stream_and_loses_nothing(after_tick_s):
    with Simulation(settings=lossless()) as board:
        wire = board.step(duration_s=0.1)
        start_s = board.boards[0].signal_start_s
        wire += board.step(duration_s=start_s + 1 + after_tick_s - board.time_s)
        wire += board.step(b"\x03", 0.5)
    assert STOPPED in wire
    assert b"Traceback" not in wire
    assert heartwire.decode(wire).length == (999 if after_tick_s < 0.0001 else 1000)


def test_what_is_typed_after_ctrl_c_reaches_the_repl():
    with Simulation() as board:
        board.step(duration_s=0.1)
        for _ in range(12):  # each round strikes at another point in the timer's period
            wire = board.step(b"\r\x03\r\x04", 0.30009)
            assert STOPPED in wire
            assert descriptions_of(wire.partition(b"soft reboot")[2])


@pytest.mark.parametrize("runtime", [None, "cpython"])
def test_a_crash_becomes_a_message_and_streaming_restarts(runtime):
    run = capture(seconds=4, settings=lossless(), faults=Faults(crashes_s=(1.5,)), runtime=runtime)
    [message] = messages_of(run.wire)
    assert message.startswith("crash: OSError: ")
    assert "ESP_ERR_TIMEOUT" in message
    assert ".py, line " in message
    before, after = map(heartwire.decode, streams_of(run.wire))
    restart = run.truths[0].stream_starts[1]
    assert before.duration_s == pytest.approx(1.5, abs=0.01)
    assert_exact_where_present(before, run.counts)
    assert restart < 2000
    assert np.array_equal(after.samples[:2000], run.counts[restart:][:2000])


@pytest.mark.parametrize(
    ("stored", "reason"),
    [('{"rate_hz": 10', "heartwire.json is damaged"), ('{"signal_pin": 21}', "ValueError: invalid pin")],
)
def test_a_lasting_fault_is_repeated_slowly_and_leaves_the_way_in_open(tmp_path, stored, reason):
    options = flashed(tmp_path, standin={"repl": False})
    (tmp_path / "heartwire.json").write_text(stored)
    with Simulation(**options) as board:
        messages = messages_of(board.step(b"describe\n" * 100, 20))
        assert STOPPED in board.step(b"\x03", 0.1)
    assert 6 <= len(messages) <= 10
    assert all(message.startswith("crash: ") and reason in message for message in messages)


def test_a_board_with_no_settings_file_streams_by_the_defaults(tmp_path):
    options = flashed(tmp_path)
    (tmp_path / "heartwire.json").unlink()
    recording = heartwire.decode(capture(seconds=1, **options).wire)
    assert (recording.length, recording.stream.codec, recording.stream.chip) == (1000, "adm3", "esp32")
