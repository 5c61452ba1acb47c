"""The stream description: all that a receiver needs to decode and judge the frames around it."""

import struct

from heartwire_codec import frame
from heartwire_codec.runtime import const

PERIOD_S = const(5)

# A field holds a position in one of these. Only append: the positions are on the wire.
SAMPLERS = ("none", "timer", "dma", "timer after failed dma check", "injected")
CHIPS = ("none", "esp32", "esp32s3", "esp32c3", "simulated")
CALIBRATIONS = ("none", "nominal", "chip")

_LAYOUT = "<IHBBBBHHHHBBHHHH"
_FIXED_BYTES = const(28)


class Description:
    """Whoever makes the stream sets the fields, and keeps the health counters current."""

    def __init__(self, node_id: int, stream_id: int, rate_hz: int, codec_id: int, params: tuple) -> None:
        self.node_id = node_id
        self.stream_id = stream_id  # 30 bits; new at each boot and each change of settings
        self.rate_hz = rate_hz
        self.codec_id = codec_id
        self.params = params  # the coder's 16-bit words
        self.sampler = 0
        self.chip = 0
        self.oversample = 1

        self.calibration = 0
        self.nv_per_count = 0  # at the skin, so the front end's gain is in it; 0 if unknown
        self.zero_count = 2048  # what 0 mV at the skin reads as
        self.linear_low = 0
        self.linear_high = 4095

        self.load_percent = 0
        self.missed_ticks = 0  # these three count from the stream's start, and wrap at 16 bits
        self.late_ticks = 0
        self.overruns = 0
        self.worst_late_us = 0

    def frame_bytes(self) -> int:
        return frame.HEADER_BYTES + _FIXED_BYTES + 2 * len(self.params) + frame.CRC_BYTES

    def write_frame(self, buffer: bytearray, index: int) -> int:
        """Fill `buffer` and return the length. Allocates nothing.

        `index` is that of the first sample that no frame has carried yet.
        """
        struct.pack_into(
            _LAYOUT,
            buffer,
            frame.HEADER_BYTES,
            self.stream_id,
            self.rate_hz,
            self.codec_id,
            self.sampler,
            self.chip,
            self.oversample,
            self.nv_per_count,
            self.zero_count,
            self.linear_low,
            self.linear_high,
            self.calibration,
            min(self.load_percent, 100),
            self.missed_ticks & 0xFFFF,
            self.late_ticks & 0xFFFF,
            self.overruns & 0xFFFF,
            min(self.worst_late_us, 0xFFFF),
        )
        size = _FIXED_BYTES
        for word in self.params:
            struct.pack_into("<H", buffer, frame.HEADER_BYTES + size, word)
            size += 2
        return frame.seal(buffer, frame.DESCRIPTION, self.node_id, self.stream_id, index, 1, 0, size)

    @staticmethod
    def from_frame(data: bytes) -> "Description":
        """Raises ValueError if the body cannot be a description."""
        body = frame.body_of(data)
        if len(body) < _FIXED_BYTES or len(body) % 2:
            raise ValueError("malformed description")
        fields = struct.unpack_from(_LAYOUT, body)
        params = struct.unpack_from("<%dH" % ((len(body) - _FIXED_BYTES) // 2), body, _FIXED_BYTES)
        if fields[1] == 0 or fields[0] & frame.TAG_MASK != frame.tag_of(data):
            raise ValueError("malformed description")
        self = Description(frame.node_of(data), fields[0], fields[1], fields[2], params)
        self.sampler, self.chip, self.oversample = fields[3:6]
        self.nv_per_count, self.zero_count, self.linear_low, self.linear_high, self.calibration = fields[6:11]
        self.load_percent, self.missed_ticks, self.late_ticks, self.overruns, self.worst_late_us = fields[11:]
        return self
