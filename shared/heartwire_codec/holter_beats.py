"""Folds a frame's like beats into one, so that the holter encoder pays once for what they share.

Each later beat is rotated with the first of its shape. The first then holds their sum, and the later one its
difference from their mean. A rotation adds nothing and keeps an error's size, so a wrong match costs only
bits: every beat is still coded, and none is predicted.
"""

from array import array

from heartwire_codec.runtime import const, micropython, ptr32

# To fold a beat into a sum of n, turn by arctan(1 / sqrt(n)). For n = 1 to 7, in 1/256:
SINES = (181, 148, 128, 114, 105, 97, 91)
HALF_TANGENTS = (106, 81, 69, 60, 55, 50, 47)

_BIAS = const(1 << 20)  # as in holter_wavelet.py
_MAX_BEATS = const(15)
_SHAPES = const(3)  # the format has room for four; the fourth costs time, and saves nothing
_BLOCK = const(32)
_REFRACTORY = const(50)  # 200 ms
_HALF_QRS = const(11)
_SEARCH = const(4)  # how far a beat's sharpest point may lie from its best match
_MARGIN = const(16)  # the last two, and one more
_MAX_MISMATCH = const(115)  # in 1/256; beyond it, folding saves nothing

# Slots of the arguments of `rotate`.
_LAG = const(0)
_OPEN = const(1)  # the window's ends, plus _BIAS; they may lie outside the frame
_CLOSE = const(2)
_PIVOT = const(3)  # the value that the rotation turns about, plus _BIAS
_SINE = const(4)
_HALF_TANGENT = const(5)


@micropython.viper
def sharpest(values: ptr32, first: int, stop: int) -> int:
    """1024 x the largest curvature over 24 ms, plus its position."""
    best = 0
    for at in range(first, stop):
        curve = 2 * values[at] - values[at - 3] - values[at + 3]
        if curve < 0:
            curve = 0 - curve
        if curve << 10 > best:
            best = curve << 10 | at
    return best


@micropython.viper
def best_match(values: ptr32, model: int, near: int) -> int:
    """1024 x the least mismatch of slopes with the beat at `model`, in 1/256, plus where it lies."""
    size = 1
    for at in range(near - _HALF_QRS, near + _HALF_QRS + 1):
        slope = values[at] - values[at - 1]
        size += slope if slope > 0 else 0 - slope
    least = size
    best = near
    for lag in range(near - model - _SEARCH, near - model + _SEARCH + 1):
        at = model - _HALF_QRS - 1
        last = values[at + lag] - values[at]
        mismatch = 0
        while at < model + _HALF_QRS and mismatch < least:
            at += 1
            slope = values[at + lag] - values[at] - last
            last += slope
            mismatch += slope if slope > 0 else 0 - slope
        if mismatch < least:
            least = mismatch
            best = model + lag
    return (least << 8) // size << 10 | best


@micropython.viper
def rotate(turn: ptr32, values: ptr32, first: int, stop: int) -> int:
    """Rotate values[first:stop] with those a lag later, in three shears. The angle fades at the ends."""
    pivot = turn[_PIVOT]
    for at in range(first, stop):
        weight = at + 1 + _BIAS - turn[_OPEN]
        if weight > turn[_CLOSE] - _BIAS - at:
            weight = turn[_CLOSE] - _BIAS - at
        if weight > 32:
            weight = 32
        tangent = turn[_HALF_TANGENT] * weight >> 5
        later = values[turn[_LAG] + at] - pivot
        earlier = (tangent * later + 128 >> 8) + values[at] - pivot
        later -= (turn[_SINE] * weight >> 5) * earlier + 128 >> 8
        earlier += tangent * later + 128 >> 8
        values[at] = earlier + pivot
        values[turn[_LAG] + at] = later + pivot
    return stop


class BeatFolder:
    """`kernels` are this module's three, in order."""

    def __init__(self, kernels: tuple, values: array, max_beats: int) -> None:
        self._sharpest, self._best_match, self._rotate = kernels
        self._values = values
        self._max_beats = min(max_beats, _MAX_BEATS)
        self._peaks = array(
            "i", range(len(values) // _BLOCK + 5)
        )  # of each block, with two spare at each end
        self._beats = array("H", range(_MAX_BEATS))  # 1024 x shape + position
        self._firsts = array("H", range(_SHAPES))
        self._sizes = bytearray(_SHAPES)
        self._turn = array("i", range(6))
        self._closest = 0  # the least distance between two beats, matched or not

    def fold(self, count: int, body: memoryview) -> int:
        """Fold values[:count], say how in body[1:], and return the length of the body's head."""
        found = self._find_beats(count)
        level = 0
        for at in range(0, count, _BLOCK):
            level += self._values[at] - _BIAS + 8192
        body[2] = level // ((count + _BLOCK - 1) // _BLOCK) >> 6
        width = min(14, self._closest + 12 >> 4)  # the window stops short of the next beat's QRS complex
        listed = 0
        for number in range(found):
            beat = self._beats[number]
            if self._sizes[beat >> 10] > 1:
                at = 3 + (3 * listed >> 1)
                pair = body[at] | beat << 4 if listed & 1 else beat
                body[at], body[at + 1] = pair & 0xFF, pair >> 8
                self._beats[listed] = beat
                listed += 1
        body[1] = listed | width << 4
        for shape in range(_SHAPES):
            self._sizes[shape] = 0
        for number in range(listed):
            self._fold_in(self._beats[number], width, 64 * body[2] - 8192, count)
        return 3 + (3 * listed + 1 >> 1)

    def _find_beats(self, count: int) -> int:
        peaks = self._peaks
        highest = 0
        for block in range(len(peaks)):
            start = _BLOCK * (block - 2)
            peaks[block] = self._sharpest(
                self._values, max(start, _MARGIN), min(start + _BLOCK, count - _MARGIN)
            )
            highest = max(highest, peaks[block])
        for shape in range(_SHAPES):
            self._sizes[shape] = 0
        found, last = 0, -1024
        self._closest = 1024
        for block in range(2, len(peaks) - 2):
            peak = peaks[block]
            is_beat = peak > highest >> 2 and found < self._max_beats
            for other in range(block - 2, block + 3):
                if peaks[other] > peak and abs((peaks[other] & 1023) - (peak & 1023)) <= _REFRACTORY:
                    is_beat = False
            if is_beat:
                self._closest = min(self._closest, (peak & 1023) - last)
                last = peak & 1023
                found += self._match(last, found)
        return found

    def _match(self, position: int, number: int) -> int:
        """Give the beat the shape that fits best, or a new one. Returns 0 if there is no room for that."""
        best, chosen = _MAX_MISMATCH << 10, -1
        for shape in range(_SHAPES):
            if 0 < self._sizes[shape] <= len(SINES):
                match = self._best_match(self._values, self._firsts[shape], position)
                if match < best:
                    best, chosen = match, shape
            elif not self._sizes[shape] and chosen < 0:
                best, chosen = position, shape
                self._firsts[shape] = position
        if chosen < 0:
            return 0
        self._sizes[chosen] += 1
        self._beats[number] = chosen << 10 | best & 1023
        return 1

    def _fold_in(self, beat: int, width: int, pivot: int, count: int) -> None:
        shape, turn = beat >> 10, self._turn
        first, size = self._firsts[shape], self._sizes[shape]
        self._sizes[shape] += 1
        if size:
            turn[_LAG] = (beat & 1023) - first
            turn[_OPEN], turn[_CLOSE] = first - 6 * width + _BIAS, first + 10 * width + _BIAS
            turn[_PIVOT] = pivot + _BIAS
            turn[_SINE], turn[_HALF_TANGENT] = SINES[size - 1], HALF_TANGENTS[size - 1]
            at, stop = max(0, first - 6 * width), min(first + 10 * width, count - turn[_LAG])
            while at < stop:
                at = self._rotate(turn, self._values, at, min(stop, at + 112))
