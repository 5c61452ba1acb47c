"""Which coders exist, and what a coder is. Only the one in use is imported, to spare a board's heap.

An encoder module has:

    LOOK_AHEAD        how many samples past `stop` the kernel may read
    SELF_TESTS        rows of codec id, words, rate and known answer, for selftest.py
    check(codec_id, words)                  raises ValueError, naming the setting and its range
    new_state(codec_id, words) -> array("i")
    frame_samples(codec_id, words, rate_hz) -> the most samples in a frame
    worst_frame(codec_id, words, rate_hz)   -> (samples, body bytes) of the costliest full frame
    encode(state: ptr32, samples: ptr16, first: int, stop: int, held: int, body: ptr8) -> int

`encode` is a viper kernel. `samples[:held]` are the open frame's samples so far, and it codes
`samples[first:stop]`; `first == 0` opens the frame. It returns the position reached, which is short of
`stop` only if the body is full. After every call `body[:state[BODY_BYTES]]` is a finished body.
`state[FRESH]` is 1 at the start and after a gap, for the kernel to clear.

holter codes a whole frame at once, at a lower rate. In place of LOOK_AHEAD, `new_state` and `encode` it has
a class `Encoder` and its KERNELS. Its `rate_hz` and its counts of samples are the ADC's, as for the others.

A decoder module has:

    FRACTION_BITS     decoded values are counts << FRACTION_BITS, never negative
    new_state(codec_id, words) -> array("i")
    decode(state: ptr32, body: ptr8, length: int, count: int, out: ptr32) -> int

`decode` is a viper kernel that fills `out[:count]` from `body[:length]` and returns 1, or returns 0 if no
encoder can have made that body. Whatever the bytes, it touches nothing outside those ranges and `state`.

Kernels call no other function and keep every value within 31 bits. They store no negative value,
because a `ptr32` loads it as unsigned on a 64-bit MicroPython. None of a kernel's first three arguments
may be the whole index of a `ptr32`: MicroPython 1.26 and 1.27 for RISC-V then overwrite it.
"""

from heartwire_codec.description import PERIOD_S
from heartwire_codec.runtime import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BODY_BYTES = const(0)
FRESH = const(1)
HOLTER = const(8)

# Name: id on the wire, encoder module, decoder module.
CODERS = {
    "adm3": (1, "adm3", "adm3_decoder"),
    "tymchenko": (2, "ladder", "ladder_decoder"),
    "menshikov": (3, "ladder", "ladder_decoder"),
    "winkler": (4, "ladder", "ladder_decoder"),
    "instant": (5, "ladder", "ladder_decoder"),
    "bounded": (6, "rice", "rice_decoder"),
    "lossless": (7, "rice", "rice_decoder"),
    "holter": (8, "holter", "holter_decoder"),
}


def name_of(codec_id: int) -> str:
    for name, row in CODERS.items():
        if row[0] == codec_id:
            return name
    raise ValueError("unknown codec id %r" % (codec_id,))


def _load(module: str) -> "Any":
    return getattr(__import__("heartwire_codec." + module), module)


def encoder_module(codec_id: int) -> "Any":
    return _load(CODERS[name_of(codec_id)][1])


def decoder_module(codec_id: int) -> "Any":
    return _load(CODERS[name_of(codec_id)][2])


def wire_rate_hz(codec_id: int, rate_hz: int) -> int:
    """The rate in the description, and of the frames' indices, when the ADC samples at `rate_hz`."""
    return rate_hz // encoder_module(codec_id).decimation(rate_hz) if codec_id == HOLTER else rate_hz


def description_period_s(codec_id: int) -> int:
    """Every 5 s, descriptions would take a fifth of holter's bits."""
    return 30 if codec_id == HOLTER else PERIOD_S


def check(codec_id: int, words: tuple) -> None:
    """Raise ValueError unless `words` are valid settings of that coder."""
    for word in words:
        if type(word) is not int or not 0 <= word <= 0xFFFF:
            raise ValueError("codec settings must be whole numbers from 0 to 65535")
    encoder_module(codec_id).check(codec_id, words)


def check_ranges(words: tuple, ranges: tuple) -> None:
    """For a coder's `check`: `ranges` holds a (name, low, high) for each word."""
    if len(words) != len(ranges):
        raise ValueError("this codec takes %d setting words, not %d" % (len(ranges), len(words)))
    for word, (name, low, high) in zip(words, ranges):
        if not low <= word <= high:
            raise ValueError("the word for %s must be from %d to %d, not %d" % (name, low, high, word))
