"""A node's link: frames go out in bursts, and each packet is sent again until the gateway has it."""

from time import ticks_add, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from heartwire_codec.frame import MAX_FRAME_BYTES
from heartwire_codec.runtime import const
from heartwire_firmware.link import Link
from heartwire_firmware.radio import ACK_BYTES, TAG_BYTES, Radio, same_tag, write_tag

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heartwire_firmware.beat_gate import BeatGate

_ACK_WAIT_MS = const(70)
_TRIES = const(5)  # in a row, before the burst is put off
_PUT_OFF_MS = const(250)
_LONGEST_AWAKE_BATCH_MS = const(5000)  # a longer batch asks for a radio that rests
_SETTLING_MS = const(20000)  # until then even a resting node sends at once, so that its wearer sees a trace
_SETTLING_BATCH_MS = const(1000)
_SIZE_STEP = const(10)
_RECEIVE_BYTES = const(96)  # four acknowledgements


class RadioLink(Link):
    def __init__(self, settings: dict, stream_id: int, ring: bytearray) -> None:
        super().__init__(len(ring), settings["node_id"], stream_id, ring)
        self.radio = Radio(settings, _RECEIVE_BYTES)
        self.answered = False  # whether the gateway answered the last burst
        self.requests = 0  # the flags of the gateway's answers, until the node has acted on them
        self.switch_limit_us = 0  # the radio sleeps between bursts while switching it takes less
        self.gate: BeatGate | None = None  # only a resting node has one
        self._batch_ms = settings["batch_ms"]
        if settings["radio_sleep"] and self._batch_ms > _LONGEST_AWAKE_BATCH_MS:
            from heartwire_firmware import beat_gate

            self.gate = beat_gate.BeatGate(settings["rate_hz"])
        self._resting = False
        self._made_ms = ticks_ms()
        self._gateway = self.radio.peers[0]
        self._packet = bytearray(MAX_FRAME_BYTES)
        # `send` takes no length, and slicing allocates, so each size has its view made beforehand.
        whole = memoryview(self._packet)
        self._views = [whole[:size] for size in range(_SIZE_STEP, MAX_FRAME_BYTES + 1, _SIZE_STEP)]
        self._length = 0  # of the packet that awaits its acknowledgement
        self._tag = bytearray(TAG_BYTES)
        self._tries = 0
        self._due_ms = ticks_ms()

    def sleeps(self) -> bool:
        return self._resting or self.radio.longest_switch_us < self.switch_limit_us

    def busy(self) -> bool:
        return self._length > 0 or self.queue.size > 0

    def finish(self) -> None:
        self._batch_ms = self.switch_limit_us = 0
        self.gate, self._resting = None, False
        self._due_ms = ticks_ms()
        super().finish()

    def pump(self) -> None:
        if self.gate and not self._resting:
            self._resting = ticks_diff(ticks_ms(), self._made_ms) > _SETTLING_MS
        if self._take_acknowledgement():
            self._length = self._tries = 0
            self.answered = True
            settling = self.gate and not self._resting
            self._rest(0 if self.queue.size else _SETTLING_BATCH_MS if settling else self._batch_ms)
        if not self.busy():
            return
        crowded = not self._length and self.queue.size > self.queue.capacity >> (1 if self.gate else 2)
        if ticks_diff(ticks_ms(), self._due_ms) < 0 and not crowded:
            return
        if self.gate and self._resting and not (self.radio.on or self.gate.opens()):
            return
        if self._tries < _TRIES:
            self._send()
        else:
            self._tries = 0
            self.answered = False
            self._rest(max(self._batch_ms >> 2, _LONGEST_AWAKE_BATCH_MS) if self._resting else _PUT_OFF_MS)

    def _take_acknowledgement(self) -> bool:
        radio, found = self.radio, False
        length = radio.receive()
        while length:
            if length == ACK_BYTES and radio.sender == self._gateway and same_tag(radio.packet, self._tag):
                found = self._length > 0
                self.requests |= radio.packet[TAG_BYTES]
            length = radio.receive()
        return found

    def _send(self) -> None:
        if not self._length:
            self._fill_packet()
        self.radio.send(self._gateway, self._views[(self._length - 1) // _SIZE_STEP])
        self._tries += 1
        self._due_ms = ticks_add(ticks_ms(), _ACK_WAIT_MS)

    def _fill_packet(self) -> None:
        queue, packet, length = self.queue, self._packet, 0
        while queue.size and length + queue.next_frame_bytes() <= MAX_FRAME_BYTES:
            size = queue.next_frame_bytes()
            queue.take(packet, length, size)
            length += size
        for at in range(length, min(length + _SIZE_STEP, MAX_FRAME_BYTES)):
            packet[at] = 0
        write_tag(self._tag, packet)
        self._length = length

    def _rest(self, rest_ms: int) -> None:
        self._due_ms = ticks_add(ticks_ms(), rest_ms)
        if rest_ms and self.radio.on and self.sleeps():
            self.radio.sleep()
