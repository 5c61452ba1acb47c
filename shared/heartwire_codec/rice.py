"""The encoder of bounded and lossless: prediction and Rice codes. docs/coder-formats.md is the specification.

Samples are rounded to a grid of 2 x max_error + 1 counts, and the grid values are coded without loss, so the
bound holds for any input. The guess blends two predictors: one that learns the baseline's noise and hum,
and a fixed one for the QRS complex, which is over too soon to be learnt. Each frame learns afresh.
"""

from array import array

from heartwire_codec import frame, registry
from heartwire_codec.runtime import const, micropython, ptr8, ptr16, ptr32

LOOK_AHEAD = const(0)
RANGES = (("max_error", 0, 255),)

SELF_TESTS = (
    (6, (4,), 25, "c46cc00daf551c8b41a24294ca4833affe2fbbc0"),
    (7, (), 100, "be24ffd801e0ddd80bc64d63fe520be3597f6a25"),
)

# Slots of the state, after the registry's two. Guesses and errors are in 1/256 of the grid.
_GRID = const(2)
_TOP = const(3)  # the highest grid value
_RAW_BITS = const(4)  # enough for _TOP
_LAST = const(5)
_RECENT = const(6)  # the mean error of the last few samples
_USUAL = const(7)  # the mean error between complexes
_SPARE_BITS = const(8)  # how many of the last byte's bits are in use
_WEIGHTS = const(9)  # in 1/4096, plus _BIAS
_CHANGES = const(15)  # newest first, plus _BIAS
_ORDER = const(6)

_BIAS = const(8192)
_FIRST_WEIGHT = const(1536)
_MAX_ONES = const(11)  # this many in a row announce a raw value
_MAX_CODE_BITS = const(23)
_SLACK_BITS = const(32)  # a body this far ahead of raw values goes on with raw values
_FULL_BYTES = const(234)  # after which the longest code might not fit
_FRAME_S = const(2)


def check(codec_id: int, words: tuple) -> None:
    registry.check_ranges(words, RANGES if registry.name_of(codec_id) == "bounded" else ())


def new_state(codec_id: int, words: tuple) -> array:
    grid = 2 * words[0] + 1 if words else 1
    top = (4095 + grid // 2) // grid
    raw_bits = 1
    while top >> raw_bits:
        raw_bits += 1
    return array("i", [0, 0, grid, top, raw_bits] + [0] * (_CHANGES + _ORDER - _LAST))


def frame_samples(codec_id: int, words: tuple, rate_hz: int) -> int:
    return min(_FRAME_S * rate_hz, frame.MAX_SAMPLES)


def worst_frame(codec_id: int, words: tuple, rate_hz: int) -> tuple:
    raw_bits = new_state(codec_id, words)[_RAW_BITS]
    extra_bits = _SLACK_BITS + _MAX_CODE_BITS
    fewest_that_fill = 1 + (8 * _FULL_BYTES - extra_bits) // raw_bits
    count = min(fewest_that_fill, frame_samples(codec_id, words, rate_hz))
    if count == fewest_that_fill:
        return count, frame.MAX_BODY_BYTES
    return count, (raw_bits * (count - 1) + extra_bits + 7) // 8


@micropython.viper
def encode(state: ptr32, samples: ptr16, first: int, stop: int, held: int, body: ptr8) -> int:
    grid = state[_GRID]
    raw_bits = state[_RAW_BITS]
    last = state[_LAST]
    recent = state[_RECENT]
    usual = state[_USUAL]
    if state[1]:
        state[1] = 0
        usual = 1024 // grid

    if first == 0:
        last = (samples[0] + (grid >> 1)) // grid
        noise = 0
        while noise < 15 and 2 + (noise & 1) << (noise >> 1) + 5 < usual - (usual >> 3):
            noise += 1
        body[0] = last & 0xFF
        body[1] = last >> 8 | noise << 4
        usual = 2 + (noise & 1) << (noise >> 1) + 5
        recent = usual << 1
        for tap in range(_WEIGHTS, _CHANGES + _ORDER):
            state[tap] = _BIAS
        state[_WEIGHTS] += _FIRST_WEIGHT
        state[0] = 2
        state[_SPARE_BITS] = 0
        first = 1

    at = state[0]
    filled = state[_SPARE_BITS]
    bits = 0
    if filled:
        at -= 1
        bits = body[at] & 0xFF
    while True:  # MicroPython 1.23 cannot make a conditional jump this long on Xtensa
        if first >= stop or at >= _FULL_BYTES:
            break
        learnt = 0
        energy = 3
        for tap in range(_ORDER):
            change = state[_CHANGES + tap] - _BIAS
            learnt += (state[_WEIGHTS + tap] - _BIAS) * change
            energy += change if change > 0 else 0 - change
        learnt >>= 4
        change = state[_CHANGES] - _BIAS
        rise = change + state[_CHANGES + 1] - _BIAS
        activity = (change if change > 0 else 0 - change) + (rise if rise > 0 else 0 - rise) << 8
        activity += 608 - (usual << 2)
        if activity < 0:
            activity = 0
        blend = 3 * activity // (usual + 96)
        if blend > 64:
            blend = 64
        guess = (last << 8) + learnt + ((605 * change - 178 * rise - learnt) * blend >> 6)
        if guess < 0:
            guess = 0
        if guess > state[_TOP] << 8:
            guess = state[_TOP] << 8
        spread = (21 * recent + 14 * usual >> 4) + (activity >> 6) - 110
        low_bits = 0
        while spread >= 512 << low_bits and low_bits < 11:
            low_bits += 1

        # Rank the value by its distance from the guess: 0 is the nearest, 1 the next nearest.
        value = (samples[first] + (grid >> 1)) // grid
        rank = value - (guess + 128 >> 8) << 1
        if not guess & 128:
            rank = 0 - rank
        if rank < 0:
            rank = -1 - rank
        ones = rank >> low_bits
        if (at << 3) + filled > raw_bits * first + _SLACK_BITS:
            bits |= value << filled
            filled += raw_bits
        elif ones < _MAX_ONES:
            bits |= ((rank & (1 << low_bits) - 1) << ones + 1 | (1 << ones) - 1) << filled
            filled += ones + 1 + low_bits
        else:
            bits |= (value << _MAX_ONES | (1 << _MAX_ONES) - 1) << filled
            filled += _MAX_ONES + raw_bits
        while filled > 7:
            body[at] = bits & 0xFF
            bits >>= 8
            filled -= 8
            at += 1

        error = (value << 8) - guess
        size = error if error > 0 else 0 - error
        gain = (size << 5) // (usual + 64)
        if gain > 64:
            gain = 64
        gain = 3 * gain * (64 - blend) // energy
        if error < 0:
            gain = 0 - gain
        newer = value - last + _BIAS
        for tap in range(_ORDER):
            older = state[_CHANGES + tap]
            weight = state[_WEIGHTS + tap] + (gain * (older - _BIAS) + 8 >> 4)
            if weight < 0:
                weight = 0
            if weight > 2 * _BIAS:
                weight = 2 * _BIAS
            state[_WEIGHTS + tap] = weight
            state[_CHANGES + tap] = newer
            newer = older
        recent += size - recent >> 2
        if size > 2 * usual + 256:
            size = 2 * usual + 256
        usual += size - usual + 32 >> 6
        last = value
        first += 1

    if filled:
        body[at] = bits
        at += 1
    state[0] = at
    state[_SPARE_BITS] = filled
    state[_LAST] = last
    state[_RECENT] = recent
    state[_USUAL] = usual
    return first
