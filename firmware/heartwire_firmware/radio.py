"""ESP-NOW as node and gateway share it: keys, peers, and the acknowledgement.

A packet from a node is one or more whole frames, padded with zeros. The gateway answers with the
packet's tag, then a byte of flags. The radio's own acknowledgement is of no use: waiting for it holds up
the sampler, and it comes even when the gateway has no room for the packet or cannot decrypt it.
"""

from binascii import unhexlify
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

import espnow
import network

from heartwire_codec.frame import MAX_FRAME_BYTES
from heartwire_codec.runtime import const

TAG_BYTES = const(7)
ACK_BYTES = const(8)
DESCRIBE_FLAG = const(1)  # the host has asked for a description


def write_tag(tag: bytearray, packet: bytearray) -> None:
    """A packet is known by the index and the CRC of its first frame."""
    for at in range(4):
        tag[at] = packet[4 + at]
    for at in range(3):
        tag[4 + at] = packet[packet[2] - 3 + at]


def same_tag(one: bytearray, other: bytearray) -> bool:
    at = 0
    while at < TAG_BYTES and one[at] == other[at]:
        at += 1
    return at == TAG_BYTES


class Radio:
    """After `receive`, `sender` and `packet` hold what came."""

    def __init__(self, settings: dict, receive_bytes: int) -> None:
        self.peers = [unhexlify(peer["mac"]) for peer in settings["peers"]]
        self.packet = bytearray(MAX_FRAME_BYTES)  # up to MicroPython 1.28, `recvinto` takes no other size
        self.sender = b""
        self.on = False
        self.longest_switch_us = 0  # no callback runs while the Wi-Fi driver starts or stops
        self._keys = list(zip(self.peers, [unhexlify(peer["lmk"]) for peer in settings["peers"]]))
        self._settings = settings
        self._receive_bytes = receive_bytes
        self._inbox: list = [None, self.packet]
        self._station = network.WLAN(network.STA_IF)
        self._espnow = espnow.ESPNow()

    def open(self) -> None:
        network.WLAN(network.AP_IF).active(False)  # a soft reset leaves Wi-Fi as it was
        self._espnow.active(False)
        self._switch(True)
        self.longest_switch_us = 0  # the first start also calibrates the radio, so time a second one
        self._switch(False)
        self._switch(True)
        self._espnow.config(rxbuf=self._receive_bytes)
        self._espnow.active(True)
        self._espnow.set_pmk(unhexlify(self._settings["pmk"]))
        self._add_peers()

    def sleep(self) -> None:
        """Nothing promises that the driver keeps its keys through a stop, so `wake` gives them again."""
        for mac in self.peers:
            self._espnow.del_peer(mac)
        self._switch(False)

    def wake(self) -> None:
        self._switch(True)
        self._add_peers()

    def send(self, mac: bytes, packet: "bytearray | memoryview") -> None:
        self._espnow.send(mac, packet, False)

    def receive(self) -> int:
        """The length of the next packet, or 0 if there is none."""
        try:
            length = self._espnow.recvinto(self._inbox, 0)
        except ValueError:  # a stranger's packet of over 250 bytes; ours, lost with it, are sent again
            return 0
        self.sender = self._inbox[0]
        return length

    def close(self) -> None:
        self._espnow.active(False)
        self._switch(False)

    def _add_peers(self) -> None:
        for mac, key in self._keys:
            self._espnow.add_peer(mac, lmk=key, encrypt=True)

    def _switch(self, on: bool) -> None:
        start_us = ticks_us()
        self._station.active(on)
        if on:
            self._station.config(channel=self._settings["channel"])
        self.on = on
        self.longest_switch_us = max(self.longest_switch_us, ticks_diff(ticks_us(), start_us))
