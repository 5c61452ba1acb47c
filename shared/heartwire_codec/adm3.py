"""The adm3 encoder: adaptive delta modulation at 3 bits a sample. docs/coder-formats.md is the specification.

A word is a sign and a level. It corrects a guess by a multiple of the step, and adapts the step by that
level's own coefficient. The guess comes from a tracker of slope and bend, whose gains rise while the
corrections agree in sign (a smooth, fast wave) and fall while they alternate (noise).

The spare word, "minus zero", is an escape: the exact sample follows, so a jump or a pacing spike costs no
error. Its 13 bits are borrowed. A later frame repays them by opening with 2-bit words.
"""

from array import array

from heartwire_codec import registry
from heartwire_codec.runtime import const, micropython, ptr8, ptr16, ptr32

LOOK_AHEAD = const(1)

# Name, lowest and highest word, all in 1/256. The limits keep every product within 31 bits.
RANGES = (
    ("size_2", 256, 1536),
    ("size_3", 256, 1536),
    ("size_short", 256, 1536),
    ("adapt_0", 128, 256),
    ("adapt_1", 128, 512),
    ("adapt_2", 128, 1024),
    ("adapt_3", 256, 1024),
    ("min_step", 128, 16384),
    ("escape_at", 512, 4096),
)
DEFAULT_WORDS = (557, 969, 692, 247, 247, 263, 299, 160, 1528)  # for 1 kHz; `heartwire tune` finds others

SELF_TESTS = (
    (1, DEFAULT_WORDS, 250, "94425e4a58722689efac9a7f7f750627f9da4007"),
    (1, (256, 256, 1536, 183, 128, 263, 299, 16384, 512), 40, "3596ac8249f899f962632d17ba7289c08ba0b8fd"),
)

# In 1/128: correction into slope, correction into bend, bend kept, slope out of bend.
# Row 0 smooths noise and rings near mains frequency (53 Hz at 1 kHz); row 7 extrapolates a parabola.
# Between those ends each column is an empirical parabola in the row r, rounded to the nearest:
#   6.83 + 24.5 r - 1.17 r^2,  13.41 + 4 r + 1.19 r^2,  120.35 - 8.85 r + 1.15 r^2,  13.63 - 2.87 r + 0.2 r^2
# The gains are part of the format, so other ones need a new codec id.
_TRACKER_GAINS = (
    (7, 13, 120, 14),
    (30, 19, 113, 11),
    (51, 26, 107, 9),
    (70, 36, 104, 7),
    (86, 48, 103, 5),
    (100, 63, 105, 4),
    (112, 80, 109, 4),
    (121, 100, 115, 3),
)

# Slots of the state, after the registry's two. Values and steps are in 1/256 count.
_GUESS = const(2)
_SLOPE = const(3)  # plus _BIAS
_BEND = const(4)  # plus _BIAS
_STEP = const(5)
_AGILITY = const(6)  # 0 to 4095; its top three bits choose the tracker's gains
_LAST_LEVEL = const(7)  # signed, plus 3
_SHORT_WORDS = const(8)  # this many samples at the start of the frame take 2-bit words
_OWED_BITS = const(9)  # by the frames before this one
_BUSY_UNTIL = const(10)  # a position shortly after the last escape
_CODED = const(11)
_SPARE_BITS = const(12)  # how many of the last byte's bits are in use
_MIN_STEP = const(13)
_ESCAPE_AT = const(14)
_SIZES = const(15)  # this table and the next: levels 0 to 3, then levels 0 and 1 of a short word
_ADAPTS = const(21)
_BOUNDS = const(27)  # halfway from level 1 to 2, and from 2 to 3
_INTO_SLOPE = const(29)  # the four columns of _TRACKER_GAINS
_INTO_BEND = const(37)
_BEND_KEPT = const(45)
_SLOPE_PULL = const(53)

_HEAD_BYTES = const(5)
_BIAS = const(1 << 27)
_FULL_SCALE = const(4095 << 8)
_MAX_STEP = const(640 << 8)
_ESCAPE_BITS = const(13)
_MAX_DEBT_BITS = const(256)
_MAX_FRAME_SAMPLES = const(512)  # with the whole debt, the body still fits


def check(codec_id: int, words: tuple) -> None:
    registry.check_ranges(words, RANGES)
    if words[0] > words[1]:
        raise ValueError("size_2 must not be larger than size_3")


def new_state(codec_id: int, words: tuple) -> array:
    size_2, size_3, size_short = words[:3]
    min_step, escape_at = words[7:]
    state = [0] * _MIN_STEP + [min_step, escape_at]
    state += [0, 256, size_2, size_3, 0, size_short]
    state += list(words[3:7]) + [256, 256]
    state += [256 + size_2 >> 1, size_2 + size_3 >> 1]
    for column in zip(*_TRACKER_GAINS):
        state.extend(column)
    return array("i", state)


def frame_samples(codec_id: int, words: tuple, rate_hz: int) -> int:
    return max(1, min(rate_hz * 256 // 1000, _MAX_FRAME_SAMPLES))


def worst_frame(codec_id: int, words: tuple, rate_hz: int) -> tuple:
    """What is borrowed is repaid: a stream is never more than 32 bytes ahead of frames of this size."""
    count = frame_samples(codec_id, words, rate_hz)
    return count, _HEAD_BYTES + (3 * count + 7) // 8


@micropython.viper
def encode(state: ptr32, samples: ptr16, first: int, stop: int, held: int, body: ptr8) -> int:
    guess = state[_GUESS]
    slope = state[_SLOPE] - _BIAS
    bend = state[_BEND] - _BIAS
    step = state[_STEP]
    agility = state[_AGILITY]
    last_level = state[_LAST_LEVEL] - 3
    if state[1]:
        state[1] = 0
        guess = samples[0] << 8
        slope = bend = 0
        step = 4 << 8
        agility = 2048

    if first == 0:
        # Settle the last frame's account. Repay unless a complex is under way and the debt can wait.
        if state[_CODED]:
            state[_OWED_BITS] += state[0] - _HEAD_BYTES - (3 * state[_CODED] + 7 >> 3) << 3
        repaid = state[_OWED_BITS] >> 4
        if repaid > 15:
            repaid = 15
        if state[_BUSY_UNTIL] > state[_CODED] and state[_OWED_BITS] < _MAX_DEBT_BITS // 2:
            repaid = 0
        state[_SHORT_WORDS] = repaid << 4
        state[_BUSY_UNTIL] = 0

        # Round the tracker to what the head can hold, and go on from there as the decoder will.
        if step < state[_MIN_STEP]:
            step = state[_MIN_STEP]
        scale = 0
        while (step >> scale) + 1 >> 1 > 7:
            scale += 1
        step = (step >> scale) + 1 >> 1
        scale += 1
        guess = guess + 128 >> 8
        slope = (slope >> scale + 1) + 1 >> 1
        if slope > 255:
            slope = 255
        if slope < -256:
            slope = -256
        bend = (bend >> scale) + 1 >> 1
        if bend > 31:
            bend = 31
        if bend < -32:
            bend = -32
        body[0] = guess & 0xFF
        body[1] = guess >> 8 | repaid << 4
        body[2] = slope + 256 & 0xFF
        body[3] = slope + 256 >> 8 | agility >> 9 << 1 | scale << 4
        body[4] = step - 4 | bend + 32 << 2
        guess <<= 8
        slope *= 4 << scale
        bend *= 2 << scale
        step <<= scale
        agility = agility & 0xE00 | 0x100
        last_level = 0
        state[0] = _HEAD_BYTES
        state[_SPARE_BITS] = 0

    at = state[0]
    filled = state[_SPARE_BITS]
    bits = 0
    if filled:
        at -= 1
        bits = body[at] & 0xFF
    short_words = state[_SHORT_WORDS]
    opening_debt = state[_OWED_BITS] - 8 * _HEAD_BYTES
    # Viper spills a left operand that is a bare name, so this loop puts the longer operand first.
    while True:  # MicroPython 1.23 cannot make a conditional jump this long on Xtensa
        if first >= stop:
            break
        error = samples[first] * 256 - guess
        size = (error >> 24 | 1) * error * 256  # its magnitude, on the scale of step x coefficient
        width = 3
        escapes = 0
        if state[_ESCAPE_AT] * step < size:
            # The deeper the debt, the larger the error it takes: the last bits are kept for real jumps.
            debt = -3 * first + filled + 8 * at + opening_debt
            if debt <= _MAX_DEBT_BITS - _ESCAPE_BITS:
                debt = debt * debt >> 8
                if state[_ESCAPE_AT] * step + 128 * debt * debt + (2 << 16) < size:
                    escapes = 1

        if escapes:
            if first < short_words:
                width = 2
            # The next sample shows whether the signal has jumped, or has turned and will go on so.
            word = samples[first] << 1
            if (
                first + 1 < held
                and ((samples[first + 1] - samples[first] << 8) - slope - (error >> 1) ^ error) >= 0
            ):
                word |= 1
            bits |= (word << width | 1) << filled
            width += _ESCAPE_BITS
            bend = 0
            if word & 1:
                bend = error >> 3
                slope += error + bend
                agility += 4095 - agility >> 2
            guess += error + slope
            step += (step >> 3) + (size >> 15)
            last_level = 0
            state[_BUSY_UNTIL] = first + 24
        else:
            level = change = 0
            if first < short_words:
                width = 2
                if state[_SIZES + 5] * step < size << 1:
                    level = 1
                    change = state[_SIZES + 5] * step >> 8
            elif state[_BOUNDS] * step < size:
                if state[_BOUNDS + 1] * step < size:
                    level = 3
                    change = state[_SIZES + 3] * step >> 8
                    step = state[_ADAPTS + 3] * step + 128 >> 8
                else:
                    level = 2
                    change = state[_SIZES + 2] * step >> 8
                    step = state[_ADAPTS + 2] * step + 128 >> 8
            elif 128 * step < size:
                level = 1
                change = step
                step = state[_ADAPTS + 1] * step + 128 >> 8
            else:
                step = state[_ADAPTS] * step + 128 >> 8
            if level:
                if error < 0:
                    bits = 2 * level + 1 << filled | bits
                    level = 0 - level
                    change = 0 - change
                else:
                    bits = 2 * level << filled | bits
            agility = (740 - agility >> 5) + agility + 74 * level * last_level
            last_level = level
            if agility >> 12:
                agility = 0 if agility < 0 else 4095
            row = agility >> 9
            bend = state[_BEND_KEPT + row] * bend + state[_INTO_BEND + row] * change
            bend = 64 - state[_SLOPE_PULL + row] * slope + bend >> 7
            slope = (state[_INTO_SLOPE + row] * change + 64 >> 7) + bend + slope
            guess = change + slope + guess

        if (_FULL_SCALE - guess | guess) < 0:
            guess = 0 if guess < 0 else _FULL_SCALE
            slope = bend = 0
        if state[_MIN_STEP] > step:
            step = state[_MIN_STEP]
        elif step > _MAX_STEP:
            step = _MAX_STEP
        filled += width
        while filled > 7:
            body[at] = bits & 0xFF
            bits >>= 8
            filled -= 8
            at += 1
        first += 1

    if filled:
        body[at] = bits
        at += 1
    state[0] = at
    state[_SPARE_BITS] = filled
    state[_CODED] = stop
    state[_GUESS] = guess
    state[_SLOPE] = slope + _BIAS
    state[_BEND] = bend + _BIAS
    state[_STEP] = step
    state[_AGILITY] = agility
    state[_LAST_LEVEL] = last_level + 3
    return stop
