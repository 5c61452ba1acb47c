"""The radio, which can lose, repeat and delay packets. standin/espnow.py has their layout."""

import heapq
import random
from collections import defaultdict
from itertools import count

from heartwire.simulator.faults import Faults, within

_ADDRESS_BYTES = 6
_HEADER_BYTES = 12
_DELAY_US = (30_000, 400_000)


class Air:
    def __init__(self, faults: Faults) -> None:
        self.packets_sent = 0
        self._faults = faults
        self._random = random.Random(faults.seed)
        self._order = count()
        self._flying: defaultdict[bytes, list[tuple[int, int, bytes]]] = defaultdict(list)

    def send(self, sender: bytes, packets: bytes, now_us: int) -> None:
        while packets:
            size = _HEADER_BYTES + packets[_HEADER_BYTES - 1]
            self._launch(packets[:_ADDRESS_BYTES], sender + packets[_ADDRESS_BYTES:size], now_us)
            packets = packets[size:]

    def receive(self, receiver: bytes, now_us: int, room: int) -> bytes:
        """The packets that have arrived. Those that `room` cannot take are lost."""
        flying, heard = self._flying[receiver], b""
        while flying and flying[0][0] <= now_us:
            packet = heapq.heappop(flying)[2]
            if len(heard) + len(packet) <= room:
                heard += packet
        return heard

    def _launch(self, receiver: bytes, packet: bytes, now_us: int) -> None:
        faults, chance = self._faults, self._random.random
        self.packets_sent += 1
        listening = receiver in self._flying
        if not listening or within(faults.radio_outages, now_us / 1e6) or chance() < faults.radio_loss:
            return
        for _ in range(2 if chance() < faults.radio_duplicates else 1):
            delay_us = self._random.randint(*_DELAY_US) if chance() < faults.radio_reordering else 0
            heapq.heappush(self._flying[receiver], (now_us + delay_us, next(self._order), packet))
