"""Unpacking one signal's ADC counts from a WFDB signal file."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.packing import Bytes, Integers, little_endian, read_rows
from heartwire.formats.wfdb.header import Header, Signal

_DIFFERENCES = 8
_FLAC_BITS = {508: 8, 516: 16, 524: 24}


def _signed(columns: list[Integers], bits: int) -> Integers:
    sign = 1 << (bits - 1)
    return ((np.stack(columns, axis=1).reshape(-1) & (2 * sign - 1)) ^ sign) - sign


def _unpack_212(data: Bytes) -> Integers:
    low, shared, high = data.reshape(-1, 3).astype(np.int32).T
    return _signed([low | shared << 8, high | (shared >> 4) << 8], 12)


def _unpack_310(data: Bytes) -> Integers:
    first, second = data.reshape(-1).view("<u2").reshape(-1, 2).astype(np.int32).T
    return _signed([first >> 1, second >> 1, first >> 11 | (second >> 11) << 5], 10)


def _unpack_311(data: Bytes) -> Integers:
    word = little_endian(data, 4)
    return _signed([word, word >> 10, word >> 20], 10)


class _Packing(NamedTuple):
    bits: int
    group_bytes: int
    group_samples: int
    unpack: Callable[[Bytes], Integers]


_PACKINGS = {
    8: _Packing(8, 1, 1, lambda data: little_endian(data, 1)),
    16: _Packing(16, 2, 1, lambda data: little_endian(data, 2)),
    24: _Packing(24, 3, 1, lambda data: little_endian(data, 3)),
    32: _Packing(32, 4, 1, lambda data: little_endian(data, 4)),
    61: _Packing(16, 2, 1, lambda data: data.view(">i2").astype(np.int32)),
    80: _Packing(8, 1, 1, lambda data: data.astype(np.int32) - 128),
    160: _Packing(16, 2, 1, lambda data: data.view("<u2").astype(np.int32) - 32768),
    212: _Packing(12, 3, 2, _unpack_212),
    310: _Packing(10, 4, 3, _unpack_310),
    311: _Packing(10, 4, 3, _unpack_311),
}


def missing_value(storage: int) -> int | None:
    """The count that stands for "no sample" in a format."""
    if storage == _DIFFERENCES:
        return None
    return -(1 << ((_FLAC_BITS.get(storage) or _PACKINGS[storage].bits) - 1))


def read_counts(header: Header, position: int) -> Integers:
    """Every stored count of one signal."""
    signal = header.signals[position]
    if signal.storage not in _PACKINGS and signal.storage not in _FLAC_BITS:
        raise HeartwireError(
            f"{signal.storage} is not a WFDB signal format. Mend the header, or copy it again."
        )
    if header.frames:
        limits.check_samples(header.frames * signal.per_frame)
    path = header.beside(signal.file_name)
    before = [other for other in header.signals[:position] if other.file_name == signal.file_name]
    if signal.storage in _FLAC_BITS:
        counts = _read_flac(path, signal, len(before), header.frames)
    else:
        frame_samples = sum(
            other.per_frame for other in header.signals if other.file_name == signal.file_name
        )
        first = sum(other.per_frame for other in before)
        counts = _read_packed(path, signal, first, frame_samples, header.frames)
    if len(counts) < header.frames * signal.per_frame:
        raise HeartwireError(
            f"{path.name} is truncated: it holds {len(counts):,} of the {header.frames * signal.per_frame:,} "
            "samples that the header claims. Copy the record again."
        )
    if signal.storage == _DIFFERENCES:
        return (np.cumsum(counts) + signal.first_value).astype(np.int32)
    return counts


def _read_packed(path: Path, signal: Signal, first: int, frame_samples: int, claimed: int) -> Integers:
    packing = _PACKINGS[signal.storage]
    stored = (path.stat().st_size - signal.offset_bytes) * packing.group_samples // packing.group_bytes
    frames = min(stored // frame_samples, claimed or stored)
    limits.check_samples(frames * signal.per_frame)
    # A row of `group_samples` frames always ends on a whole byte.
    rows = -(-frames // packing.group_samples)
    blocks = [
        packing.unpack(block).reshape(-1, frame_samples)[:, first : first + signal.per_frame].flatten()
        for block in read_rows(path, signal.offset_bytes, frame_samples * packing.group_bytes, rows)
    ]
    return np.concatenate(blocks)[: frames * signal.per_frame]


def _read_flac(path: Path, signal: Signal, column: int, claimed: int) -> Integers:
    import soundfile

    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            count = min(sound.frames - signal.offset_bytes, claimed * signal.per_frame or sound.frames)
            limits.check_samples(count)
            sound.seek(signal.offset_bytes)  # in these formats the offset counts samples
            counts = sound.read(count, dtype="int32", always_2d=True)[:, column]
    except (soundfile.SoundFileError, IndexError) as error:
        raise HeartwireError(
            f"{path.name} is not the FLAC file that its header describes. Copy it again."
        ) from error
    return counts >> (32 - _FLAC_BITS[signal.storage])
