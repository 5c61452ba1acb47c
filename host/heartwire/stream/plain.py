"""Uncoded samples in frames, which is how the host stores a board that prints one number a line."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from heartwire.recording import Flags, true_runs
from heartwire_codec import frame
from heartwire_codec.description import Description

CODEC_ID = 255

_SAMPLE = np.dtype("<f4")
_FRAME_SAMPLES = frame.MAX_BODY_BYTES // _SAMPLE.itemsize


def rate_words(rate_hz: float | None) -> tuple[int, int]:
    """The description's parameters: the exact rate in millihertz, or 0 if the host had to measure it."""
    return divmod(round(1000 * (rate_hz or 0)), 1 << 16)


def given_rate_hz(description: Description) -> float | None:
    high, low = (*description.params, 0, 0)[:2]
    return (high << 16 | low) / 1000 or None


def plain_frames(
    description: Description, index: int, values: NDArray[np.float32], lead_off: Flags
) -> Iterator[bytes]:
    """Frames for the samples from `index` on. NaN outside lead-off is left out, and so becomes a gap."""
    runs = [(*run, frame.LEAD_OFF) for run in true_runs(lead_off).tolist()]
    runs += [(*run, 0) for run in true_runs(np.isfinite(values) & ~lead_off).tolist()]
    buffer = bytearray(frame.MAX_FRAME_BYTES)
    for first, stop, flags in sorted(runs):
        for start in range(first, stop, _FRAME_SAMPLES):
            piece = values[start : min(stop, start + _FRAME_SAMPLES)].astype(_SAMPLE)
            buffer[frame.HEADER_BYTES : frame.HEADER_BYTES + piece.nbytes] = piece.tobytes()
            address = description.node_id, description.stream_id, index + start
            yield bytes(
                buffer[: frame.seal(buffer, frame.SAMPLES, *address, len(piece), flags, piece.nbytes)]
            )


def plain_samples(data: bytes) -> NDArray[np.float32] | None:
    """None if the body is not the size that the header says, or lacks a value outside lead-off."""
    body = frame.body_of(data)
    if len(body) != frame.count_of(data) * _SAMPLE.itemsize:
        return None
    values = np.frombuffer(body, _SAMPLE)
    present = np.isfinite(values)
    if not (present.all() or frame.flags_of(data) & frame.LEAD_OFF):
        return None
    return np.where(present, values, np.float32("nan"))
