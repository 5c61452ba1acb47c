"""The newest samples of a stream, in fixed memory."""

import threading

import numpy as np
from numpy.typing import NDArray

from heartwire.recording import Part


class SampleRing:
    """Holds the `size` samples before `head`. Safe to read from any thread."""

    def __init__(self, size: int) -> None:
        self.head = 0
        self._samples = np.empty(size, np.float32)
        self._valid = np.empty(size, bool)
        self._lock = threading.Lock()

    def write(self, start: int, samples: NDArray[np.float32], valid: bool) -> None:
        """Frames may come in any order; what they skip reads as a gap."""
        stop = start + len(samples)
        with self._lock:
            skipped_from, self.head = self.head, max(self.head, stop)
            for _, slots in self._slots(skipped_from, start):
                self._samples[slots] = np.nan
                self._valid[slots] = False
            for offsets, slots in self._slots(start, stop):
                self._samples[slots] = samples[offsets]
                self._valid[slots] = valid

    def window(self, start: int, stop: int) -> Part:
        """A copy. Whatever is not held is a gap."""
        samples = np.full(stop - start, np.nan, np.float32)
        valid = np.zeros(stop - start, bool)
        with self._lock:
            for offsets, slots in self._slots(start, stop):
                samples[offsets] = self._samples[slots]
                valid[offsets] = self._valid[slots]
        return Part(start, samples, valid)

    def _slots(self, start: int, stop: int) -> list[tuple[slice, slice]]:
        """The held part of a span in at most two pieces: each as offsets from `start`, and as slots."""
        size = len(self._samples)
        at, stop = max(start, self.head - size, 0), min(stop, self.head)
        pieces = []
        while at < stop:
            count = min(stop - at, size - at % size)
            pieces.append((slice(at - start, at - start + count), slice(at % size, at % size + count)))
            at += count
        return pieces
