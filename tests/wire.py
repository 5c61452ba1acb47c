"""Streams for tests, as whole frames that can be dropped, damaged and shuffled."""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

import heartwire
from heartwire.codec import CodecSettings, encode_described
from heartwire.signals import bench_signal, synthetic_ecg
from heartwire.stream.frame_table import scan
from heartwire.stream.host_clock import Moment
from heartwire_codec import frame
from heartwire_codec.description import Description

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


@cache
def ecg_counts(seconds, rate_hz=1000, seed=0):
    return bench_signal(synthetic_ecg(seconds, rate_hz, seed=seed).mv, rate_hz, rate_hz, "noisy", seed)


def stream_frames(counts, rate_hz=1000, codec="adm3", node_id=0, stream_id=1):
    settings = CodecSettings.make(codec)
    description = Description(node_id, stream_id, rate_hz, settings.codec_id, settings.words)
    wire = np.frombuffer(encode_described(counts, description), np.uint8)
    table = scan(wire)
    return [table.frame(wire, row) for row in range(len(table.start))]


def decode_frames(frames):
    return heartwire.decode(b"".join(frames))


def is_samples(data):
    return frame.type_of(data) == frame.SAMPLES


def span_of(data):
    return slice(frame.index_of(data), frame.index_of(data) + frame.count_of(data))


def resealed(data, shift=0, flags=None, body=None):
    """The frame with its index moved, or other flags or another body, and a sound CRC."""
    body = frame.body_of(data) if body is None else body
    buffer = bytearray(data[: frame.HEADER_BYTES] + body + bytes(frame.CRC_BYTES))
    index = (frame.index_of(data) + shift) & frame.INDEX_MASK
    flags = frame.flags_of(data) if flags is None else flags
    address = frame.type_of(data), frame.node_of(data), frame.tag_of(data)
    frame.seal(buffer, *address, index, frame.count_of(data), flags, len(body))
    return bytes(buffer)


def moment_at(steady_s, wall_error_s=0):
    return Moment(steady_s, NOON + timedelta(seconds=steady_s + wall_error_s))


def gap_mask(recording):
    """True where a listed gap lies."""
    mask = np.zeros(recording.length, bool)
    for gap in recording.gaps:
        start, stop = (
            round(time_s * recording.rate_hz) for time_s in (gap.start_s, gap.start_s + gap.duration_s)
        )
        mask[start:stop] = True
    return mask
