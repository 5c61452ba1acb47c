"""Stands in for `espnow`, over the world's air.

On the air a packet is: the other end's address (6 bytes), channel, a digest of the keys (4 bytes; zero if
it is sent in the clear), length, payload. The digest plays encryption: only the same keys can read it.

The errors are those of ports/esp32/modespnow.c and ESP-IDF's esp_now.h. faults.py says what each name does.
"""

from binascii import crc32

import network
import pipe
from chip import chip

MAX_DATA_LEN = 250
_MAX_ENCRYPTED_PEERS = 6
_CHANNEL, _DIGEST, _LENGTH, _PAYLOAD = 6, 7, 11, 12
_CLEAR = bytes(4)
_GARBLED = b"????"
_OUTBOX_BYTES = 524
_SEND_TIMEOUT_US = 2000000
_JAM_US = 3000000
_ERROR_NAMES = ("NOT_INIT", "ARG", "NO_MEM", "FULL", "NOT_FOUND", "INTERNAL", "EXIST", "IF", "CHAN")


def _error(name: str) -> OSError:
    return OSError(-12389 - _ERROR_NAMES.index(name), "ESP_ERR_ESPNOW_" + name)


class _Peer:
    def __init__(self, mac: bytes, lmk: bytes, digest: bytes) -> None:
        self.mac = mac
        self.lmk = lmk
        self.digest = digest
        self.added_in = 0  # the start of the Wi-Fi driver that was given the key, or 0 once deleted


class _ESPNow:
    def __init__(self) -> None:
        self.outbox_size = 0
        self._outbox = bytearray(_OUTBOX_BYTES)
        self._station = network.WLAN(network.STA_IF)
        self._active = False
        self._pmk = b""
        self._peers: list = []
        self._inbox = bytearray(528)
        self._inbox_head = self._inbox_size = 0
        self._troubles = [each for each in chip.config["radio_errors"] if each[0] >= chip.now_us]
        self._trouble = ""  # the latest, while it lasts
        self._trouble_us = 0

    def active(self, on: bool) -> None:
        self._meet_trouble()
        if on and self._strikes("init"):
            raise _error("INTERNAL")
        if not on and self._trouble in ("buffer", "chan"):
            self._trouble = ""
        self._active = on
        chip.radio = self
        if not on:
            self._peers = []
            self._inbox_head = self._inbox_size = 0

    def config(self, *, rxbuf: int) -> None:
        self._inbox = bytearray(rxbuf)

    def set_pmk(self, key: bytes) -> None:
        self._check(key, 16)
        self._pmk = key

    def add_peer(self, mac: bytes, *, lmk: bytes, encrypt: bool) -> None:
        self._check(mac, 6)
        self._check(lmk, 16)
        if self._find(mac, 0) or self._strikes("exist"):
            raise _error("EXIST")
        if self._strikes("full"):
            raise _error("FULL")
        for peer in self._peers:  # a deleted peer is taken up again, so as not to allocate
            if peer.mac == mac and peer.lmk == lmk:
                break
        else:
            if len(self._peers) == _MAX_ENCRYPTED_PEERS:
                raise _error("FULL")
            peer = _Peer(mac, lmk, crc32(self._pmk + lmk).to_bytes(4, "little") if encrypt else _CLEAR)
            self._peers.append(peer)
        peer.added_in = self._station.starts

    def del_peer(self, mac: bytes) -> None:
        peer = self._find(mac, 0)
        if not peer:
            raise _error("NOT_FOUND")
        peer.added_in = 0

    def send(self, mac: bytes, message: "bytearray | memoryview", sync: bool) -> bool:
        self._check(mac, 6)
        if self._strikes("not-found") or self._trouble in ("exist", "full"):
            self._peers = []
        peer = self._find(mac, 0)
        if not peer:
            raise _error("NOT_FOUND")
        if not 0 < len(message) <= MAX_DATA_LEN or self._strikes("arg"):
            raise _error("ARG")
        self._check_driver()
        if sync:
            raise NotImplementedError("the simulator does not model the radio's own acknowledgement")
        if self.outbox_size + _PAYLOAD + len(message) > _OUTBOX_BYTES:
            chip.exchange()
        self._append(mac)
        self._outbox[self.outbox_size] = self._station.channel
        self.outbox_size += 1
        self._append(self._digest(peer))
        self._outbox[self.outbox_size] = len(message)
        self.outbox_size += 1
        self._append(message)
        return True

    def recvinto(self, buffers: list, timeout_ms: int) -> int:
        self._check(buffers[1], MAX_DATA_LEN)
        if self._strikes("memory"):  # each new sender gets an entry in a table on the heap
            raise MemoryError("memory allocation failed")
        if self._trouble == "buffer":
            raise ValueError("ESPNow.recv(): buffer error")
        inbox = self._inbox
        while self._inbox_head < self._inbox_size:
            at = self._inbox_head
            length = inbox[at + _LENGTH]
            self._inbox_head += _PAYLOAD + length
            peer = self._find(inbox, at)
            readable = _matches(inbox, at + _DIGEST, self._digest(peer) if peer else _CLEAR)
            if readable and inbox[at + _CHANNEL] == self._station.channel:
                buffers[0] = peer.mac if peer else bytes(inbox[at : at + 6])
                for offset in range(length):
                    buffers[1][offset] = inbox[at + _PAYLOAD + offset]
                return length
        return 0

    def room(self) -> int:
        """For the chip: how many bytes of packets can be heard in the next slice."""
        listening = self._active and self._station.on and self._inbox_head == self._inbox_size
        return len(self._inbox) if listening else 0

    def receive_from_air(self, size: int) -> None:
        pipe.read(self._inbox, size)
        self._inbox_head, self._inbox_size = 0, size

    def send_to_air(self) -> None:
        pipe.write(self._outbox, self.outbox_size)
        self.outbox_size = 0

    def _check(self, value: bytes, length: int) -> None:
        self._meet_trouble()
        if not self._active:
            raise _error("NOT_INIT")
        if len(value) != length:
            raise ValueError("invalid buffer length")

    def _check_driver(self) -> None:
        if not self._station.on or self._strikes("if"):
            raise _error("IF")
        if self._strikes("internal"):
            raise _error("INTERNAL")
        if self._trouble == "chan":
            raise _error("CHAN")
        if self._trouble == "no-mem" and chip.now_us < self._trouble_us + _JAM_US:
            chip.wait(_SEND_TIMEOUT_US)
            raise _error("NO_MEM")

    def _meet_trouble(self) -> None:
        if self._troubles and self._troubles[0][0] <= chip.now_us:
            self._trouble_us, self._trouble = self._troubles.pop(0)
            if self._trouble in ("not-init", "init"):
                self._active = False
        if self._trouble == "stuck":
            raise _error("NOT_INIT")

    def _strikes(self, name: str) -> bool:
        """Whether an error that comes only once is due."""
        if self._trouble != name:
            return False
        self._trouble = ""
        return True

    def _digest(self, peer: _Peer) -> bytes:
        """At worst, the driver forgets its keys when it stops. Its source is closed, so assume that."""
        return peer.digest if peer.added_in == self._station.starts else _GARBLED

    def _find(self, buffer: "bytes | bytearray", at: int) -> "_Peer | None":
        for peer in self._peers:
            if peer.added_in and _matches(buffer, at, peer.mac):
                return peer
        return None

    def _append(self, data: "bytes | bytearray | memoryview") -> None:
        for offset in range(len(data)):
            self._outbox[self.outbox_size + offset] = data[offset]
        self.outbox_size += len(data)


def _matches(buffer: "bytes | bytearray", at: int, wanted: bytes) -> bool:
    offset = 0
    while offset < len(wanted) and buffer[at + offset] == wanted[offset]:
        offset += 1
    return offset == len(wanted)


_singleton = _ESPNow()


def ESPNow() -> _ESPNow:
    return _singleton
