"""The encoder of the papers' four coders: tymchenko, menshikov, winkler and instant.

Each moves an estimate by one step a sample. A step in the same direction as the last is K_up times as large,
and a reversed one K_down times, within a ladder of sizes s_min x K_up^level. The coders differ in how they
choose the direction. docs/papers.md maps this to the papers' equations.
"""

from array import array

from heartwire_codec import frame, registry
from heartwire_codec.runtime import const, micropython, ptr8, ptr16, ptr32

LOOK_AHEAD = const(0)

STEP_ONE = const(256)  # steps and estimates are in 1/256 count
COEFFICIENT_ONE = const(4096)
MAX_STEP_COUNTS = const(4096)
MAX_WORD_LEVELS = const(4)  # what the two level bits of a 3-bit word can name

SELF_TESTS = (
    (2, (589, 6144, 2458, 14, 1, 0), 100, "6d1e2b06a578e5ae4bc65c37154ee3ba5c9fc760"),
    (2, (10496, 16384, 1024, 3, 0, 1), 250, "9236e7276bceb27337148c211722474c4d00afe8"),
    (4, (9984, 3, 1), 250, "69bf740ad7a9c5957a9af7af683df495370bb938"),
)

# How the direction is chosen. The first two are also the values of the `cap` word.
_PAPER = const(0)  # the nearer step, reckoned as if the step had no cap
_NEAREST = const(1)  # the nearer of the two steps that can really be taken
_SIGN = const(2)  # toward the sample
_PATIENT_SIGN = const(3)  # toward the sample, but only the third equal sign in a row grows the step

# Slots of the state, after the registry's two. The decoder reads the same layout.
_ESTIMATE = const(2)
_STEP = const(3)  # 0 before the first sample, which therefore takes s_min either way
_LEVEL = const(4)  # the highest rung that the step reaches
_DOWN = const(5)
_REPEATED = const(6)  # the last two steps had the same direction
_RULE = const(7)
_BITS = const(8)
_K_UP = const(9)
_K_DOWN = const(10)  # 0 for 1 / K_up, which fixed point cannot hold: the step then goes down one rung
_TOP = const(11)
_RUNGS = const(12)  # 0, then the ladder from s_min to the top, then a rung that no step reaches

_STATE_BYTES = const(6)
_BIAS = const(0x800000)  # the estimate may overshoot the rails; this keeps it positive
_MAX_ESTIMATE = const(0xFFFFFF)
_MID_SCALE = const(2048)

_RANGES = {
    "s_min": (64, 255 * STEP_ONE),
    "k_up": (4137, 0xFFFF),
    "k_down": (4, COEFFICIENT_ONE),
    "levels": (1, 255),
    "cap": (_PAPER, _NEAREST),
    "bits": (0, 1),  # one bit, three bits
}
_WORD_NAMES = {
    "tymchenko": ("s_min", "k_up", "k_down", "levels", "cap", "bits"),
    "menshikov": ("s_min", "levels", "cap", "bits"),
    "winkler": ("s_min", "levels", "bits"),
    "instant": ("s_min", "levels", "bits"),
}


def _named(codec_id: int, words: tuple) -> dict:
    """The words by name. Coders without coefficients of their own double and halve."""
    named = {"k_up": 2 * COEFFICIENT_ONE, "k_down": COEFFICIENT_ONE // 2}
    named.update(zip(_WORD_NAMES[registry.name_of(codec_id)], words))
    named["bits"] = 3 if named["bits"] else 1
    return named


def _rungs(named: dict) -> list:
    """The step sizes, rounded as the kernels round them; fewer than `levels` if they outgrow the ADC."""
    rungs: list = []
    step = named["s_min"]
    while len(rungs) < named["levels"] and step <= MAX_STEP_COUNTS * STEP_ONE:
        rungs.append(step)
        step = (step >> 12) * named["k_up"] + ((step & 0xFFF) * named["k_up"] + 0x800 >> 12)
    return rungs


def check(codec_id: int, words: tuple) -> None:
    names = _WORD_NAMES[registry.name_of(codec_id)]
    registry.check_ranges(words, tuple((name,) + _RANGES[name] for name in names))
    named = _named(codec_id, words)
    fitting = len(_rungs(named))
    if fitting < named["levels"]:
        raise ValueError(
            "with %d levels the largest step would pass %d counts, the ADC's whole range; "
            "use levels=%d or a smaller s_min" % (named["levels"], MAX_STEP_COUNTS, fitting)
        )
    if named["bits"] == 3 and named["levels"] > MAX_WORD_LEVELS:
        raise ValueError("a 3-bit word names at most %d levels; use bits=1 for more" % MAX_WORD_LEVELS)


def new_state(codec_id: int, words: tuple) -> array:
    named = _named(codec_id, words)
    rungs = _rungs(named)
    rule = named.get("cap", _PATIENT_SIGN if registry.name_of(codec_id) == "winkler" else _SIGN)
    k_up, k_down = named["k_up"], named["k_down"]
    if k_down == (COEFFICIENT_ONE * COEFFICIENT_ONE + k_up // 2) // k_up:
        k_down = 0
    moving = [0, 1, _BIAS + _MID_SCALE * STEP_ONE, 0, 0, 0, 0]
    return array("i", moving + [rule, named["bits"], k_up, k_down, rungs[-1], 0] + rungs + [_MAX_ESTIMATE])


def frame_samples(codec_id: int, words: tuple, rate_hz: int) -> int:
    """256 ms of 3-bit words. The 1-bit stream takes a second, or headers would outweigh its samples."""
    if _named(codec_id, words)["bits"] == 1:
        return min(rate_hz, frame.MAX_SAMPLES)
    return max(1, min(rate_hz * 256 // 1000, (frame.MAX_BODY_BYTES - _STATE_BYTES) * 8 // 3))


def worst_frame(codec_id: int, words: tuple, rate_hz: int) -> tuple:
    count = frame_samples(codec_id, words, rate_hz)
    return count, _STATE_BYTES + (_named(codec_id, words)["bits"] * count + 7) // 8


@micropython.viper
def encode(state: ptr32, samples: ptr16, first: int, stop: int, held: int, body: ptr8) -> int:
    state[1] = 0  # after a gap the last estimate is a better start than mid-scale
    estimate = state[_ESTIMATE]
    step = state[_STEP]
    level = state[_LEVEL]
    down = state[_DOWN]
    repeated = state[_REPEATED]
    rule = state[_RULE]
    bits = state[_BITS]
    s_min = state[_RUNGS + 1]
    if first == 0:
        body[0] = estimate & 0xFF
        body[1] = estimate >> 8 & 0xFF
        body[2] = estimate >> 16
        body[3] = step & 0xFF
        body[4] = step >> 8 & 0xFF
        body[5] = step >> 16 | down << 6 | repeated << 7
    while first < stop:
        uncapped = (step >> 12) * state[_K_UP] + ((step & 0xFFF) * state[_K_UP] + 0x800 >> 12)
        if uncapped < s_min:
            uncapped = s_min
        onward = uncapped
        if onward > state[_TOP]:
            onward = state[_TOP]
        back = s_min
        if state[_K_DOWN]:
            back = (step >> 12) * state[_K_DOWN] + ((step & 0xFFF) * state[_K_DOWN] + 0x800 >> 12)
            if back < s_min:
                back = s_min
        elif level > 1:
            back = state[_RUNGS - 1 + level]

        ahead = (samples[first] << 8) + _BIAS - estimate
        if down:
            ahead = 0 - ahead
        if rule == _PAPER:
            margin = 2 * ahead - uncapped + back
        elif rule == _NEAREST:
            margin = 2 * ahead - onward + back
        else:
            margin = ahead - down  # an error of zero counts as positive

        if margin < 0:
            down ^= 1
            repeated = 0
            step = back
            while state[_RUNGS + level] > step:
                level -= 1
        elif step == 0:
            step = s_min
        else:
            if repeated or rule != _PATIENT_SIGN:
                step = onward
            repeated = 1
        while state[_RUNGS + 1 + level] <= step:
            level += 1
        if down:
            estimate -= step
            if estimate < 0:
                estimate = 0
        else:
            estimate += step
            if estimate > _MAX_ESTIMATE:
                estimate = _MAX_ESTIMATE

        word = down
        if bits == 3:
            word = down << 2 | level - 1
        at = _STATE_BYTES + (bits * first >> 3)
        shift = bits * first & 7
        word <<= shift
        if shift:
            word |= body[at]
        body[at] = word & 0xFF
        if shift + bits > 8:
            body[at + 1] = word >> 8
        first += 1
    state[0] = _STATE_BYTES + (bits * stop + 7 >> 3)
    state[_ESTIMATE] = estimate
    state[_STEP] = step
    state[_LEVEL] = level
    state[_DOWN] = down
    state[_REPEATED] = repeated
    return stop
