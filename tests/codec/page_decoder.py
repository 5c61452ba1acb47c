"""A plain decoder that follows docs/coder-formats.md step by step, and imports nothing of Heartwire."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "coder-formats.md"
HOLTER_ROWS = [bytes.fromhex(row) for row in re.findall(r"^[0-9a-f]{132}$", PAGE.read_text("utf-8"), re.M)]
TRACKER_PARABOLAS = (6.83, 24.5, -1.17), (13.41, 4, 1.19), (120.35, -8.85, 1.15), (13.63, -2.87, 0.2)
TRACKER = [[round(a + b * r + c * r**2) for a, b, c in TRACKER_PARABOLAS] for r in range(8)]


class MalformedError(Exception):
    pass


def demand(condition):
    if not condition:
        raise MalformedError


class Bits:
    def __init__(self, body):
        self._number, self._length, self.position = int.from_bytes(body, "little"), len(body), 0

    def read(self, width):
        self.position += width
        demand(self.position <= 8 * self._length)
        return (self._number >> (self.position - width)) % 2**width

    def finish(self):
        demand((self.position + 7) // 8 == self._length)


def clamp(value, low, high):
    return max(low, min(value, high))


def rounded(value, bits):
    return (value + 2 ** (bits - 1)) >> bits


def decode(codec_id, words, body, count):
    """The samples in counts. Raises MalformedError."""
    bits = Bits(body)
    if codec_id == 8:
        return holter(bits, body, count)
    if codec_id == 1:
        samples = adm3(bits, *words)
    elif codec_id in (6, 7):
        samples = rice(bits, *words)
    else:
        samples = ladder(bits, **ladder_settings(codec_id, words))
    decoded = [next(samples) for _ in range(count)]
    bits.finish()
    return decoded


def adm3(bits, size_2, size_3, size_short, adapt_0, adapt_1, adapt_2, adapt_3, min_step, escape_at):
    start, short, slope_field, gear, scale, step_field, bend_field = map(bits.read, (12, 4, 9, 3, 4, 2, 6))
    guess = 256 * start
    slope = (slope_field - 256) * 4 * 2**scale
    bend = (bend_field - 32) * 2 * 2**scale
    step = (4 + step_field) * 2**scale
    agility, last = 512 * gear + 256, 0
    demand(step <= 163840)
    long_levels = [(0, adapt_0), (256, adapt_1), (size_2, adapt_2), (size_3, adapt_3)]
    short_levels = [(0, 256), (size_short, 256)]
    short_words = 16 * short
    while True:
        negative, level = bits.read(1), bits.read(1 if short_words > 0 else 2)
        if negative and level == 0:
            turn, sample = bits.read(1), bits.read(12)
            error = 256 * sample - guess
            bend = 0
            if turn:
                bend = error >> 3
                slope += error + bend
                agility += (4095 - agility) >> 2
            guess += error + slope
            step += (step >> 3) + (abs(error) >> 7)
            last = 0
        else:
            size, adapt = (short_levels if short_words > 0 else long_levels)[level]
            sign = -1 if negative else 1
            change = sign * ((step * size) >> 8)
            sample = clamp(rounded(guess + change, 8), 0, 4095)
            step = rounded(step * adapt, 8)
            agility = clamp(agility + 74 * sign * level * last + ((740 - agility) >> 5), 0, 4095)
            last = sign * level
            a, b, c, d = TRACKER[agility >> 9]
            bend = rounded(b * change + c * bend - d * slope, 7)
            slope += rounded(a * change, 7) + bend
            guess += change + slope
        if not 0 <= guess <= 1048320:
            guess, slope, bend = clamp(guess, 0, 1048320), 0, 0
        step = clamp(step, min_step, 163840)
        short_words -= 1
        yield sample


def ladder_settings(codec_id, words):
    names = {2: "s_min k_up k_down levels cap wide", 3: "s_min levels cap wide"}.get(
        codec_id, "s_min levels wide"
    )
    return dict(zip(names.split(), words, strict=True)) | {"patient": codec_id == 4}


def ladder(bits, s_min, levels, wide, patient, k_up=8192, k_down=2048, cap=None):
    rungs = [s_min]
    while len(rungs) < levels:
        rungs.append(rounded(rungs[-1] * k_up, 12))
    by_rungs = k_down == (2**24 + k_up // 2) // k_up
    estimate, step, down, repeated = map(bits.read, (24, 22, 1, 1))
    demand(step == 0 or (step in rungs if by_rungs else s_min <= step <= rungs[-1]))
    while True:
        level = bits.read(2) if wide else None
        direction = bits.read(1)
        if direction != down:
            below = [rung for rung in rungs if rung < step]
            step = max(below, default=0) if by_rungs else rounded(step * k_down, 12)
            down, repeated = direction, 0
        elif step != 0:
            if repeated or not patient:
                step = rounded(step * k_up, 12)
            repeated = 1
        step = clamp(step, s_min, rungs[-1])
        demand(level in (None, sum(rung <= step for rung in rungs) - 1))
        estimate = clamp(estimate - step if down else estimate + step, 0, 2**24 - 1)
        yield clamp(estimate - 2**23, 0, 1048320) / 256


def rice(bits, max_error=0):
    grid = 2 * max_error + 1
    top = (4095 + max_error) // grid
    value, noise = bits.read(12), bits.read(4)
    usual = (2 + noise % 2) * 2 ** (5 + noise // 2)
    recent = 2 * usual
    weights, changes, n = [1536, 0, 0, 0, 0, 0], [0] * 6, 0
    demand(value <= top)
    yield min(value * grid, 4095)
    while True:
        n, last = n + 1, value
        learnt = sum(weight * change for weight, change in zip(weights, changes, strict=True)) >> 4
        rise = changes[0] + changes[1]
        activity = max(0, 256 * (abs(changes[0]) + abs(rise)) + 608 - 4 * usual)
        blend = min(64, 3 * activity // (usual + 96))
        fixed = 605 * changes[0] - 178 * rise
        guess = clamp(256 * last + learnt + (((fixed - learnt) * blend) >> 6), 0, 256 * top)
        spread = ((21 * recent + 14 * usual) >> 4) + (activity >> 6) - 110
        k = min(11, (max(spread, 0) >> 9).bit_length())

        value = rice_value(bits, guess, k, top.bit_length(), n)
        demand(0 <= value <= top)
        yield min(value * grid, 4095)

        error = 256 * value - guess
        gain = 3 * min(64, 32 * abs(error) // (usual + 64)) * (64 - blend) // (3 + sum(map(abs, changes)))
        gain = -gain if error < 0 else gain
        weights = [
            clamp(w + rounded(gain * c, 4), -8192, 8192) for w, c in zip(weights, changes, strict=True)
        ]
        changes = [value - last, *changes[:5]]
        recent += (abs(error) - recent) >> 2
        usual += rounded(min(abs(error), 2 * usual + 256) - usual, 6)


def rice_value(bits, guess, k, raw_bits, n):
    if bits.position > raw_bits * n + 32:
        return bits.read(raw_bits)
    ones = 0
    while ones < 11 and bits.read(1):
        ones += 1
    if ones == 11:
        return bits.read(raw_bits)
    rank = ones * 2**k + bits.read(k)
    offset = (rank + 1) // 2 if rank % 2 else -(rank // 2)
    return rounded(guess, 8) + (offset if guess % 256 < 128 else -offset)


class RangeCode:
    def __init__(self, data):
        self.data, self.taken, self.code, self.span = data, 0, 0, 1
        self.chance = [[16 * byte + 8 for byte in row] for row in HOLTER_ROWS]
        self.fill()

    def fill(self):
        while self.span <= 2**16:
            self.code = 256 * self.code + (self.data[self.taken] if self.taken < len(self.data) else 0)
            self.span *= 256
            self.taken += 1

    def bit(self, band=None, context=None):
        p = 2048 if context is None else self.chance[band][context]
        bound = ((self.span >> 8) * p) >> 4
        result = int(self.code >= bound)
        if result:
            self.code, self.span, p = self.code - bound, self.span - bound, p - (p >> 5)
        else:
            self.span, p = bound, p + ((4096 - p) >> 5)
        if context is not None:
            self.chance[band][context] = p
        self.fill()
        return result


def holter(bits, body, count):
    e, number, width, pivot = bits.read(8), bits.read(4), bits.read(4), 64 * bits.read(8) - 8192
    beats = [(bits.read(10), bits.read(2)) for _ in range(number)]
    code = RangeCode(body[(bits.position + 7) // 8 :])
    x = holter_coefficients(code, e, count)
    demand(code.data and code.taken == len(code.data) + 2)
    for s in (s for s in (16, 8, 4, 2, 1) if s < count):
        for factor, first in (454, 0), (905, s), (-54, 0), (-1624, s):
            for i in range(first, count, 2 * s):
                inside = [x[j] for j in (i - s, i + s) if 0 <= j < count]
                x[i] = clamp(x[i] - rounded(factor * (inside[0] + inside[-1]), 10), -320000, 320000)
    while beats:
        position, shape = beats.pop()
        if earlier := [at for at, other in beats if other == shape]:
            holter_rotation(x, len(earlier), earlier[0], position - earlier[0], width, pivot)
    return [clamp(value + 8192, 0, 16380) / 4 for value in x]


def holter_coefficients(code, e, count):
    q, x, last = {}, [0] * count, 0

    def size(i):
        return min(abs(q.get(i, 0)), 63)

    def sign(i):
        return 0 if not q.get(i) else 1 if q[i] > 0 else 2

    for band in range(5, -1, -1):
        s = 2**band
        step = ((16 + e % 16) * 2 ** (e // 16) * [289, 260, 218, 187, 162, 124][band]) >> 6
        for i in range(0, count, 32) if band == 5 else range(s, count, 2 * s):
            before = i - 32 if band == 5 else i - 2 * s
            side, near, far = 0, -1, -1
            if band < 4:
                side = (i // (2 * s)) % 2
                near, far = (i - s, i + 3 * s) if side else (i + s, i - 3 * s)
            total = 4 * size(before) + 2 * size(near) + size(far) + (128 * 4**band) // step
            activity, n = min(7, total.bit_length()), 0
            while code.bit(band, 6 * activity + min(n, 5)):
                n += 1
                demand(n <= 20)
            if n:
                negative = code.bit(band, 48 + 9 * side + 3 * sign(before) + sign(near))
                q[i] = 1
                for _ in range(n - 1):
                    q[i] = 2 * q[i] + code.bit()
                q[i] = -q[i] if negative else q[i]
            value = q.get(i, 0) * step
            demand(abs(value) <= 2**24)
            if band == 5:
                value = last = value + last
                demand(abs(value) <= 2**24)
            x[i] = rounded(value, 4)
    return x


def holter_rotation(x, n, first, lag, width, pivot):
    demand(n <= 7 and lag > 0)
    low, high = first - 6 * width, first + 10 * width
    for i in range(min(high, len(x) - lag) - 1, max(low, 0) - 1, -1):
        weight = min(i + 1 - low, high - i, 32)
        t = ([106, 81, 69, 60, 55, 50, 47][n - 1] * weight) >> 5
        u = ([181, 148, 128, 114, 105, 97, 91][n - 1] * weight) >> 5
        a, b = x[i] - pivot, x[i + lag] - pivot
        a -= rounded(t * b, 8)
        b += rounded(u * a, 8)
        a -= rounded(t * b, 8)
        demand(min(a, b) >= -(2**19) and max(a, b) < 2**19)
        x[i], x[i + lag] = a + pivot, b + pivot
