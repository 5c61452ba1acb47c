"""ESP-NOW as node and gateway share it: keys, peers, the acknowledgement, and recovery from errors.

A packet from a node is one or more whole frames, padded with zeros. The gateway answers with the
packet's tag, then a byte of flags. The radio's own acknowledgement is of no use: waiting for it holds up
the sampler, and it comes even when the gateway has no room for the packet or cannot decrypt it.
"""

from binascii import unhexlify
from time import ticks_add, ticks_diff, ticks_ms, ticks_us  # type: ignore[attr-defined]

import espnow
import machine
import network

from heartwire_codec.frame import MAX_FRAME_BYTES
from heartwire_codec.runtime import const

TAG_BYTES = const(7)
ACK_BYTES = const(8)
DESCRIBE_FLAG = const(1)  # the host has asked for a description
REPORT_FLAG = const(2)  # or for the board's report

# All that ports/esp32/modespnow.c and network_wlan.c raise when they are called rightly.
_ERRORS = (OSError, ValueError, RuntimeError, MemoryError)
_NO_MEM = const(-12391)  # ESP_ERR_ESPNOW_NO_MEM: the driver's queue is full
_HELD_UP_MS = const(20)
_RESTART_GAP_MS = const(250)
# Errors in a row after which Wi-Fi restarts too, which costs a gap; and after which the chip does, which
# costs the retry buffer. Nothing less revives a driver whose own shutdown fails.
_WIFI_RESTART_ERRORS = const(4)
_RESET_ERRORS = const(40)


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
    """After `receive`, `sender` and `packet` hold what came.

    Only `open` raises. After any other error a packet is simply not sent or not heard, and ESP-NOW starts
    afresh: up to MicroPython 1.28 nothing else puts its receive ring back in step.
    """

    def __init__(self, settings: dict, receive_bytes: int) -> None:
        self.peers = [unhexlify(peer["mac"]) for peer in settings["peers"]]
        self.packet = bytearray(MAX_FRAME_BYTES)  # up to MicroPython 1.28, `recvinto` takes no other size
        self.sender = b""
        self.on = False
        self.errors = 0
        self.longest_switch_us = 0  # no callback runs while the Wi-Fi driver starts or stops
        self._keys = list(zip(self.peers, [unhexlify(peer["lmk"]) for peer in settings["peers"]]))
        self._settings = settings
        self._receive_bytes = receive_bytes
        self._inbox: list = [None, self.packet]
        self._station = network.WLAN(network.STA_IF)
        self._espnow = espnow.ESPNow()
        self._sending_ms: int | None = None
        self._broken = False
        self._errors_in_a_row = 0
        self._restart_ms = ticks_ms()

    def open(self) -> None:
        network.WLAN(network.AP_IF).active(False)  # a soft reset leaves Wi-Fi as it was
        self._espnow.active(False)
        self._switch(True)
        self.longest_switch_us = 0  # the first start also calibrates the radio, so time a second one
        self._switch(False)
        self._start()

    def sleep(self) -> None:
        """Nothing promises that the driver keeps its keys through a stop, so waking gives them again."""
        try:
            for mac in self.peers:
                self._espnow.del_peer(mac)
            self._switch(False)
        except _ERRORS as error:
            self._note(error)

    def send(self, mac: bytes, packet: "bytearray | memoryview") -> None:
        """Wakes the radio if it sleeps."""
        try:
            if self._broken and not self._restart():
                return
            if not self.on:
                self._switch(True)
                self._add_peers()
            self._sending_ms = ticks_ms()
            self._espnow.send(mac, packet, False)
            self._errors_in_a_row = 0
        except _ERRORS as error:
            self._note(error)
        finally:
            self._sending_ms = None

    def held_up(self) -> bool:
        """For callbacks, which run while `send` waits up to 2 s for room in the driver's queue."""
        return self._sending_ms is not None and ticks_diff(ticks_ms(), self._sending_ms) > _HELD_UP_MS

    def receive(self) -> int:
        """The length of the next packet, or 0 if there is none."""
        try:
            if not self.on or (self._broken and not self._restart()):
                return 0
            length = self._espnow.recvinto(self._inbox, 0)
        except _ERRORS as error:
            self._note(error)
            return 0
        self.sender = self._inbox[0]
        return length

    def close(self) -> None:
        self._espnow.active(False)
        self._switch(False)

    def _start(self) -> None:
        self._switch(True)
        self._espnow.config(rxbuf=self._receive_bytes)
        self._espnow.active(True)
        self._espnow.set_pmk(unhexlify(self._settings["pmk"]))
        self._add_peers()

    def _restart(self) -> bool:
        if 0 < ticks_diff(self._restart_ms, ticks_ms()) <= _RESTART_GAP_MS:
            return False
        self._restart_ms = ticks_add(ticks_ms(), _RESTART_GAP_MS)
        self._espnow.active(False)
        if self._errors_in_a_row >= _WIFI_RESTART_ERRORS:
            self._station.active(False)
        self._start()
        self._broken = False
        return True

    def _note(self, error: Exception) -> None:
        self._broken = True
        self.errors += 1
        # A busy channel, or a stranger's packet of over 250 bytes, is no sign of a sick driver.
        if not (isinstance(error, ValueError) or (error.args and error.args[0] == _NO_MEM)):
            self._errors_in_a_row += 1
            if self._errors_in_a_row == _RESET_ERRORS:
                machine.reset()

    def _add_peers(self) -> None:
        for mac, key in self._keys:
            self._espnow.add_peer(mac, lmk=key, encrypt=True)

    def _switch(self, on: bool) -> None:
        start_us = ticks_us()
        self._station.active(on)
        self.on = on
        if on:
            self._station.config(channel=self._settings["channel"])
        self.longest_switch_us = max(self.longest_switch_us, ticks_diff(ticks_us(), start_us))
