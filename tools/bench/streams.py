"""Whether one receiver keeps up with many 1 kHz streams: storing, decoding and live analysis.

Another process plays the streams in real time on loopback ports. The peer is the usual way to read one
board: pyserial's `readline` on one decimal number a line.

    python -m tools.bench.streams [--streams 100] [--seconds 30]
"""

import argparse
import multiprocessing
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import serial

import heartwire
from heartwire.cli.console import print_table
from heartwire.codec import CodecSettings, encode_described
from heartwire.live import LiveHub, warm_up
from heartwire.receiver.listener import PortOptions
from heartwire.receiver.session import Session
from heartwire.signals import bench_signal, synthetic_ecg
from heartwire_codec import frame
from heartwire_codec.description import Description
from heartwire_codec.parser import FrameParser

RATE_HZ = 1000
_NODES_A_GATEWAY = 10
_TEXT_BURST = 20  # lines

Script = list[tuple[float, int, bytes]]  # when, on which port, what


def _play(servers: list[socket.socket], script: Script) -> None:
    with ExitStack() as stack:
        clients = [stack.enter_context(server.accept()[0]) for server in servers]
        started_s = time.monotonic()
        for due_s, port, data in sorted(script, key=lambda step: step[0]):
            time.sleep(max(0, started_s + due_s - time.monotonic()))
            clients[port].sendall(data)
        time.sleep(60)  # until the reader has had enough


@contextmanager
def _playing(script: Script) -> Iterator[list[str]]:
    servers = [socket.create_server(("127.0.0.1", 0)) for _ in {port for _, port, _ in script}]
    player = multiprocessing.get_context("spawn").Process(target=_play, args=(servers, script))
    player.start()
    try:
        yield [f"socket://127.0.0.1:{server.getsockname()[1]}" for server in servers]
    finally:
        player.kill()
        for server in servers:
            server.close()


def _framed(wires: list[bytes], nodes_a_port: int) -> Script:
    """Each frame is due when its last sample is; the streams are spread over a frame's length."""
    return [
        (end / RATE_HZ + 0.25 * number / len(wires), number // nodes_a_port, data)
        for number, wire in enumerate(wires)
        for data in FrameParser().feed(wire, final=True)
        for end in [frame.index_of(data) + frame.count_of(data) * (frame.type_of(data) == frame.SAMPLES)]
    ]


def _receive(wires: list[bytes], nodes_a_port: int, seconds: int) -> tuple[float, float, int]:
    """CPU seconds, the live side's longest lag behind the files, and how many recordings are exact."""
    hub, lags_s = LiveHub(), [0.0]

    def note_lag() -> None:
        heads_s = {feed.name: feed.head / RATE_HZ for feed in hub.feeds()}
        lags_s.extend(node.signal_s - heads_s.get(node.name, 0) for node in session.nodes())

    with tempfile.TemporaryDirectory() as folder, _playing(_framed(wires, nodes_a_port)) as ports:
        options = PortOptions(patience_s=60)
        with Session(ports, Path(folder) / "bench.hwr", hub, options, seconds=seconds) as session:
            started_s = time.process_time()
            session.run(note_lag)
            cpu_s = time.process_time() - started_s
        exact = sum(
            np.array_equal(heartwire.read(path).samples, heartwire.decode(wire).samples)
            for path, wire in zip(session.paths(), wires, strict=True)
        )
    return cpu_s, max(lags_s), exact


def _readline_cpu_s(counts: list[int]) -> float:
    bursts = ((at, counts[at : at + _TEXT_BURST]) for at in range(0, len(counts), _TEXT_BURST))
    script = [(1 + at / RATE_HZ, 0, b"".join(b"%d\r\n" % one for one in burst)) for at, burst in bursts]
    with _playing(script) as (url,), serial.serial_for_url(url) as port:
        started_s = time.process_time()
        assert [int(port.readline()) for _ in counts] == counts
        return time.process_time() - started_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--streams", type=int, default=100, choices=range(1, 257), metavar="N")
    parser.add_argument("--seconds", type=int, default=30)
    options = parser.parse_args()
    codec = CodecSettings.make("adm3")
    signals = [
        bench_signal(synthetic_ecg(options.seconds, RATE_HZ, seed=seed).mv, RATE_HZ, RATE_HZ, "noisy", seed)
        for seed in range(options.streams)
    ]
    wires = [
        encode_described(counts, Description(node, 1, RATE_HZ, codec.codec_id, codec.words))
        for node, counts in enumerate(signals)
    ]
    warm_up(codec)
    peer_share = _readline_cpu_s(signals[0][: 10 * RATE_HZ].tolist()) / min(10, options.seconds)
    rows = []
    for nodes_a_port in (_NODES_A_GATEWAY, 1):
        cpu_s, lag_s, exact = _receive(wires, nodes_a_port, options.seconds)
        share = cpu_s / options.seconds
        ratio = share / options.streams / peer_share
        rows.append(
            (nodes_a_port, f"{exact} of {len(wires)}", f"{share:.0%}", f"{lag_s:.2f} s", f"{ratio:.2f}")
        )
    headers = "Nodes a port", "Exact", "Of one core", "Longest live lag", "CPU a stream / readline's"
    print_table(headers, rows, f"{options.streams} streams at {RATE_HZ} Hz for {options.seconds} s")


if __name__ == "__main__":
    main()
