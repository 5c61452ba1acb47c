"""A known-answer test that a board runs before it streams.

A board compiles the kernels itself, and a compiler's fault would give nonsense under good CRCs. The trials,
each coder's SELF_TESTS, have settings of their own that reach every store, so they vouch for any settings.
After changing a kernel's state or a trial, take the new answers from `python -m tests.vectors.generate`.
"""

from array import array
from binascii import crc32

from heartwire_codec import registry
from heartwire_codec.encoder import new_encoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# The input, in stretches of four numbers: samples, first value, change a sample, and the mask of its noise.
# A call as short as the first two cannot run off its buffers, whatever it stored.
# fmt: off
_STRETCHES = (
    1, 2048, 0, 0,      1, 2050, 0, 0,      30, 2040, 0, 7,     12, 2060, 120, 3,
    12, 3500, -120, 3,  32, 2040, 0, 7,     32, 2040, 0, 7,     12, 2060, 120, 3,
    12, 3500, -120, 3,  32, 2040, 0, 7,     32, 4095, 0, 0,     32, 0, 0, 0,
    32, 0, 0, 4095,     32, 0, 130, 0,      32, 1000, 0, 1,     32, 0, 0, 4095,
)
# fmt: on


class SelfTestError(Exception):
    """The message names the coder and the cure."""


def check(codec_id: int) -> None:
    """Raise SelfTestError unless this coder's machine code gives the known answers."""
    for trial_id, words, rate_hz, known in registry.encoder_module(codec_id).SELF_TESTS:
        if not _agrees(answer(trial_id, words, rate_hz), known):
            raise SelfTestError(
                "the %s coder failed its self-test: this MicroPython compiles it wrongly, or its file is "
                "damaged. Install another MicroPython with heartwire flash --micropython FILE"
                % registry.name_of(codec_id)
            )


def _agrees(digits: "Iterator[int]", known: str) -> bool:
    """Stops at the first wrong digit, before a spoilt state can send the kernel outside its buffers."""
    at = 0
    try:
        for digit in digits:
            if digit != int(known[at : at + 2], 16):
                return False
            at += 2
    except (IndexError, ValueError, OverflowError, ZeroDivisionError):  # such as a body longer than a frame
        return False
    return at == len(known)


def answer(codec_id: int, words: tuple, rate_hz: int) -> "Iterator[int]":
    """A byte of the running CRC of frames and state after each stretch, and the whole CRC at the end."""
    crc = [0]

    def take(buffer: bytearray, length: int) -> None:
        crc[0] = crc32(memoryview(buffer)[:length], crc[0])

    encoder = new_encoder(codec_id, words, rate_hz, 0, 0, take)
    block = array("H", range(32))
    index = noise = 0
    for row in range(0, len(_STRETCHES), 4):
        count, value, change, mask = _STRETCHES[row : row + 4]
        for at in range(count):
            noise = (noise * 4205 + 1) & 0xFFFF
            block[at] = value + at * change + (noise >> 4 & mask)
        encoder.push(block, count, index)
        index += count
        for buffer in encoder.buffers:
            crc[0] = crc32(buffer, crc[0])
        yield crc[0] & 0xFF
    encoder.flush()
    for shift in (0, 8, 16, 24):
        yield crc[0] >> shift & 0xFF
