"""Encoding a whole signal into the bytes that a board would send."""

import copy
import zlib
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heartwire.codec.compiled import Function, compile_around
from heartwire.codec.decoding import decode_bodies
from heartwire.codec.holter_host import holter_frames, raise_rate
from heartwire.codec.parameters import as_number
from heartwire.codec.settings import DEFAULT_CODEC, CodecSettings
from heartwire.errors import HeartwireError
from heartwire.recording import FULL_SCALE
from heartwire_codec import frame, registry
from heartwire_codec.description import Description
from heartwire_codec.registry import BODY_BYTES

MAX_RATE_HZ = 0xFFFF  # the description's field

_BATCH_FRAMES = 4096


class _Batch(NamedTuple):
    """Frames with their bodies in place, one a row, not yet sealed."""

    rows: NDArray[np.uint8]
    counts: NDArray[np.int64]
    body_lengths: NDArray[np.int64]


def encode(counts: ArrayLike, rate_hz: float, codec: str = DEFAULT_CODEC, **params: object) -> bytes:
    """The bytes that a board would send for these ADC counts (0 to 4095), descriptions included."""
    settings = CodecSettings.make(codec, **params)
    rate = _checked_rate(rate_hz)
    samples = _checked_counts(counts)
    # The same input gives the same bytes, and two signals joined end to end read as two streams.
    stream_id = zlib.crc32(samples.data, zlib.crc32(repr((rate, settings.words)).encode())) & frame.INDEX_MASK
    return encode_described(samples, Description(0, stream_id, rate, settings.codec_id, settings.words))


def encode_described(counts: ArrayLike, description: Description) -> bytes:
    """As `encode`, with the rate, codec, node, stream id and calibration of `description`.

    Its rate is that of `counts`. If the coder lowers the rate, the descriptions written give the lower one.
    """
    samples = _checked_counts(counts)
    return encode_runs(samples, description, [(0, len(samples), 0)])


def encode_runs(counts: ArrayLike, description: Description, runs: Iterable[tuple[int, int, int]]) -> bytes:
    """As `encode_described`, of the runs (start, stop, lead-off flags) alone, which come in order."""
    settings = CodecSettings.from_words(description.codec_id, description.params)
    rate_hz = _checked_rate(description.rate_hz)
    samples = _checked_counts(counts)
    description = copy.copy(description)
    description.rate_hz = settings.wire_rate_hz(rate_hz)
    factor, period = rate_hz // description.rate_hz, settings.description_period_s * description.rate_hz
    address = frame.SAMPLES, description.node_id, description.stream_id
    buffer = bytearray(frame.MAX_FRAME_BYTES)
    wire = bytearray()

    def describe(index: int) -> None:
        length = description.write_frame(buffer, index & frame.INDEX_MASK)
        wire.extend(buffer[:length])

    if len(samples):
        describe(0)
    next_description = period
    for start, stop, flags in runs:
        index = -(-start // factor)
        for rows, sizes, lengths in _batches(settings, samples[index * factor : stop], rate_hz):
            for row, count, body_bytes in zip(rows, sizes.tolist(), lengths.tolist(), strict=True):
                if index >= next_description:
                    describe(index)
                    next_description = (index // period + 1) * period
                buffer[:] = row.data
                length = frame.seal(buffer, *address, index & frame.INDEX_MASK, count, flags, body_bytes)
                wire.extend(buffer[:length])
                index += count
    describe(-(-len(samples) // factor))
    return bytes(wire)


def round_trip(settings: CodecSettings, counts: ArrayLike, rate_hz: float) -> tuple[NDArray[np.float32], int]:
    """The samples as a receiver would decode them, and the bytes of all bodies.

    What a coder decodes to a lower rate is brought back to `rate_hz`.
    """
    samples, rate = _checked_counts(counts), _checked_rate(rate_hz)
    factor = rate // settings.wire_rate_hz(rate)
    decoded = np.empty(-(-len(samples) // factor), np.float32)
    index = body_bytes = 0
    for rows, frame_counts, lengths in _batches(settings, samples, rate):
        starts = np.arange(len(rows)) * frame.MAX_FRAME_BYTES + frame.HEADER_BYTES
        out_starts = index + np.cumsum(frame_counts) - frame_counts
        if not decode_bodies(
            settings, rows.ravel(), starts, lengths, frame_counts, out_starts, decoded
        ).all():
            raise RuntimeError(f"the {settings.name} decoder refused a body from its own encoder")
        index += int(frame_counts.sum())
        body_bytes += int(lengths.sum())
    return raise_rate(decoded, factor)[: len(samples)], body_bytes


def _checked_rate(rate_hz: object) -> int:
    rate = None if isinstance(rate_hz, str) else as_number(rate_hz)
    if rate is not None and 1 <= rate <= MAX_RATE_HZ and rate.is_integer():
        return int(rate)
    raise HeartwireError(
        f"The rate must be a whole number of hertz from 1 to {MAX_RATE_HZ}, not {rate_hz!r:.40}. "
        "Round it, or resample the signal."
    )


def _checked_counts(counts: ArrayLike) -> NDArray[np.int16]:
    if np.ma.is_masked(counts):
        raise HeartwireError("Some counts are masked. Encode each unbroken stretch by itself.")
    try:
        values = np.asarray(counts)
        if values.dtype == object:
            values = values.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        values = np.asarray("not numbers")
    if values.dtype.kind not in "iuf":
        raise HeartwireError(f"Counts must be a list or an array of whole numbers from 0 to {FULL_SCALE}.")
    if values.ndim != 1:
        raise HeartwireError(
            f"The counts must be one channel, a 1-D sequence, but their shape is {values.shape}. "
            "Pick a channel, as in counts[:, 0]."
        )
    if values.dtype.kind == "f":
        _refuse_any(values, ~np.isfinite(values), "Encode each unbroken stretch by itself.")
        _refuse_any(values, values != np.rint(values), "Scale the signal to counts and round it.")
    if len(values) and not 0 <= float(values.min()) <= float(values.max()) <= FULL_SCALE:
        outside = (values < 0) | (values.astype(np.float64) > FULL_SCALE)
        _refuse_any(values, outside, "Shift and scale the signal into that range.")
    return np.require(values, np.int16, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])


def _refuse_any(values: NDArray[np.number], bad: NDArray[np.bool_], cure: str) -> None:
    if bad.any():
        at = int(bad.argmax())
        raise HeartwireError(
            f"Sample {at} is {values[at]}, but ADC counts are whole numbers from 0 to {FULL_SCALE}. {cure}"
        )


def _batches(settings: CodecSettings, samples: NDArray[np.int16], rate_hz: int) -> Iterator[_Batch]:
    if settings.codec_id == registry.HOLTER:
        yield _as_batch(holter_frames(settings.words, samples, rate_hz))
        return
    module = registry.encoder_module(settings.codec_id)
    state = np.array(module.new_state(settings.codec_id, settings.words), np.int32)
    state[registry.FRESH] = 1
    frame_samples = settings.frame_samples(rate_hz)
    while len(samples):
        most = min(_BATCH_FRAMES, len(samples))
        rows = np.zeros((most, frame.MAX_FRAME_BYTES), np.uint8)
        counts, lengths = np.zeros((2, most), np.int64)
        made = _frame_loop(module.encode)(
            state, samples, frame_samples, frame.HEADER_BYTES, rows, counts, lengths
        )
        yield _Batch(rows[:made], counts[:made], lengths[:made])
        samples = samples[counts.sum() :]


def _as_batch(frames: list[bytes]) -> _Batch:
    rows = np.frombuffer(b"".join(one.ljust(frame.MAX_FRAME_BYTES) for one in frames), np.uint8)
    counts = np.array([frame.count_of(one) for one in frames], np.int64)
    lengths = np.array([len(frame.body_of(one)) for one in frames], np.int64)
    return _Batch(rows.reshape(-1, frame.MAX_FRAME_BYTES), counts, lengths)


@cache
def _frame_loop(kernel: Function) -> Function:
    return compile_around(kernel, _make_loop)


def _make_loop(encode_samples: Function) -> Function:
    def encode_frames(
        state: NDArray[np.int32],
        samples: NDArray[np.int16],
        frame_samples: int,
        body_at: int,
        rows: NDArray[np.uint8],
        counts: NDArray[np.int64],
        lengths: NDArray[np.int64],
    ) -> int:
        made = index = 0
        while made < len(rows) and index < len(samples):
            held = min(frame_samples, len(samples) - index)
            counts[made] = encode_samples(
                state, samples[index : index + held], 0, held, held, rows[made, body_at:]
            )
            lengths[made] = state[BODY_BYTES]
            index += counts[made]
            made += 1
        return made

    return encode_frames
