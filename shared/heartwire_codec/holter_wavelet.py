"""The holter encoder's second half: wavelet transform, quantiser and range coder.

docs/coder-formats.md is the specification. The transform works in place, so band b, the detail at a stride
of 2^b samples, lies at the odd multiples of 2^b. Band 5, the smooth rest, lies at the multiples of 32.
"""

from array import array
from binascii import unhexlify

from heartwire_codec.runtime import const, micropython, ptr8, ptr32

SMOOTH_BAND = const(5)

# The CDF 9/7 wavelet's four lifting steps, in 1/1024. The third is rounded up, so a constant has no detail.
LIFTS = (-1624, -54, 905, 454)

# Each band's step, in 1/256 of the frame's: 256 over the norm of the band's synthesis wavelet, so that
# every band adds the same error.
BAND_STEPS = (289, 260, 218, 187, 162, 124)

# The chance of a 0 in each context at the start of a frame, in 1/256: a row for each band.
# `python -m tools.train_holter` counts them. They are part of the format, so new ones need a new codec id.
PRIOR = unhexlify(
    "fff2e3808080ffe2f1808080fcebfc808080ecdff7ee8080c2cedef7cc8081a5d4"
    "eff2804070aad6efe01a3068a4d8ea89a64d296314cddf8691e61e024a02fdfd9f"
    "fcecf2aa80aaf2e1f8d58080e8e7f4e1c080afdcf3e6ea807bb4e8efded54d75c6"
    "e5e9f02d448dc5e5eb1019396387b57f7b89102e1fe9e4d57fab54123117f0e2d6"
    "f9dbf2b6aa80e2cee8c949b6d2bde9dec0c095bbe1e3e4b66c93d0dbe2d84a64a9"
    "c8e0ed32467fa4c8db13183246588880847ebe89714c917582a164bf8379418e7f"
    "808080808080f2a7e9e08080e4b3dfe8aa80bfb4cfe3b0b68298c4d1e1a1526ca7"
    "c0cfd82c4278a6c4c40f17314e667c876d8a665c48a6b99e8ba854614d54b2b4a7"
    "808080808080808080808080808080808080946e9c9990b36160888f7f9e333f6d"
    "8490981b254d6d84960a0f223b54788180806580809a8080808080808080808080"
    "808080808080808080808080808080808080808080808080808080808080414076"
    "8795d02b3e72999fc70a0e203750777b80806e8080a58080808080808080808080"
)

# Slots of the state. The caller sets the first six.
COUNT = const(0)
ROOM = const(1)  # the body's bytes, less the one that ends it
WORK = const(2)  # a call returns after about this many coded bits
BAND = const(3)
STEP = const(4)  # the band's, in 1/64 count
USED = const(5)
LOW = const(6)
SPILLED = const(7)  # an estimate of the bits that found no room
SAVING = const(8)  # an estimate of the bits that twice the step would save
_RANGE = const(9)
_LEVEL = const(10)  # of the smooth band so far, plus _LEVEL_BIAS
_PAST_TRIES = const(11)  # only so that the self-test sees the tries that failed
_CHANCES = const(12)  # as PRIOR, in 1/4096

_BIAS = const(1 << 20)
_LEVEL_BIAS = const(1 << 25)
_ROW = const(66)  # 8 classes of activity x 6 places in a length, then 18 contexts of a sign
_SIGNS = const(48)
_CONTEXTS = const(396)
_USUAL = const(128)  # the activity to expect of band 0, times its step; it is 4 times that in each next band
_ADAPT_SHIFT = const(5)

# The least size that is not coded as 0, in 1/16 step. Among zeros a lone 1 is dear, and most likely noise.
# These gave the least error for the bits on the records of tools/train_holter.py, within a flat optimum.
_QUIET_BELOW = const(3)  # activity
_LEAST_IF_QUIET = const(13)
_LEAST_IF_BUSY = const(10)


def new_state(room: int, work: int) -> array:
    state = array("i", range(_CHANCES + _CONTEXTS))
    state[ROOM], state[WORK] = room, work
    return state


def band_step(step_code: int, band: int) -> int:
    """In 1/64 count. The frame's step grows by about 4 % with each code, from 1 count."""
    return (16 + (step_code & 15) << (step_code >> 4)) * BAND_STEPS[band] >> 6


@micropython.viper
def lift(values: ptr32, count: int, stride: int, factor: int, first: int, stop: int) -> int:
    """One lifting step for every other value from `first` to `stop`. The frame is mirrored at its ends."""
    while first < stop:
        left = first - stride
        right = first + stride
        if left < 0:
            left = right
        if right >= count:
            right = left
        values[first] = ((values[left] + values[right] - 2 * _BIAS) * factor + 512 >> 10) + values[first]
        first = 2 * stride + first
    return first


@micropython.viper
def open_body(state: ptr32, prior: ptr8) -> int:
    for at in range(_CONTEXTS):
        state[_CHANCES + at] = 16 * prior[at] + 8
    state[LOW] = 0
    state[_PAST_TRIES] = 3 * state[_PAST_TRIES] + 5 * state[SPILLED] + state[SAVING] & 0xFFFFF
    state[SAVING] = 0
    state[SPILLED] = 0
    state[_RANGE] = 1 << 24
    state[_LEVEL] = _LEVEL_BIAS
    return 0


@micropython.viper
def code_band(state: ptr32, values: ptr32, coded: ptr8, body: ptr8, at: int) -> int:
    """Quantise and code the band from position `at` on, and return the position reached.

    `coded` gets 4 x each magnitude, up to 63, plus 1 if it is positive or 2 if negative.
    """
    band = state[BAND]
    stride = 1 << band
    spacing = stride if band == SMOOTH_BAND else 2 * stride
    step = state[STEP]
    usual = (_USUAL << 2 * band) // step
    low = state[LOW]
    span = state[_RANGE]
    work = state[WORK]
    while True:  # MicroPython 1.23 cannot make a conditional jump this long on Xtensa
        if at >= state[COUNT] or work <= 0:
            break
        value = (values[at] - _BIAS) * 16
        if band == SMOOTH_BAND:
            value -= state[_LEVEL] - _LEVEL_BIAS
        sign = 1
        if value < 0:
            sign = 2
            value = 0 - value
        work -= 1
        counts = 3 * (step >> 2) < value
        if counts:  # it would lose a bit, or if it is small, vanish
            state[SAVING] += 1 if value > step + (step >> 1) else 4
        if state[SPILLED]:  # the body is full, and all that is left to learn is by how much
            if counts:
                length = 4
                while value >> length - 4 > step:
                    length += 1
                state[SPILLED] += length
            at += spacing
            continue

        previous = parent = activity = side = 0
        if at >= spacing:
            previous = coded[at - spacing] & 0xFF
        if band < SMOOTH_BAND - 1:
            side = at >> band + 1 & 1
            near = (1 - 2 * side) * stride + at
            if near < state[COUNT]:
                parent = coded[near] & 0xFF
            near = (6 * side - 3) * stride + at
            if near >= 0 and near < state[COUNT]:
                activity = coded[near] >> 2 & 63
        activity += (previous & 0xFC) + (parent >> 2 << 1)
        size = length = 0
        if (_LEAST_IF_QUIET if activity < _QUIET_BELOW else _LEAST_IF_BUSY) * (step >> 4) < value:
            size = ((step >> 1) + value) // step
            while size >> length:
                length += 1
            if band == SMOOTH_BAND:
                state[_LEVEL] += (3 - 2 * sign) * size * step
            coded[at] = (size if size < 63 else 63) << 2 | sign
        else:
            coded[at] = 0
        at += spacing

        # The length in unary, then the sign, then the size's bits after its first.
        row = _ROW * band + _CHANCES
        lengths = row
        activity += usual
        while activity and lengths < row + 42:
            activity >>= 1
            lengths += 6
        place = 0
        while True:
            bit = 0
            if place <= length:
                context = (place if place < 5 else 5) + lengths
                if place < length:
                    bit = 1
            elif place == length + 1:
                context = 9 * side + 3 * (previous & 3) + (parent & 3) + row + _SIGNS
                bit = sign - 1
            else:
                context = 0
                bit = size >> 2 * length - place & 1
            chance = 2048
            if context:
                chance = state[context]
                state[context] = (
                    chance - (chance >> _ADAPT_SHIFT) if bit else (4096 - chance >> _ADAPT_SHIFT) + chance
                )
            bound = (span >> 8) * chance >> 4
            if bit:
                low += bound
                span -= bound
            else:
                span = bound
            near = state[USED]
            if low >> 24:
                low &= 0xFFFFFF
                while near > 1:
                    near -= 1
                    body[near] = body[near] + 1 & 0xFF
                    if body[near]:
                        break
            while span <= 1 << 16 and span > 0:  # 0 only if miscompiled, when the self-test must still end
                if state[USED] < state[ROOM]:
                    body[state[USED]] = low >> 16
                    state[USED] += 1
                else:
                    state[SPILLED] += 8
                low = (low & 0xFFFF) << 8
                span <<= 8
            place += 1
            if place > 2 * length:
                break
        work -= place
    state[LOW] = low
    state[_RANGE] = span
    return at


def close_body(state: array, body: memoryview) -> int:
    """End the code with one byte, which zeros may follow, and return the body's length."""
    used, low = state[USED], state[LOW] + 0xFFFF
    body[used] = low >> 16 & 0xFF
    carry, at = low >> 24, used
    while carry and at > 1:
        at -= 1
        carry = body[at] + 1 >> 8
        body[at] = body[at] + 1 & 0xFF
    return used + 1
