"""The adm3 decoder. adm3.py explains the method."""

from heartwire_codec import adm3
from heartwire_codec.runtime import const, micropython, ptr8, ptr32

FRACTION_BITS = const(0)

# As in adm3.py: viper folds only a module's own constants.
_MIN_STEP = const(13)
_SIZES = const(15)
_ADAPTS = const(21)
_INTO_SLOPE = const(29)
_INTO_BEND = const(37)
_BEND_KEPT = const(45)
_SLOPE_PULL = const(53)
_HEAD_BYTES = const(5)
_FULL_SCALE = const(4095 << 8)
_MAX_STEP = const(640 << 8)
_ESCAPE_BITS = const(13)

new_state = adm3.new_state


@micropython.viper
def decode(state: ptr32, body: ptr8, length: int, count: int, out: ptr32) -> int:
    if length < _HEAD_BYTES:
        return 0
    guess = (body[0] | (body[1] & 15) << 8) << 8
    short_words = body[1] & 0xF0
    scale = body[3] >> 4
    slope = ((body[2] | (body[3] & 1) << 8) - 256) * (4 << scale)
    bend = ((body[4] >> 2) - 32) * (2 << scale)
    step = 4 + (body[4] & 3) << scale
    agility = (body[3] & 14) << 8 | 0x100
    if step > _MAX_STEP:
        return 0
    min_step = state[_MIN_STEP]
    last_level = bits = filled = 0
    at = _HEAD_BYTES
    for n in range(count):
        width = 3
        row = 0
        if n < short_words:
            width = 2
            row = 4
        if filled < width:
            if at == length:
                return 0
            bits |= body[at] << filled
            filled += 8
            at += 1
        word = bits & (1 << width) - 1
        bits >>= width
        filled -= width

        if word == 1:
            while filled < _ESCAPE_BITS:
                if at == length:
                    return 0
                bits |= body[at] << filled
                filled += 8
                at += 1
            value = bits >> 1 & 0xFFF
            error = (value << 8) - guess
            bend = 0
            if bits & 1:
                bend = error >> 3
                slope += error + bend
                agility += 4095 - agility >> 2
            bits >>= _ESCAPE_BITS
            filled -= _ESCAPE_BITS
            guess += error + slope
            sign = error >> 24
            step += (step >> 3) + ((error ^ sign) - sign >> 7)
            last_level = 0
        else:
            sign = 0 - (word & 1)
            row += word >> 1
            change = (step * state[_SIZES + row] >> 8 ^ sign) - sign
            step = step * state[_ADAPTS + row] + 128 >> 8
            value = guess + change + 128 >> 8
            if value < 0:
                value = 0
            if value > 4095:
                value = 4095
            level = (word >> 1 ^ sign) - sign
            agility += 74 * level * last_level + (740 - agility >> 5)
            last_level = level
            if agility < 0:
                agility = 0
            if agility > 4095:
                agility = 4095
            row = agility >> 9
            bend = state[_BEND_KEPT + row] * bend + state[_INTO_BEND + row] * change
            bend = bend - state[_SLOPE_PULL + row] * slope + 64 >> 7
            slope += (state[_INTO_SLOPE + row] * change + 64 >> 7) + bend
            guess += change + slope
        out[n] = value

        if guess < 0:
            guess = slope = bend = 0
        if guess > _FULL_SCALE:
            guess = _FULL_SCALE
            slope = bend = 0
        if step < min_step:
            step = min_step
        if step > _MAX_STEP:
            step = _MAX_STEP
    return int(at == length)
