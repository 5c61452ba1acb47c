"""The holter encoder's first half: lowering the rate, and taking out mains hum. No decoder needs this."""

from array import array

from heartwire_codec.runtime import const, micropython, ptr8, ptr16, ptr32

# Values are in 1/4 count from mid-scale, plus _BIAS, as in holter_wavelet.py.
_BIAS = const(1 << 20)
_HALF_SCALE = const(8192)
_TOP = const(4 * 4095)

# One side of the low-pass filter, at each quarter of an output sample: 1024 x SciPy's
# firwin(23, 108, fs=1000, window=("kaiser", 4.5)). It is flat to 50 Hz and symmetric, so it delays nothing.
_LOW_PASS = (222, 202, 150, 84, 26, -11, -23, -19, -9, -1, 2, 2, 0)

# Slots of the decimator's state. The first four are the caller's to set.
FRESH = const(0)  # 1 if the samples before the next are unknown
WAIT = const(1)  # samples to go until the next value
MADE = const(2)  # values in the frame so far
REACH = const(3)  # how far the filter looks to either side
_FACTOR = const(4)
_FRAME_SAMPLES = const(5)
_TAP_SUM = const(6)
_NEWEST = const(7)
_TAPS = const(8)  # plus _TAP_BIAS; the ring of recent samples follows, twice, so that no read wraps
_TAP_BIAS = const(64)

# Slots of the canceller's state: four, and then five for each of 50 and 60 Hz.
_LAST = const(0)
_BEFORE = const(1)
_MEDIAN = const(2)  # of the error's size
_HASTE = const(3)  # samples to go of faster learning, after a start or a rail
_MAINS = const(4)
_END = const(14)
_PHASE = const(0)  # a turn is 2^20
_ADVANCE = const(1)
_NOMINAL = const(2)  # the advance at exactly 50 or 60 Hz
_SINE = const(3)  # this size and the next are in 1/4096 of a value, plus _LIMIT
_COSINE = const(4)
_LIMIT = const(1 << 25)
_TURN_MASK = const(0xFFFFF)
_FAINT = const(16 << 12)  # hum under 4 counts shows no frequency through an ESP32's noise
_HASTE_SAMPLES = const(192)  # the gain falls from 8 to 1 over these; at 1, the sizes settle in half a second


def new_decimator(factor: int, frame_samples: int) -> array:
    taps = []
    for distance in range(3 * factor if factor > 1 else 1):
        at, part = divmod(4 * distance, factor)
        taps.append((_LOW_PASS[at] * (factor - part) + _LOW_PASS[at + 1] * part) // factor)
    head = [1, 0, 0, len(taps) - 1, factor, frame_samples, 2 * sum(taps) - taps[0], 0]
    return array("i", head + [tap + _TAP_BIAS for tap in taps] + [0] * (4 * len(taps) - 2))


@micropython.viper
def decimate(state: ptr32, samples: ptr16, first: int, stop: int, held: int, values: ptr32) -> int:
    """Take samples[first:stop] until the frame is full, and return the position reached.

    From `held` on, the last sample stands in. That empties the filter, so a gap costs no samples.
    """
    reach = state[REACH]
    ring = _TAPS + 1 + reach
    size = 2 * reach + 1
    newest = state[_NEWEST]
    wait = state[WAIT]
    if state[FRESH]:
        state[FRESH] = 0
        for at in range(2 * size):
            state[ring + at] = samples[first] & 0xFFF
    while first < stop and state[MADE] < state[_FRAME_SAMPLES]:
        sample = state[ring + newest]
        if first < held:
            sample = samples[first] & 0xFFF
        newest += 1
        if newest == size:
            newest = 0
        state[ring + newest] = sample
        state[ring + newest + size] = sample
        first += 1
        wait -= 1
        if wait == 0:
            wait = state[_FACTOR]
            middle = ring + size + newest - reach
            total = (state[_TAPS] - _TAP_BIAS) * state[middle]
            at = reach
            while at:
                total = (state[middle - at] + state[middle + at]) * (state[_TAPS + at] - _TAP_BIAS) + total
                at -= 1
            if total < 0:
                total = 0
            values[state[MADE]] = (
                (4 * total + (state[_TAP_SUM] >> 1)) // state[_TAP_SUM] + _BIAS - _HALF_SCALE
            )
            state[MADE] += 1
    state[_NEWEST] = newest
    state[WAIT] = wait
    return first


def new_sines() -> bytearray:
    """128 + 127 x the sine at 256 points of a turn, by Bhaskara's formula, which needs no floats."""
    sines = bytearray(256)
    for at in range(128):
        arch = at * (128 - at)
        sine = (1016 * arch // (20480 - arch) + 1) // 2
        sines[at], sines[at + 128] = 128 + sine, 128 - sine
    return sines


def new_canceller(rate_hz: int) -> array:
    """Under 150 Hz, hum folds onto the ECG, so it stays."""
    state = [_BIAS, _BIAS, 64, _HASTE_SAMPLES]
    for mains_hz in (50, 60):
        advance = ((mains_hz << 20) + rate_hz // 2) // rate_hz if rate_hz >= 150 else 0
        state += [0, advance, advance, _LIMIT, _LIMIT]
    return array("i", state)


def skip_hum(state: array, count: int) -> None:
    """Keep in step with the mains through a gap. After seconds it has drifted off anyway."""
    for mains in range(_MAINS, _END, 5):
        turned = (count & 0x3FF) * state[mains + _ADVANCE]
        state[mains + _PHASE] = state[mains + _PHASE] + turned & _TURN_MASK


@micropython.viper
def cancel_hum(state: ptr32, sines: ptr8, values: ptr32, first: int, stop: int) -> int:
    """Subtract from values[first:stop] the waves near 50 and 60 Hz that least-mean-squares finds in them.

    The error is the signal's curvature, cut off at twice its median. So a QRS complex hardly moves the
    waves, and does not ring as it would in a notch filter. Each frequency follows the mains within 1.5 %.
    """
    while True:  # MicroPython 1.23 cannot make a conditional jump this long on Xtensa
        if first >= stop or not state[_MAINS + _NOMINAL]:
            break
        value = values[first] + _HALF_SCALE - _BIAS
        hum = 64
        for mains in range(_MAINS, _END, 5):
            phase = state[mains] + state[mains + _ADVANCE] & _TURN_MASK
            state[mains] = phase
            hum += (state[mains + _SINE] - _LIMIT + 2048 >> 12) * (sines[phase >> 12] - 128)
            hum += (state[mains + _COSINE] - _LIMIT + 2048 >> 12) * (sines[(phase >> 12) + 64 & 0xFF] - 128)
        gain = 0
        if value > 8 and value < _TOP - 8:  # there is no hum on a rail
            value -= hum >> 7
            gain = 1 << (state[_HASTE] + 63 >> 6)
            if state[_HASTE]:
                state[_HASTE] -= 1
        elif state[_HASTE] < _HASTE_SAMPLES:
            state[_HASTE] += 1
        if value < 0:
            value = 0
        if value > _TOP:
            value = _TOP
        value += _BIAS - _HALF_SCALE
        values[first] = value
        first += 1

        error = 2 * state[_LAST] - state[_BEFORE] - value
        state[_BEFORE] = state[_LAST]
        state[_LAST] = value
        median = state[_MEDIAN]
        if error > median or error < 0 - median:
            state[_MEDIAN] = (median >> 4) + 1 + median
        elif median > 4:
            state[_MEDIAN] = median - 1 - (median >> 4)
        if error > 2 * median:
            error = 2 * median
        if error < -2 * median:
            error = -2 * median
        error *= gain

        for mains in range(_MAINS, _END, 5):
            phase = state[mains] - state[mains + _ADVANCE] >> 12  # the curvature is the last sample's
            sine = sines[phase & 0xFF] - 128
            cosine = sines[phase + 64 & 0xFF] - 128
            sine_size = state[mains + _SINE] + (sine * error >> 1)
            cosine_size = state[mains + _COSINE] + (cosine * error >> 1)
            if (sine_size | cosine_size) >> 26:  # beyond any hum, so start again
                sine_size = cosine_size = _LIMIT
            state[mains + _SINE] = sine_size
            state[mains + _COSINE] = cosine_size

            # An error that goes with the wave's slope shows that the wave lags.
            slope = (sine_size - _LIMIT >> 7) * cosine - (cosine_size - _LIMIT >> 7) * sine
            if error and (slope > _FAINT or slope < 0 - _FAINT):
                advance = ((slope ^ error) >> 27 | 1) + state[mains + _ADVANCE]
                off = 64 * (advance - state[mains + _NOMINAL])
                if off < state[mains + _NOMINAL] and off > 0 - state[mains + _NOMINAL]:
                    state[mains + _ADVANCE] = advance
    return first
