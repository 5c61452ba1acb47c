"""A serial line that damages some bytes."""

import numpy as np


class Line:
    def __init__(self, error_share: float, seed: int) -> None:
        self._error_share = error_share
        self._rng = np.random.default_rng(seed)

    def carry(self, sent: bytes) -> bytes:
        """A damaged byte has a bit flipped, is dropped, or has a stray byte put before it."""
        if not (self._error_share and sent):
            return sent
        data, rng = bytearray(sent), self._rng
        for at in np.flatnonzero(rng.random(len(sent)) < self._error_share)[::-1].tolist():
            flipped, stray = sent[at] ^ 1 << int(rng.integers(8)), int(rng.integers(256))
            data[at : at + 1] = ((flipped,), (), (stray, sent[at]))[int(rng.integers(3))]
        return bytes(data)
