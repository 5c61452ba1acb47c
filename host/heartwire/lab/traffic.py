"""What a node has to send, and how its firmware packs that into packets and bursts."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from heartwire.codec import CodecSettings, encode
from heartwire.lab.inputs import Source
from heartwire_codec import frame, registry
from heartwire_codec.parser import FrameParser

PACKET_BYTES = frame.MAX_FRAME_BYTES
PACKET_STEP_BYTES = 10  # the firmware pads a packet to a multiple of this
CROWDED_BYTES = 1024  # a quarter of the firmware's default retry buffer: a burst then starts early

_PCM_FRAME_SAMPLES = frame.MAX_BODY_BYTES * 8 // 12


class Traffic(NamedTuple):
    """Pieces that a packet cannot split: when each is ready, and its bytes."""

    times_s: list[float]
    sizes: list[int]
    crowded_bytes: float = math.inf
    """PCM and text get a buffer as large as they need, so that the comparison does not favour the coders."""


def coded_traffic(source: Source, settings: CodecSettings) -> Traffic:
    frames = FrameParser().feed(encode(source.counts, source.rate_hz, settings.name, **settings.params))
    ends = [
        frame.index_of(one) + (frame.count_of(one) if frame.type_of(one) == frame.SAMPLES else 0)
        for one in frames
    ]
    wire_rate_hz = registry.wire_rate_hz(settings.codec_id, source.rate_hz)
    return Traffic([end / wire_rate_hz for end in ends], [len(one) for one in frames], CROWDED_BYTES)


def pcm_traffic(source: Source) -> Traffic:
    """Packed 12-bit samples in full frames, with the coders' header and CRC."""
    edges = np.append(np.arange(0, len(source.counts), _PCM_FRAME_SAMPLES), len(source.counts))
    sizes = frame.HEADER_BYTES + (12 * np.diff(edges) + 7) // 8 + frame.CRC_BYTES
    return Traffic((edges[1:] / source.rate_hz).tolist(), sizes.tolist())


def text_traffic(source: Source) -> Traffic:
    """One decimal number and a line feed a sample, with no header or check."""
    sizes = 2 + np.searchsorted([10, 100, 1000], source.counts, side="right")
    return Traffic((np.arange(1, len(sizes) + 1) / source.rate_hz).tolist(), sizes.tolist())


def bursts(traffic: Traffic, batch_s: float) -> list[list[int]]:
    """The packet sizes of each burst. A burst sends all that waits, `batch_s` or more after the last one."""
    sent: list[list[int]] = []
    waiting: list[int] = []
    waiting_bytes, due_s = 0, 0.0
    for time_s, size in zip(traffic.times_s, traffic.sizes, strict=True):
        if waiting and time_s > due_s:
            sent.append(_packets(waiting))
            waiting, waiting_bytes, due_s = [], 0, due_s + batch_s
        waiting.append(size)
        waiting_bytes += size
        due_s = time_s if waiting_bytes > traffic.crowded_bytes else max(due_s, time_s)
    return [*sent, _packets(waiting)]


def _packets(sizes: Iterable[int]) -> list[int]:
    packets = [0]
    for size in sizes:
        if packets[-1] + size > PACKET_BYTES:
            packets.append(0)
        packets[-1] += size
    return [PACKET_STEP_BYTES * math.ceil(size / PACKET_STEP_BYTES) for size in packets]
