"""The codec's kernels as machine code, called as the firmware and the host call them."""

import re
import zlib
from array import array
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from heartwire_codec import frame, registry
from heartwire_codec.encoder import StreamEncoder
from heartwire_codec.parser import FrameParser
from tests.vectors.suite import Case
from tools.bench.xtensa.emulator import Memory, run_calls
from tools.bench.xtensa.mpy import cross_compile, viper_functions
from tools.bench.xtensa.processors import RISCV, XTENSA, Processor
from tools.bench.xtensa.replay import Replay


class Target(NamedTuple):
    processor: Processor
    release: str | None = None
    """MicroPython's; None is that of the installed mpy-cross."""

    def code_of(self, kernel: Callable[..., int]) -> bytes:
        path = Path(kernel.__code__.co_filename)
        names = re.findall(r"^@micropython\.viper\ndef (\w+)", path.read_text("utf-8"), re.MULTILINE)
        codes = viper_functions(cross_compile(path, self.processor.march, self.release))
        return dict(zip(names, codes, strict=True))[kernel.__name__]


# A board compiles the source itself, so the oldest MicroPython that we support is a target of its own.
TARGETS = {"Xtensa": Target(XTENSA), "Xtensa, 1.23": Target(XTENSA, "1.23"), "RISC-V": Target(RISCV)}


class Encoded(NamedTuple):
    frames: bytes
    instructions: int
    longest_call: int


def encode(target: Target, case: Case, count: bool = False) -> Encoded:
    """The board's encoder runs under CPython, and all its calls to kernels then run again as machine code.

    The frames are empty unless each call returned the same, and each buffer ended the same.
    """
    replay, frames = Replay(target.code_of), []

    def keep(buffer: bytearray, length: int) -> None:
        frames.append((replay.keep_copy(buffer, length), length))

    coder = registry.encoder_module(case.codec_id)
    settings = case.codec_id, case.words, case.rate_hz, 0, 0, keep
    if case.codec_id == registry.HOLTER:
        encoder = coder.Encoder(*settings, kernels=tuple(map(replay.watched, coder.KERNELS)))
    else:
        with mock.patch.object(coder, "encode", replay.watched(coder.encode)):
            encoder = StreamEncoder(*settings)
    encoder.push(array("H", case.samples), len(case.samples), 0)
    encoder.flush()
    costs = replay.run(target.processor, count)
    wire = b"".join(replay.memory.get(*place) for place in frames)
    return Encoded(wire if replay.agreed else b"", sum(costs), max(costs))


def decoded_crc32(target: Target, case: Case) -> int:
    """As in the vectors, of what the decoder makes of the expected frames; -1 if it refuses one."""
    decoder = registry.decoder_module(case.codec_id)
    memory = Memory()
    state_at = memory.put_words(decoder.new_state(case.codec_id, case.words))
    size = 4 * sum(map(frame.count_of, _split(case.expected.frames)))
    out_at = memory.put(bytes(size))
    calls = [
        (state_at, memory.put(body), len(body), frame.count_of(one), out_at + 4 * frame.index_of(one))
        for one in _split(case.expected.frames)
        for body in [frame.body_of(one)]
    ]
    returns = run_calls(target.processor, target.code_of(decoder.decode), memory, calls)
    return zlib.crc32(memory.get(out_at, size)) if all(one.result for one in returns) else -1


def crc24(target: Target, data: bytes) -> int:
    memory = Memory()
    call = memory.put(data), 0, len(data), memory.put_words(frame.CRC_TABLE)
    return run_calls(target.processor, target.code_of(frame.crc24), memory, [call])[0].result


def _split(frames: bytes) -> Sequence[bytes]:
    return FrameParser().feed(frames, final=True)
