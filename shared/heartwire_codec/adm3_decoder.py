"""The adm3 decoder."""

from array import array

from heartwire_codec.runtime import const, micropython, ptr8, ptr32

FRACTION_BITS = const(4)


def new_state(codec_id: int, words: tuple) -> array:
    return array("i", words)


@micropython.viper
def decode(state: ptr32, body: ptr8, length: int, count: int, out: ptr32) -> int:
    if length != 6 + (3 * count + 7 >> 3):
        return 0
    value = body[0] | body[1] << 8
    before = body[2] | body[3] << 8
    step = body[4] | body[5] << 8
    for n in range(count):
        bit = 3 * n
        at = 6 + (bit >> 3)
        word = body[at] >> (bit & 7)
        if bit & 7 > 5:
            word |= body[at + 1] << 8 - (bit & 7)
        guess = value + ((value - before) * 228 >> 8)
        before = value
        change = step * state[word & 3] >> 8
        value = guess - change if word & 4 else guess + change
        if value < 0:
            value = 0
        if value > 65520:
            value = 65520
        step = step * state[4 + (word & 3)] >> 8
        if step < 16:
            step = 16
        if step > 32768:
            step = 32768
        out[n] = value
    return 1
