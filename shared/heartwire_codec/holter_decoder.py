"""The decoder of holter. Kernels cannot share code, so it repeats holter_wavelet.py's contexts."""

from array import array

from heartwire_codec import holter_beats, holter_wavelet
from heartwire_codec.runtime import const, micropython, ptr8, ptr32

FRACTION_BITS = const(2)

# Slots of the state.
_BAND_STEPS = const(0)
_LIFTS = const(6)  # plus _LIFT_BIAS
_SINES = const(10)
_HALF_TANGENTS = const(17)
_PRIOR = const(24)
_CHANCES = const(420)
_BEATS = const(816)
_CODED = const(832)

_LIFT_BIAS = const(2048)
_MAX_TURNED = const(1 << 19)
_MAX_LENGTH = const(20)
_MAX_LEVEL = const(1 << 24)  # in 1/64 count
_MAX_VALUE = const(320_000)  # in 1/4 count; twice this, times the largest lifting factor, fits 30 bits

# As in holter_wavelet.py: viper folds only a module's own constants.
_SMOOTH_BAND = const(5)
_BIAS = const(1 << 20)
_ROW = const(66)
_SIGNS = const(48)
_CONTEXTS = const(396)
_USUAL = const(128)
_ADAPT_SHIFT = const(5)


def new_state(codec_id: int, words: tuple) -> array:
    state = array("i", range(_CODED + 1024))
    lifts = tuple(factor + _LIFT_BIAS for factor in holter_wavelet.LIFTS)
    turns = holter_beats.SINES + holter_beats.HALF_TANGENTS
    for at, value in enumerate(holter_wavelet.BAND_STEPS + lifts + turns + tuple(holter_wavelet.PRIOR)):
        state[at] = value
    return state


@micropython.viper
def decode(state: ptr32, body: ptr8, length: int, count: int, out: ptr32) -> int:
    if length < 4:
        return 0
    beats = body[1] & 15
    read = 3 + (3 * beats + 1 >> 1)
    if length <= read:
        return 0
    for number in range(beats):
        at = 3 + (3 * number >> 1)
        state[_BEATS + number] = (body[at] | body[at + 1] << 8) >> 4 * (number & 1) & 0xFFF
    for at in range(_CONTEXTS):
        state[_CHANCES + at] = 16 * state[_PRIOR + at] + 8
    span = 1
    code = level = at = 0
    band = _SMOOTH_BAND
    while True:  # as in holter_wavelet.py
        if at >= count:
            band -= 1
            if band < 0:
                break
            at = 1 << band
            continue
        stride = 1 << band
        spacing = stride if band == _SMOOTH_BAND else 2 * stride
        previous = parent = activity = side = 0
        if at >= spacing:
            previous = state[_CODED + at - spacing]
        if band < _SMOOTH_BAND - 1:
            side = at >> band + 1 & 1
            near = (1 - 2 * side) * stride + at
            if near < count:
                parent = state[_CODED + near]
            near = (6 * side - 3) * stride + at
            if near >= 0 and near < count:
                activity = state[_CODED + near] >> 2
        step = (16 + (body[0] & 15) << (body[0] >> 4)) * state[_BAND_STEPS + band] >> 6
        activity += (previous & 0xFC) + (parent >> 2 << 1) + (_USUAL << 2 * band) // step
        row = _ROW * band + _CHANCES
        lengths = row
        while activity and lengths < row + 42:
            activity >>= 1
            lengths += 6

        place = size_bits = size = sign = 0
        while True:
            while span <= 1 << 16:  # past the end come zeros; the last check counts them
                code <<= 8
                if read < length:
                    code |= body[read]
                read += 1
                span <<= 8
            context = 0
            if place == size_bits:
                context = (place if place < 5 else 5) + lengths
            elif place == size_bits + 1:
                context = 9 * side + 3 * (previous & 3) + (parent & 3) + row + _SIGNS
            chance = 2048
            if context:
                chance = state[context]
            bound = (span >> 8) * chance >> 4
            bit = 0
            if code >= bound:
                bit = 1
                code -= bound
                span -= bound
            else:
                span = bound
            if context:
                state[context] = (
                    chance - (chance >> _ADAPT_SHIFT) if bit else (4096 - chance >> _ADAPT_SHIFT) + chance
                )
            if place == size_bits:
                size_bits += bit
            elif place == size_bits + 1:
                sign = bit + 1
                size = 1
            else:
                size = 2 * size + bit
            place += 1
            if size_bits > _MAX_LENGTH:
                return 0
            if place > 2 * size_bits:
                break

        state[_CODED + at] = (size if size < 63 else 63) << 2 | sign
        value = 0
        if size:
            if size > _MAX_LEVEL // step:
                return 0
            value = (3 - 2 * sign) * size * step
        if band == _SMOOTH_BAND:
            level += value
            value = level
            if level > _MAX_LEVEL or level < 0 - _MAX_LEVEL:
                return 0
        out[at] = (value + 8 >> 4) + _BIAS
        at += spacing
    while span <= 1 << 16:
        read += 1
        span <<= 8
    if read != length + 2:
        return 0

    for number in range(4 * _SMOOTH_BAND):
        stride = 16 >> (number >> 2)
        factor = state[_LIFTS + 3 - (number & 3)] - _LIFT_BIAS
        at = (number & 1) * stride
        while at < count and stride < count:
            left = at - stride
            right = at + stride
            if left < 0:
                left = right
            if right >= count:
                right = left
            value = out[at] - ((out[left] + out[right] - 2 * _BIAS) * factor + 512 >> 10)
            if value > _BIAS + _MAX_VALUE:
                value = _BIAS + _MAX_VALUE
            if value < _BIAS - _MAX_VALUE:
                value = _BIAS - _MAX_VALUE
            out[at] = value
            at += 2 * stride

    pivot = 64 * body[2] - 8192 + _BIAS
    width = body[1] >> 4
    while True:
        beats -= 1
        if beats < 0:
            break
        beat = state[_BEATS + beats]
        size = first = 0
        for number in range(beats):
            if state[_BEATS + number] >> 10 == beat >> 10:
                if not size:
                    first = state[_BEATS + number] & 1023
                size += 1
        lag = (beat & 1023) - first
        if size > 7 or (size and lag <= 0):
            return 0
        at = first + 10 * width
        if at > count - lag:
            at = count - lag
        while size and at > 0 and at > first - 6 * width:
            at -= 1
            weight = at + 1 + 6 * width - first
            if weight > first + 10 * width - at:
                weight = first + 10 * width - at
            if weight > 32:
                weight = 32
            factor = state[_HALF_TANGENTS - 1 + size] * weight >> 5
            later = out[at + lag] - pivot
            earlier = out[at] - pivot - (factor * later + 128 >> 8)
            later += (state[_SINES - 1 + size] * weight >> 5) * earlier + 128 >> 8
            earlier -= factor * later + 128 >> 8
            if (earlier + _MAX_TURNED | later + _MAX_TURNED) >> 20:
                return 0
            out[at] = earlier + pivot
            out[at + lag] = later + pivot

    for at in range(count):
        value = out[at] + 4 * 2048 - _BIAS
        if value < 0:
            value = 0
        out[at] = value if value < 4 * 4095 else 4 * 4095
    return 1
