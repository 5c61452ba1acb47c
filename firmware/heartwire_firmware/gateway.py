"""The gateway role: frames from paired nodes go to the console as they came."""

from heartwire_codec import frame
from heartwire_codec.runtime import const
from heartwire_firmware.commands import REPORT, CommandReader
from heartwire_firmware.link import Link
from heartwire_firmware.radio import (
    ACK_BYTES,
    DESCRIBE_FLAG,
    REPORT_FLAG,
    TAG_BYTES,
    Radio,
    same_tag,
    write_tag,
)
from heartwire_firmware.role import Role

_RECEIVE_BYTES = const(3200)  # two packets from each node
_PACKETS_PER_STEP = const(16)
_SHORTEST_FRAME = const(13)


class _Peer:
    def __init__(self, node_id: int) -> None:
        self.node_id = node_id
        self.last_tag = bytearray(TAG_BYTES)
        self.heard = False
        self.flags = 0


class Gateway(Role):
    """Acknowledges a packet only once it is queued, so a busy console slows the nodes and loses nothing."""

    def __init__(self, settings: dict, console: Link) -> None:
        super().__init__(console)
        self._radio = Radio(settings, _RECEIVE_BYTES)
        self._peers = {mac: _Peer(peer["node_id"]) for mac, peer in zip(self._radio.peers, settings["peers"])}
        self._ack = bytearray(ACK_BYTES)
        self._strangers = 0

    def start(self) -> None:
        self._radio.open()
        self.describe()

    def step(self) -> None:
        for _ in range(_PACKETS_PER_STEP):
            length = self._radio.receive()
            if not length:
                break
            self._forward(self._radio.sender, self._radio.packet, length)
        self.link.pump()

    def describe(self) -> None:
        """A gateway has no stream of its own: it says whom it hears, and passes the request on."""
        paired = sorted(peer.node_id for peer in self._peers.values())
        heard = sorted(peer.node_id for peer in self._peers.values() if peer.heard)
        errors = "; radio errors: %d" % self._radio.errors if self._radio.errors else ""
        self.link.say(
            "ok: gateway for nodes %s; heard from %s; dropped %d packets from unpaired senders%s"
            % (paired, heard, self._strangers, errors)
        )
        for peer in self._peers.values():
            peer.flags |= DESCRIBE_FLAG if peer.heard else 0

    def obey(self, command: int, line: CommandReader) -> None:
        if command == REPORT:
            for peer in self._peers.values():
                peer.flags |= REPORT_FLAG

    def stop(self) -> None:
        self._radio.close()

    def _forward(self, sender: bytes, packet: bytearray, length: int) -> None:
        peer = self._peers.get(sender)
        length = _frames_bytes(packet, length, peer.node_id) if peer else 0
        if not (peer and length):
            self._strangers += 1
            return
        write_tag(self._ack, packet)
        if not same_tag(self._ack, peer.last_tag):  # or else only our answer was lost
            queue = self.link.queue
            if queue.size + length > queue.capacity - frame.MAX_FRAME_BYTES:  # keep room for a message
                return
            queue.put(packet, length)
            write_tag(peer.last_tag, packet)
        self._ack[TAG_BYTES] = peer.flags
        peer.flags = 0
        peer.heard = True
        self._radio.send(sender, self._ack)


def _frames_bytes(packet: bytearray, length: int, node_id: int) -> int:
    """How much of a packet is that node's frames. Their CRCs are left to the host."""
    at = 0
    while at + _SHORTEST_FRAME <= length and packet[at] == frame.SYNC and packet[at + 3] == node_id:
        size = packet[at + 2]
        if size < _SHORTEST_FRAME or at + size > length:
            break
        at += size
    return at
