"""What a stream description means to the host: how to decode its frames, and what its samples are."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from heartwire.codec import CodecSettings, decode_bodies
from heartwire.jit.cores import map_on_cores
from heartwire.recording import FULL_SCALE, AdcRange, Flags, Scale
from heartwire.stream import plain
from heartwire.stream.frame_table import Bytes, Column, FrameTable
from heartwire_codec import frame
from heartwire_codec.description import Description

_FRAMES_A_TASK = 1 << 15


def is_plain(description: Description) -> bool:
    return description.codec_id == plain.CODEC_ID


def settings_of(description: Description) -> CodecSettings:
    """Raises HeartwireError for a coder or coefficients that this release does not know."""
    return _settings(description.codec_id, tuple(description.params))


_settings = lru_cache(maxsize=64)(CodecSettings.from_words)


def check_decodable(description: Description) -> None:
    if not is_plain(description):
        settings_of(description)


def unit_of(description: Description) -> str:
    return "" if is_plain(description) else "counts"


def scale_of(description: Description) -> Scale | None:
    return Scale(description.nv_per_count / 1e6, description.zero_count) if description.nv_per_count else None


def adc_of(description: Description) -> AdcRange | None:
    if is_plain(description):
        return None
    return AdcRange(0, FULL_SCALE, description.linear_low, description.linear_high)


def named(names: tuple[str, ...], position: int) -> str:
    """An entry of one of the description's lists, which a later firmware may have made longer."""
    return names[position] if position < len(names) else f"unknown ({position})"


def message_text(data: bytes) -> str:
    return frame.body_of(data).decode(errors="replace")


def frame_samples(description: Description, data: bytes) -> NDArray[np.float32] | None:
    """The samples of one frame, or None if its body is malformed."""
    if is_plain(description):
        return plain.plain_samples(data)
    out = np.empty(frame.count_of(data), np.float32)
    body = np.frombuffer(frame.body_of(data), np.uint8)
    return (
        out
        if decode_bodies(settings_of(description), body, [0], [len(body)], [len(out)], [0], out)[0]
        else None
    )


def decode_frames(
    description: Description, data: Bytes, table: FrameTable, out_starts: Column, out: NDArray[np.float32]
) -> Flags:
    """Decode each row of `table` into `out`. Returns which rows held a sound body."""
    if is_plain(description):
        sound = np.zeros(len(out_starts), bool)
        for row, start in enumerate(out_starts.tolist()):
            if (values := plain.plain_samples(table.frame(data, row))) is not None:
                out[start : start + len(values)] = values
                sound[row] = True
        return sound
    settings = settings_of(description)
    body_starts = table.start + frame.HEADER_BYTES
    body_lengths = table.length - frame.HEADER_BYTES - frame.CRC_BYTES

    def decode_from(row: int) -> Flags:
        rows = slice(row, row + _FRAMES_A_TASK)
        bodies = body_starts[rows], body_lengths[rows], table.samples[rows]
        return decode_bodies(settings, data, *bodies, out_starts[rows], out)

    return np.concatenate(map_on_cores(decode_from, range(0, max(1, len(out_starts)), _FRAMES_A_TASK)))
