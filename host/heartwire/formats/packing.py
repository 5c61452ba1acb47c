"""Reading one channel out of a binary file that interleaves several."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int32]

_BLOCK_BYTES = 1 << 22


def read_rows(path: Path, offset_bytes: int, row_bytes: int, rows: int) -> Iterator[Bytes]:
    """Fixed-size rows, a few megabytes at a time. A last row that is cut short is padded with zeros."""
    block_rows = max(1, _BLOCK_BYTES // row_bytes)
    with path.open("rb") as file:
        file.seek(offset_bytes)
        for first in range(0, rows, block_rows):
            size = min(block_rows, rows - first) * row_bytes
            yield np.frombuffer(file.read(size).ljust(size, b"\0"), np.uint8).reshape(-1, row_bytes)


def little_endian(data: Bytes, width_bytes: int) -> Integers:
    """Signed integers of 1 to 4 bytes each."""
    flat = np.ascontiguousarray(data).reshape(-1)
    if width_bytes != 3:
        return flat.view(f"<i{width_bytes}").astype(np.int32)
    widened = np.zeros((len(flat) // 3, 4), np.uint8)
    widened[:, 1:] = flat.reshape(-1, 3)
    return (widened.view("<i4").reshape(-1) >> 8).astype(np.int32, copy=False)
