"""Every sound frame of a whole stream as one table, found by the board's own parser under Numba."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from heartwire.jit import jit
from heartwire_codec.frame import CRC_TABLE, count_of, crc24, flags_of, index_of, node_of, tag_of, type_of
from heartwire_codec.parser import next_frame

for _function in (crc24, next_frame, count_of, flags_of, index_of, node_of, tag_of, type_of):
    register_jitable(_function)

Bytes = NDArray[np.uint8]
Column = NDArray[np.int64]

_ROWS_A_PASS = 1 << 16
_CRC_TABLE = np.array(CRC_TABLE, np.int32)


class FrameTable(NamedTuple):
    """One row a frame, in the order received. `start` and `length` are in bytes."""

    start: Column
    length: Column
    type: Column
    node_id: Column
    tag: Column
    first_index: Column
    samples: Column
    flags: Column

    def take(self, rows: NDArray[np.bool_] | Column) -> "FrameTable":
        return FrameTable(*(column[rows] for column in self))

    def frame(self, data: Bytes, row: int) -> bytes:
        start = self.start[row]
        return data[start : start + self.length[row]].tobytes()


def scan(data: Bytes) -> FrameTable:
    passes: list[NDArray[np.int64]] = []
    position = 0
    while not passes or position < len(data):
        columns = np.empty((len(FrameTable._fields), _ROWS_A_PASS), np.int64)
        rows, position = _fill(data, position, _CRC_TABLE, columns)
        passes.append(columns[:, :rows])
    return FrameTable(*np.concatenate(passes, axis=1))


@jit
def _fill(data: Any, position: int, crc_table: NDArray[np.int32], columns: Column) -> tuple[int, int]:
    row = 0
    while row < columns.shape[1]:
        position, length = next_frame(data, position, len(data), True, crc_table)
        if length == 0:
            break
        frame = data[position:]
        columns[0, row] = position
        columns[1, row] = length
        columns[2, row] = type_of(frame)
        columns[3, row] = node_of(frame)
        columns[4, row] = tag_of(frame)
        columns[5, row] = index_of(frame)
        columns[6, row] = count_of(frame)
        columns[7, row] = flags_of(frame)
        position += length
        row += 1
    return row, position
