"""The decoder of the papers' four coders. Directions alone give the waveform; level bits are checked."""

from heartwire_codec import ladder
from heartwire_codec.runtime import const, micropython, ptr8, ptr32

FRACTION_BITS = const(8)

# As in ladder.py: viper folds only a module's own constants.
_PATIENT_SIGN = const(3)
_RULE = const(7)
_BITS = const(8)
_K_UP = const(9)
_K_DOWN = const(10)
_TOP = const(11)
_RUNGS = const(12)
_STATE_BYTES = const(6)
_BIAS = const(0x800000)
_MAX_ESTIMATE = const(0xFFFFFF)

_FULL_SCALE = const(4095 << 8)

new_state = ladder.new_state


@micropython.viper
def decode(state: ptr32, body: ptr8, length: int, count: int, out: ptr32) -> int:
    bits = state[_BITS]
    if length != _STATE_BYTES + (bits * count + 7 >> 3):
        return 0
    estimate = body[0] | body[1] << 8 | body[2] << 16
    step = body[3] | body[4] << 8 | (body[5] & 0x3F) << 16
    down = body[5] >> 6 & 1
    repeated = body[5] >> 7
    s_min = state[_RUNGS + 1]
    if step > state[_TOP] or (step > 0 and step < s_min):
        return 0
    level = 0
    while state[_RUNGS + 1 + level] <= step:
        level += 1
    if state[_K_DOWN] == 0 and step != state[_RUNGS + level]:
        return 0
    for n in range(count):
        at = _STATE_BYTES + (bits * n >> 3)
        shift = bits * n & 7
        word = body[at] >> shift
        if shift + bits > 8:
            word |= body[at + 1] << 8 - shift

        if word >> bits - 1 & 1 != down:
            down ^= 1
            repeated = 0
            if state[_K_DOWN]:
                step = (step >> 12) * state[_K_DOWN] + ((step & 0xFFF) * state[_K_DOWN] + 0x800 >> 12)
            elif level:
                step = state[_RUNGS - 1 + level]
        elif step:
            if repeated or state[_RULE] != _PATIENT_SIGN:
                step = (step >> 12) * state[_K_UP] + ((step & 0xFFF) * state[_K_UP] + 0x800 >> 12)
            repeated = 1
        if step < s_min:
            step = s_min
        if step > state[_TOP]:
            step = state[_TOP]
        while state[_RUNGS + level] > step:
            level -= 1
        while state[_RUNGS + 1 + level] <= step:
            level += 1
        if bits == 3 and word & 3 != level - 1:
            return 0

        if down:
            estimate -= step
            if estimate < 0:
                estimate = 0
        else:
            estimate += step
            if estimate > _MAX_ESTIMATE:
                estimate = _MAX_ESTIMATE
        value = estimate - _BIAS
        if value < 0:
            value = 0
        if value > _FULL_SCALE:
            value = _FULL_SCALE
        out[n] = value
    return 1
