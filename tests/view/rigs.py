"""A recorder to serve, and plain requests to the test's own server."""

import http.client

from heartwire.live import LiveHub
from heartwire.receiver.recorder import Recorder
from heartwire_codec import frame
from tests.wire import ecg_counts, is_samples, moment_at, stream_frames

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
RATE_HZ = 250


class Rig:
    """A recorder with its hub, and a minute of frames for each node."""

    def __init__(self, path, nodes=1):
        self.path, self.hub = path, LiveHub()
        self.recorder = Recorder(path, self.hub)
        self.streams = [
            stream_frames(ecg_counts(60, RATE_HZ), RATE_HZ, node_id=node) for node in range(nodes)
        ]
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
