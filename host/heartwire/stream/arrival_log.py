"""The frames that say when a sketch's lines reached the computer. Only the host writes them."""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from heartwire.recording import Floats
from heartwire.stream.frame_table import Column
from heartwire_codec import frame
from heartwire_codec.description import Description

ARRIVALS = 10

_HEAD = struct.Struct(
    "<qI"
)  # the steady clock in µs; how far the index was advanced just before, for a silence
_READ = np.dtype([("lines", "<u2"), ("after_us", "<u4")])
_FRAME_READS = (frame.MAX_BODY_BYTES - _HEAD.size) // _READ.itemsize


class Arrivals(NamedTuple):
    """Reads from the port: each ended `lines[k]` samples after the frame's index, at `steady_s[k]`."""

    lines: Column
    steady_s: Floats
    skipped: int


def arrival_frames(
    description: Description, index: int, lines: Sequence[int], steady_s: Sequence[float], skipped: int
) -> Iterator[bytes]:
    """For reads that brought `lines[k]` samples each, from `index` on."""
    for start in range(0, len(lines), _FRAME_READS):
        some = slice(start, start + _FRAME_READS)
        reads = np.zeros(len(lines[some]), _READ)
        reads["lines"] = lines[some]
        reads["after_us"] = np.rint((np.array(steady_s[some]) - steady_s[start]) * 1e6).clip(0, 2**32 - 1)
        body = _HEAD.pack(round(steady_s[start] * 1e6), 0 if start else skipped) + reads.tobytes()
        yield frame.build(
            ARRIVALS, description.node_id, description.stream_id, index & frame.INDEX_MASK, body
        )
        index += sum(lines[some])


def read_arrivals(data: bytes) -> Arrivals | None:
    """None if the body is no list of reads."""
    body = frame.body_of(data)
    if len(body) <= _HEAD.size or (len(body) - _HEAD.size) % _READ.itemsize:
        return None
    steady_us, skipped = _HEAD.unpack_from(body)
    reads = np.frombuffer(body, _READ, offset=_HEAD.size)
    return Arrivals(
        np.cumsum(reads["lines"], dtype=np.int64), steady_us / 1e6 + reads["after_us"] / 1e6, skipped
    )
