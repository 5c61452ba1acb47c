"""The decoder of bounded and lossless. Kernels cannot share code, so it repeats rice.py's predictor."""

from heartwire_codec import rice
from heartwire_codec.runtime import const, micropython, ptr8, ptr32

FRACTION_BITS = const(0)

# As in rice.py: viper folds only a module's own constants.
_GRID = const(2)
_TOP = const(3)
_RAW_BITS = const(4)
_WEIGHTS = const(9)
_CHANGES = const(15)
_ORDER = const(6)
_BIAS = const(8192)
_FIRST_WEIGHT = const(1536)
_MAX_ONES = const(11)
_MAX_CODE_BITS = const(23)
_SLACK_BITS = const(32)

new_state = rice.new_state


@micropython.viper
def decode(state: ptr32, body: ptr8, length: int, count: int, out: ptr32) -> int:
    if length < 2:
        return 0
    raw_bits = state[_RAW_BITS]
    last = body[0] | (body[1] & 15) << 8
    if last > state[_TOP]:
        return 0
    usual = 2 + (body[1] >> 4 & 1) << (body[1] >> 5) + 5
    recent = usual << 1
    for tap in range(_WEIGHTS, _CHANGES + _ORDER):
        state[tap] = _BIAS
    state[_WEIGHTS] += _FIRST_WEIGHT
    out[0] = last
    at = 2
    n = bits = filled = 0
    while True:  # as in rice.py
        n += 1
        if n >= count:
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

        while filled < _MAX_CODE_BITS:  # past the end come zeros; the last check finds any that were used
            if at < length:
                bits |= body[at] << filled
            filled += 8
            at += 1
        ones = 0
        is_raw = (at << 3) - filled > raw_bits * n + _SLACK_BITS
        if not is_raw:
            while ones < _MAX_ONES and bits >> ones & 1:
                ones += 1
        if is_raw or ones == _MAX_ONES:
            value = bits >> ones & (1 << raw_bits) - 1
            used = ones + raw_bits
        else:
            rank = ones << low_bits | bits >> ones + 1 & (1 << low_bits) - 1
            used = ones + 1 + low_bits
            value = rank >> 1 ^ 0 - (rank & 1)
            if not guess & 128:
                value = 0 - value
            value += guess + 128 >> 8
        if value < 0 or value > state[_TOP]:
            return 0
        bits >>= used
        filled -= used
        out[n] = value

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

    for n in range(count):
        value = out[n] * state[_GRID]
        out[n] = value if value < 4095 else 4095
    return int(at - (filled >> 3) == length)
