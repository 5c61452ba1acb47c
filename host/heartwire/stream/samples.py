"""Decodes placed segments onto one time axis, and lists what is missing from it."""

import numpy as np
from numpy.typing import NDArray

from heartwire.errors import HeartwireError
from heartwire.recording import MAX_GAP_SAMPLES, Part
from heartwire.stream.descriptions import decode_frames
from heartwire.stream.frame_table import Bytes, Column
from heartwire.stream.table_sorting import SortedSegment
from heartwire_codec import frame

MAX_SAMPLES = 1 << 31  # 24 days at 1 kHz

Spans = NDArray[np.int64]  # one [start, stop) pair a row


def lay_out(data: Bytes, pieces: list[SortedSegment]) -> tuple[tuple[Part, ...], list[tuple[int, int, str]]]:
    """The parts, and (start, stop, reason) of each gap."""
    tables, indices = zip(*(piece.of_type(frame.SAMPLES) for piece in pieces), strict=True)
    positions = [own + piece.segment.offset for own, piece in zip(indices, pieces, strict=True)]
    starts = np.concatenate(positions)
    stops = starts + np.concatenate([table.samples for table in tables])
    flags = np.concatenate([table.flags for table in tables])
    length = max(piece.segment.stop + piece.segment.offset for piece in pieces)

    store = _Store(_stretches(_holes(starts, stops, length), length))
    sound = np.concatenate(
        [
            decode_frames(piece.description, data, table, store.locate(own), store.samples)
            for piece, table, own in zip(pieces, tables, positions, strict=True)
        ]
    )
    holes = _holes(starts[sound], stops[sound], length)
    for start, stop in store.locate(holes).tolist():
        store.samples[start:stop] = np.nan
        store.valid[start:stop] = False
    off = flags & frame.LEAD_OFF != 0
    for start, stop in store.locate(np.column_stack([starts[off], stops[off]])).tolist():
        store.valid[start:stop] = False

    boots = [piece.segment.first + piece.segment.offset for piece in pieces if piece.segment.after_restart]
    restart = np.diff(np.searchsorted(np.sort(boots), holes, side="right"), axis=1)[:, 0] > 0
    resumed = np.isin(holes[:, 1], starts[flags & frame.RESUMED != 0])
    reasons = np.where(restart, "restart", np.where(resumed, "missed ticks", "lost frames")).tolist()
    return store.parts(), [(*hole, reason) for hole, reason in zip(holes.tolist(), reasons, strict=True)]


class _Store:
    """One buffer for the stretches of the axis that are held in memory."""

    def __init__(self, stretches: Spans) -> None:
        self._starts = stretches[:, 0]
        self._sizes = stretches[:, 1] - stretches[:, 0]
        self._offsets = np.cumsum(self._sizes) - self._sizes
        size = int(self._sizes.sum())
        if size > MAX_SAMPLES:
            raise HeartwireError(
                f"The stream holds {size:,} samples, and the limit is {MAX_SAMPLES:,}. "
                "Split the file at any byte, with `split -b` for one: each piece opens by itself."
            )
        self.samples = np.empty(size, np.float32)
        self.valid = np.ones(size, bool)

    def locate(self, positions: Column) -> Column:
        """Where positions on the axis lie in the buffer. One that is not held goes to the next that is."""
        if len(self._starts) == 1:
            return positions
        stretch = np.searchsorted(self._starts, positions, side="right") - 1
        return self._offsets[stretch] + np.minimum(positions - self._starts[stretch], self._sizes[stretch])

    def parts(self) -> tuple[Part, ...]:
        spans = zip(self._starts.tolist(), self._offsets, self._offsets + self._sizes, strict=True)
        return tuple(Part(start, self.samples[low:high], self.valid[low:high]) for start, low, high in spans)


def _holes(starts: Column, stops: Column, length: int) -> Spans:
    """What no frame covers. Frames may repeat, and come in any order."""
    order = np.argsort(starts, kind="stable")
    covered_to = np.concatenate([[0], np.maximum.accumulate(stops[order])])
    next_start = np.append(starts[order], length)
    return np.column_stack([covered_to, next_start])[next_start > covered_to]


def _stretches(holes: Spans, length: int) -> Spans:
    """The whole axis, or if its gaps would not fit in memory, what lies between the longest of them."""
    sizes = holes[:, 1] - holes[:, 0]
    left_out = np.zeros(len(holes), bool)
    if sizes.sum() > MAX_GAP_SAMPLES:
        by_size = np.argsort(sizes)
        left_out[by_size] = np.cumsum(sizes[by_size]) > MAX_GAP_SAMPLES // 8
    return np.concatenate([[0], holes[left_out].ravel(), [length]]).reshape(-1, 2)
