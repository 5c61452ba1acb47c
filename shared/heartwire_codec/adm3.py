"""The adm3 encoder: adaptive delta modulation with 3-bit words."""

from array import array

from heartwire_codec import frame, registry
from heartwire_codec.runtime import const, micropython, ptr8, ptr16, ptr32

LOOK_AHEAD = const(0)

_RANGES = tuple(("size_%d" % n, 1, 4096) for n in range(4)) + tuple(
    ("adapt_%d" % n, 128, 1024) for n in range(4)
)


def check(codec_id: int, words: tuple) -> None:
    registry.check_ranges(words, _RANGES)


def new_state(codec_id: int, words: tuple) -> array:
    return array("i", (0, 1, 0, 0, 64) + tuple(words))


def frame_samples(codec_id: int, words: tuple, rate_hz: int) -> int:
    return max(1, min(rate_hz * 256 // 1000, 608))


def worst_frame(codec_id: int, words: tuple, rate_hz: int) -> tuple:
    count = min(frame_samples(codec_id, words, rate_hz), frame.MAX_SAMPLES)
    return count, 6 + (3 * count + 7) // 8


@micropython.viper
def encode(state: ptr32, samples: ptr16, first: int, stop: int, held: int, body: ptr8) -> int:
    if state[1]:
        state[1] = 0
        state[2] = samples[0] << 4
        state[3] = samples[0] << 4
    if first == 0:
        for n in range(3):
            body[2 * n] = state[2 + n] & 0xFF
            body[2 * n + 1] = state[2 + n] >> 8
    value = state[2]
    before = state[3]
    step = state[4]
    while first < stop:
        guess = value + ((value - before) * 228 >> 8)
        before = value
        error = (samples[first] << 4) - guess
        word = 0
        if error < 0:
            word = 4
            error = 0 - error
        level = 0
        while level < 3 and error << 9 > step * (state[5 + level] + state[6 + level]):
            level += 1
        change = step * state[5 + level] >> 8
        value = guess - change if word else guess + change
        if value < 0:
            value = 0
        if value > 65520:
            value = 65520
        step = step * state[9 + level] >> 8
        if step < 16:
            step = 16
        if step > 32768:
            step = 32768
        bit = 3 * first
        at = 6 + (bit >> 3)
        word = (word | level) << (bit & 7)
        body[at] = (body[at] & ((1 << (bit & 7)) - 1) | word) & 0xFF
        body[at + 1] = word >> 8
        first += 1
    state[0] = 6 + (3 * stop + 7 >> 3)
    state[2] = value
    state[3] = before
    state[4] = step
    return stop
