"""The frame: header, body and CRC. docs/wire-format.md is the specification."""

from array import array

from heartwire_codec.runtime import const, micropython, ptr8, ptr32

SYNC = const(0xA7)
VERSION = const(1)

SAMPLES = const(1)
DESCRIPTION = const(2)
MESSAGE = const(3)

HEADER_BYTES = const(10)
CRC_BYTES = const(3)
MAX_FRAME_BYTES = const(250)  # one ESP-NOW packet
MAX_BODY_BYTES = const(237)
MAX_SAMPLES = const(1024)

# The index wraps here, so that it stays one of MicroPython's small ints, which need no heap.
INDEX_MASK = const(0x3FFFFFFF)
TAG_MASK = const(0x1F)

LEAD_OFF_PLUS = const(1)
LEAD_OFF_MINUS = const(2)
LEAD_OFF = const(3)
RESUMED = const(4)  # the board itself lost the samples just before this frame


def _crc_table() -> array:
    table = array("i", range(256))
    for byte in range(256):
        crc = byte << 16
        for _ in range(8):
            crc = (crc << 1) ^ 0x1864CFB if crc & 0x800000 else crc << 1
        table[byte] = crc
    return table


CRC_TABLE = _crc_table()


@micropython.viper
def crc24(data: ptr8, start: int, stop: int, table: ptr32) -> int:
    """CRC-24/OPENPGP of data[start:stop]."""
    crc = 0xB704CE
    while start < stop:
        crc = ((crc & 0xFFFF) << 8) ^ table[(crc >> 16) ^ data[start]]
        start += 1
    return crc


def advance_index(index: int, count: int) -> int:
    """(index + count) & INDEX_MASK, without passing through an int that needs the heap."""
    room = INDEX_MASK - index
    return index + count if count <= room else count - room - 1


def seal(
    buffer: bytearray,
    frame_type: int,
    node_id: int,
    stream_id: int,
    index: int,
    count: int,
    flags: int,
    body_bytes: int,
) -> int:
    """Put header and CRC around the body at `buffer[HEADER_BYTES:]`, and return the frame's length.

    `count` is the number of samples, or 1 in a frame that holds none. Allocates nothing.
    """
    end = HEADER_BYTES + body_bytes
    buffer[0] = SYNC
    buffer[1] = VERSION << 4 | frame_type
    buffer[2] = end + CRC_BYTES
    buffer[3] = node_id
    buffer[4] = index & 0xFF
    buffer[5] = index >> 8 & 0xFF
    buffer[6] = index >> 16 & 0xFF
    buffer[7] = index >> 24 & 0x3F | (flags & LEAD_OFF) << 6
    buffer[8] = count - 1 & 0xFF
    buffer[9] = count - 1 >> 8 | flags & RESUMED | (stream_id & TAG_MASK) << 3
    crc = crc24(buffer, 0, end, CRC_TABLE)
    buffer[end] = crc & 0xFF
    buffer[end + 1] = crc >> 8 & 0xFF
    buffer[end + 2] = crc >> 16
    return end + CRC_BYTES


def build(frame_type: int, node_id: int, stream_id: int, index: int, body: bytes, count: int = 1) -> bytes:
    """A whole frame around a copy of `body`. Allocates, so it is not for the streaming path."""
    if len(body) > MAX_BODY_BYTES:
        raise ValueError("frame body too long")
    buffer = bytearray(HEADER_BYTES) + body + bytes(CRC_BYTES)
    seal(buffer, frame_type, node_id, stream_id, index, count, 0, len(body))
    return bytes(buffer)


def type_of(frame: bytes) -> int:
    return frame[1] & 0x0F


def node_of(frame: bytes) -> int:
    return frame[3]


def index_of(frame: bytes) -> int:
    return frame[4] | frame[5] << 8 | frame[6] << 16 | (frame[7] & 0x3F) << 24


def count_of(frame: bytes) -> int:
    return (frame[8] | (frame[9] & 3) << 8) + 1


def flags_of(frame: bytes) -> int:
    return frame[7] >> 6 | frame[9] & RESUMED


def tag_of(frame: bytes) -> int:
    """The low five bits of the id of the stream that the frame belongs to."""
    return frame[9] >> 3


def body_of(frame: bytes) -> bytes:
    return frame[HEADER_BYTES:-CRC_BYTES]
