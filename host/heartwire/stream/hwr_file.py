"""The .hwr file: a header, then frames as received, with two frame types that only the host writes."""

import struct
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

from heartwire.errors import HeartwireError
from heartwire.recording import Mark
from heartwire.stream.host_clock import Moment
from heartwire_codec import frame
from heartwire_codec.description import Description
from heartwire_codec.parser import FrameParser

MAGIC = b"\x89HWR\r\n\x1a\n"
VERSION = 1
HEADER = MAGIC + bytes([VERSION, 255 - VERSION])

ANCHOR = 8
MARK = 9

_ANCHOR_BODY = struct.Struct("<qqh")  # steady and wall clock in µs, minutes east of UTC
_NO_ZONE = 0x7FFF
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MARK_HEAD = struct.Struct("<q")  # samples from the frame's index to the marked moment
_MARK_PIECE_BYTES = frame.MAX_BODY_BYTES - _MARK_HEAD.size


def looks_like_stream(head: bytes) -> bool:
    """Whether a file's first bytes are those of a .hwr file or a raw dump of the wire."""
    return head.startswith(MAGIC) or bool(FrameParser().feed(head, final=True))


def check_version(head: bytes) -> None:
    """Refuse a later format. A header that contradicts itself is only damage: the frames still count."""
    if head.startswith(MAGIC) and len(head) >= len(HEADER):
        version, complement = head[len(MAGIC) : len(HEADER)]
        if version + complement == 255 and version > VERSION:
            raise HeartwireError(
                f"The recording has format version {version}, and this Heartwire reads up to {VERSION}. "
                "Upgrade Heartwire."
            )


def anchor_frame(node_id: int, tag: int, index: int, moment: Moment) -> bytes:
    """Says that the samples before `index` had arrived by `moment`."""
    zone = moment.wall.utcoffset()
    wall = moment.wall.replace(tzinfo=UTC) if zone is None else moment.wall
    body = _ANCHOR_BODY.pack(
        round(moment.steady_s * 1e6),
        (wall - _EPOCH) // timedelta(microseconds=1),
        _NO_ZONE if zone is None else zone // timedelta(minutes=1),
    )
    return frame.build(ANCHOR, node_id, tag, index, body)


def read_anchor(data: bytes) -> Moment | None:
    """None if the body is no anchor's."""
    try:
        steady_us, wall_us, zone_minutes = _ANCHOR_BODY.unpack(frame.body_of(data))
        wall = _EPOCH + timedelta(microseconds=wall_us)
        if not 1000 < wall.year < 9000:
            return None
        if zone_minutes == _NO_ZONE:
            return Moment(steady_us / 1e6, wall.replace(tzinfo=None))
        return Moment(steady_us / 1e6, wall.astimezone(timezone(timedelta(minutes=zone_minutes))))
    except (struct.error, OverflowError, ValueError):
        return None


def mark_frames(node_id: int, tag: int, index: int, samples_on: int, text: str) -> bytes:
    """A note `samples_on` samples after `index`. A long one takes several frames, numbered in `count`."""
    encoded = text.encode(errors="replace")
    starts = range(0, len(encoded) or 1, _MARK_PIECE_BYTES)
    if len(starts) > frame.MAX_SAMPLES:
        raise HeartwireError(f"A mark of {len(encoded)} bytes is too long to store. Shorten it.")
    head = _MARK_HEAD.pack(samples_on)
    return b"".join(
        frame.build(MARK, node_id, tag, index, head + encoded[start : start + _MARK_PIECE_BYTES], number)
        for number, start in enumerate(starts, 1)
    )


def read_marks(placed_frames: Iterable[tuple[int, bytes]]) -> list[tuple[int, str]]:
    """(position, text) of each mark, from its frames and their positions on the time axis."""
    marks: list[tuple[int, bytearray]] = []
    for position, data in placed_frames:
        body = frame.body_of(data)
        if len(body) < _MARK_HEAD.size:
            continue
        position += _MARK_HEAD.unpack_from(body)[0]
        if frame.count_of(data) == 1 or not marks or marks[-1][0] != position:
            marks.append((position, bytearray()))
        marks[-1][1].extend(body[_MARK_HEAD.size :])
    return [(position, text.decode(errors="replace")) for position, text in marks]


def write_hwr(
    path: Path, wire: bytes, start_time: datetime | None = None, marks: Iterable[Mark] = ()
) -> None:
    """Store the bytes of one stream, which begin with its description, as `heartwire.encode` gives them."""
    first = FrameParser().feed(wire[: frame.MAX_FRAME_BYTES], final=True)[0]
    description = Description.from_frame(first)
    address = description.node_id, description.stream_id, frame.index_of(first)
    with open(path, "wb") as file:
        file.write(HEADER + first)
        if start_time is not None:
            file.write(anchor_frame(*address, Moment(0.0, start_time)))
        for mark in marks:
            file.write(mark_frames(*address, round(mark.time_s * description.rate_hz), mark.text))
        file.write(wire[len(first) :])
