"""A recorder to serve, and plain requests to the test's own server."""

import http.client

import numpy as np

from heartwire.live import LiveHub
from heartwire.receiver.recorder import Recorder
from heartwire.signals import ecg_from_beats
from heartwire_codec import frame
from tests.wire import ecg_counts, is_samples, moment_at, stream_frames

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
RATE_HZ = 250
BEATS_S = np.concatenate([np.arange(0.4, 60, 0.8), np.arange(60.2, 119.7, 0.6)])  # 75 bpm, then 100


class Rig:
    """A recorder with its hub, and the frames of each node: by default, a minute."""

    def __init__(self, path, nodes=1, codec="adm3", counts=None):
        self.path, self.hub = path, LiveHub()
        self.recorder = Recorder(path, self.hub)
        counts = ecg_counts(60, RATE_HZ) if counts is None else counts
        self.streams = [stream_frames(counts, RATE_HZ, codec, node) for node in range(nodes)]
        self._played_s = 0

    def play_to(self, stop_s, lose=lambda time_s: False):
        for data in (data for stream in self.streams for data in stream):
            time_s = frame.index_of(data) / RATE_HZ
            if self._played_s <= time_s < stop_s and not (is_samples(data) and lose(time_s)):
                self.recorder.add(0, data, moment_at(time_s))
        self._played_s = stop_s
        self.hub.finish()  # works off the queue; a feed with no outlet can go on afterwards


def ask(address, path="/", headers=(), method="GET", body=None):
    connection = http.client.HTTPConnection(address, timeout=30)
    try:
        connection.request(method, path, body, dict(headers))
        response = connection.getresponse()
        response.body = b"" if response.status == 101 else response.read()
        return response
    finally:
        connection.close()


def write_ecg(path):
    """Two minutes at 250 Hz, with its beats at `BEATS_S`."""
    mv = ecg_from_beats(BEATS_S, 120, 250)
    np.savetxt(path, mv + np.random.default_rng(0).normal(0, 0.003, len(mv)), fmt="%.4f")
    return path
