"""Runs a whole table of frames through the same sorter that the recorder uses, frame by frame."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from heartwire.stream import hwr_file
from heartwire.stream.frame_sorter import RECENT_FRAMES, Segment, Sorter
from heartwire.stream.frame_table import Bytes, Column, FrameTable
from heartwire.stream.host_clock import Arrival, Moment
from heartwire_codec import frame
from heartwire_codec.description import Description

# The end of an unbroken run goes through the sorter, so that it knows the recent frames.
_TAIL_ROWS = RECENT_FRAMES + 8


class Anchor(NamedTuple):
    sample_index: int
    moment: Moment


class SortedSegment(NamedTuple):
    """A segment with its frames. `indices` has each row's first index, with the wrap undone."""

    segment: Segment
    table: FrameTable
    indices: Column
    anchors: list[Anchor]

    @property
    def description(self) -> Description:
        assert self.segment.description, "only described segments are decoded"
        return self.segment.description

    def of_type(self, frame_type: int) -> tuple[FrameTable, Column]:
        rows = self.table.type == frame_type
        return self.table.take(rows), self.indices[rows]


def sort_frames(data: Bytes, table: FrameTable) -> list[SortedSegment]:
    """The segments of one node's frames, in the order in which they began."""
    counts = np.where(table.type == frame.SAMPLES, table.samples, 0)
    before = np.cumsum(counts) - counts
    follows = ((np.diff(table.first_index) - counts[:-1]) & frame.INDEX_MASK == 0) & (np.diff(table.tag) == 0)
    run_stops = np.append(np.flatnonzero(~follows) + 1, len(counts))

    sorter = Sorter()
    indices = np.empty(len(counts), np.int64)
    numbers = np.empty(len(counts), np.int64)
    number_of: dict[Segment, int] = defaultdict(lambda: len(number_of))
    row = 0
    for run_stop in run_stops.tolist():
        while row < run_stop:
            segment, start = sorter.add(table.frame(data, row))
            indices[row], numbers[row] = start, number_of[segment]
            at_head = start + counts[row] == segment.stop
            row += 1
            tail = run_stop - _TAIL_ROWS
            if row < tail and at_head and segment.description:
                # Each of these starts where the last one stopped, so there is nothing to decide.
                indices[row:tail] = segment.stop + before[row:tail] - before[row]
                numbers[row:tail] = number_of[segment]
                segment.stop += int(before[tail] - before[row])
                row = tail

    if len(number_of) == 1:
        return [_with_anchors(data, next(iter(number_of)), table, indices)]
    groups = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
    return [
        _with_anchors(data, segment, table.take(rows), indices[rows])
        for segment, rows in zip(number_of, groups, strict=False)
    ]


def _with_anchors(data: Bytes, segment: Segment, table: FrameTable, indices: Column) -> SortedSegment:
    anchors = []
    for row in np.flatnonzero(table.type == hwr_file.ANCHOR).tolist():
        if moment := hwr_file.read_anchor(table.frame(data, row)):
            anchors.append(Anchor(int(indices[row]), moment))
            segment.note_arrival(Arrival(int(indices[row]), moment.steady_s))
    return SortedSegment(segment, table, indices, anchors)
