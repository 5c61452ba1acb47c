import secrets
import socket
import sys
import threading
import time
from importlib.util import find_spec

import numpy as np
import pytest

import heartwire
from heartwire.receiver.lsl import LslOutlet, SampleClock, require_lsl
from heartwire.recording import Scale
from heartwire_codec import frame
from tests.receiver.benches import scripted_board
from tests.support import invoke_cli, require
from tests.wire import ecg_counts, is_samples, stream_frames

# liblsl reads its settings once a process. These send every query to one loopback port that is ours.
LOOPBACK_ONLY = """
[ports]
IPv6 = disable
MulticastPort = {port}
[multicast]
ResolveScope = machine
MachineAddresses = {{127.0.0.1}}
ListenAddress = 127.0.0.1
Interfaces = {{127.0.0.1}}
[lab]
KnownPeers = {{}}
SessionID = {session}
[log]
level = -2
"""


@pytest.fixture(scope="session")
def pylsl(tmp_path_factory):
    require(find_spec("pylsl"), "pylsl")
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    settings.write_text(LOOPBACK_ONLY.format(port=port, session=secrets.token_hex(8)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(settings))
        yield require_lsl()


def open_inlet(pylsl, name):
    (info,) = pylsl.resolve_byprop("name", name, timeout=60)
    inlet = pylsl.StreamInlet(info)
    inlet.open_stream(timeout=60)
    return inlet


def pull(inlet, count):
    values, stamps_s, deadline_s = [], [], time.monotonic() + 60
    while len(values) < count and time.monotonic() < deadline_s:
        chunk, times_s = inlet.pull_chunk(timeout=0.1, max_samples=4096)
        values += [sample[0] for sample in chunk]
        stamps_s += list(times_s)
    inlet.close_stream()
    return np.array(values), np.array(stamps_s)


def test_an_inlet_gets_every_sample_with_gaps_and_lead_off_as_nan(pylsl):
    outlet = LslOutlet("node 3", 250.0, "counts", Scale(0.5, 2000))
    inlet = open_inlet(pylsl, "Heartwire node 3")
    info = inlet.info(timeout=60)
    assert (info.type(), info.nominal_srate(), info.channel_count()) == ("ECG", 250, 1)
    assert info.desc().child("channels").child("channel").child_value("unit") == "millivolts"
    counts = np.arange(2000, 2400, dtype=np.float32)
    on = np.ones(100, bool)
    outlet.push(counts[:100], on, 5000)
    outlet.push(counts[100:200], on, 5130)
    outlet.push(counts[200:300], ~on, 5230)
    outlet.push(counts[300:], on, 10**9)  # too long a gap to fill
    outlet.close()
    values, stamps_s = pull(inlet, 430)
    mv = np.arange(400) / 2
    expected = np.concatenate([mv[:100], np.full(30, np.nan), mv[100:200], np.full(100, np.nan), mv[300:]])
    np.testing.assert_array_equal(values, expected)
    assert (np.diff(stamps_s) > 0).all()


def test_record_publishes_what_it_stores(pylsl, tmp_path):
    frames = stream_frames(ecg_counts(12))
    first = next(at for at, data in enumerate(frames) if is_samples(data))
    connected, received = threading.Event(), []

    def listen():
        inlet = open_inlet(pylsl, "Heartwire node 0")
        connected.set()
        received.append(pull(inlet, 12_000 - frame.count_of(frames[first]))[0])

    def script():
        """An inlet gets nothing from before it connects, so the board waits after its first frame."""
        yield b"".join(frames[: first + 1])
        connected.wait(60)
        yield b"".join(frames[first + 1 :])
        yield 60

    listener = threading.Thread(target=listen)
    listener.start()
    with scripted_board(script()) as port:
        done = invoke_cli(
            "record", "--lsl", "--no-view", "--port", port, "--seconds", 12, "-o", tmp_path / "a.hwr"
        )
    listener.join()
    assert done.returncode == 0, done.stderr
    stored = heartwire.read(tmp_path / "a.hwr")
    expected = stored.scale.to_mv(stored.samples) if stored.scale else stored.samples
    missed = len(expected) - len(received[0])
    assert missed in (0, frame.count_of(frames[first]))
    np.testing.assert_array_equal(received[0], expected[missed:])


def test_without_pylsl_record_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    done = invoke_cli("record", "--lsl", "--port", "loop://", "-o", tmp_path / "a.hwr")
    assert done.returncode != 0
    assert "pip install" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("drift_ppm", [-100, 100])
def test_stamps_follow_the_board_through_jitter_drift_and_a_slow_start(drift_ppm):
    clock, rng = SampleClock(1000), np.random.default_rng(0)
    taken_s = 500 + np.arange(600_000) / 1000 * (1 + drift_ppm * 1e-6)
    arrivals_s = np.maximum(503, taken_s[199::200] + rng.exponential(0.02, 3000))
    stamps_s = np.concatenate(
        [clock.stamps_s(200 * block, 200 * block + 200, now_s) for block, now_s in enumerate(arrivals_s)]
    )
    assert (np.diff(stamps_s) > 0).all()
    assert np.abs(stamps_s - taken_s)[10_000:].max() < 0.003
