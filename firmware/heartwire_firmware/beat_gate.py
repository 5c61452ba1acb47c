"""Choosing the moment to hold up the sampler: just after a QRS complex, when no other beat can come."""

from array import array
from time import ticks_add, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from heartwire_codec.runtime import const

# From the end of the first block that holds part of a QRS complex. A wide one is over by then, and a stall
# of 60 ms still ends before the heart can beat again. tools/bench/logger.py measures where they fall.
_OPEN_MS = const(100)
_CLOSE_MS = const(125)
_REFRACTORY_MS = const(250)
_PATIENCE_MS = const(3000)  # with no beat for this long, there is none to spare
_LEARNING_BLOCKS = const(32)  # a second, to have seen a beat before judging one
_LOOKS_PER_S = const(250)


class BeatGate:
    """A block holds a beat if its range is nearer the recent highest than the usual one.

    A block is longer than a mains period, so hum adds the same to each range and does no harm.
    """

    def __init__(self, rate_hz: int) -> None:
        self._stride = rate_hz // _LOOKS_PER_S
        self._highest = 0  # both in 1/256 counts
        self._usual = 0
        self._blocks = 0
        self._beat_ms = ticks_add(ticks_ms(), -_REFRACTORY_MS)
        self._asked_ms: int | None = None

    def watch(self, samples: array, count: int) -> None:
        low = high = samples[0]
        at = self._stride
        while at < count:
            sample = samples[at]
            if sample < low:
                low = sample
            elif sample > high:
                high = sample
            at += self._stride
        size = high - low << 8
        self._highest = max(size, self._highest - (self._highest >> 7))  # halves in 3 s
        if self._blocks < _LEARNING_BLOCKS:
            self._blocks += 1
            self._usual += (size - self._usual) // self._blocks
            return
        self._usual += size - self._usual >> 5
        now_ms = ticks_ms()
        if (
            2 * size > self._highest + self._usual
            and not 0 <= ticks_diff(now_ms, self._beat_ms) < _REFRACTORY_MS
        ):
            self._beat_ms = now_ms

    def opens(self) -> bool:
        """Whoever wants to stall asks at every step, until this is true."""
        now_ms = ticks_ms()
        if self._asked_ms is None:
            self._asked_ms = now_ms
        after_beat = _OPEN_MS <= ticks_diff(now_ms, self._beat_ms) <= _CLOSE_MS
        if after_beat or ticks_diff(now_ms, self._asked_ms) > _PATIENCE_MS:
            self._asked_ms = None
            return True
        return False
