"""Decoding many frame bodies in one compiled call."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heartwire.codec.compiled import Function, compile_around
from heartwire.codec.settings import CodecSettings
from heartwire_codec import registry
from heartwire_codec.frame import MAX_BODY_BYTES, MAX_SAMPLES

_Ints = NDArray[np.int64]


def decode_bodies(
    settings: CodecSettings,
    data: NDArray[np.uint8],
    body_starts: ArrayLike,
    body_lengths: ArrayLike,
    counts: ArrayLike,
    out_starts: ArrayLike,
    out: NDArray[np.float32],
) -> NDArray[np.bool_]:
    """Decode the body at `data[body_starts[k]]` to `counts[k]` samples at `out[out_starts[k]]`, for each k.

    Returns whether each was decoded. One that is malformed, or does not lie within `data` and `out`,
    leaves `out` untouched.
    """
    columns = [
        np.ascontiguousarray(column, np.int64) for column in (body_starts, body_lengths, counts, out_starts)
    ]
    if len({len(column) for column in columns}) != 1:
        raise ValueError("every body needs a start, a length, a count and a place in the output")
    module = registry.decoder_module(settings.codec_id)
    state = np.array(module.new_state(settings.codec_id, settings.words), np.int32)
    readonly = data.view()  # one signature for arrays from bytes and from bytearrays: one compilation
    readonly.flags.writeable = False
    ok = np.zeros(len(columns[0]), np.bool_)
    unit = np.float32(2.0**-module.FRACTION_BITS)
    _frame_loop(module.decode)(state, readonly, *columns, unit, out, ok)
    return ok


@cache
def _frame_loop(kernel: Function) -> Function:
    return compile_around(kernel, _make_loop)


def _make_loop(decode: Function) -> Function:
    def decode_frames(
        state: NDArray[np.int32],
        data: NDArray[np.uint8],
        starts: _Ints,
        lengths: _Ints,
        counts: _Ints,
        out_starts: _Ints,
        unit: Any,
        out: NDArray[np.float32],
        ok: NDArray[np.bool_],
    ) -> None:
        body = np.empty(MAX_BODY_BYTES, np.int16)  # signed: Numba's shifts of unsigned bytes end as floats
        values = np.empty(MAX_SAMPLES, np.int32)
        for k in range(len(starts)):
            start, length, count, at = starts[k], lengths[k], counts[k], out_starts[k]
            if not (0 <= start <= len(data) and 0 <= length <= min(len(body), len(data) - start)):
                continue
            if not (0 < count <= len(values) and 0 <= at <= len(out) - count):
                continue
            source = data[start : start + length]
            for n in range(length):
                body[n] = source[n]
            if decode(state, body, length, count, values):
                ok[k] = True
                target = out[at : at + count]
                for n in range(count):
                    target[n] = np.float32(values[n]) * unit

    return decode_frames
