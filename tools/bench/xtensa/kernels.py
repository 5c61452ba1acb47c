"""The codec's kernels as machine code, called as the firmware and the host call them."""

import struct
import zlib
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from heartwire_codec import frame, registry
from heartwire_codec.encoder import SLICE_SAMPLES
from heartwire_codec.parser import FrameParser
from tests.vectors.suite import Case
from tools.bench.xtensa.emulator import Memory, Return, run_calls
from tools.bench.xtensa.mpy import cross_compile, viper_functions
from tools.bench.xtensa.processors import RISCV, XTENSA, Processor


class Target(NamedTuple):
    processor: Processor
    release: str | None = None
    """MicroPython's; None is that of the installed mpy-cross."""

    def code_of(self, module: ModuleType) -> bytes:
        [code] = viper_functions(
            cross_compile(Path(str(module.__file__)), self.processor.march, self.release)
        )
        return code


# A board compiles the source itself, so the oldest MicroPython that we support is a target of its own.
TARGETS = {"Xtensa": Target(XTENSA), "Xtensa, 1.23": Target(XTENSA, "1.23"), "RISC-V": Target(RISCV)}


class Encoded(NamedTuple):
    frames: bytes
    instructions: int
    longest_call: int


def encode(target: Target, case: Case, count: bool = False) -> Encoded:
    """The expected frames say where each frame starts; the kernel says where it ends, and what it holds."""
    coder = registry.encoder_module(case.codec_id)
    state = coder.new_state(case.codec_id, case.words)
    state[registry.FRESH] = 1
    most = coder.frame_samples(case.codec_id, case.words, case.rate_hz)
    memory = Memory()
    state_at = memory.put_words(state)
    samples_at = memory.put(struct.pack(f"<{len(case.samples)}H", *case.samples))
    calls, ends = [], []
    for expected in _split(case.expected.frames):
        index, body_at = frame.index_of(expected), memory.put(bytes(frame.MAX_BODY_BYTES))
        held = min(most, len(case.samples) - index)
        for first in range(0, frame.count_of(expected), SLICE_SAMPLES):
            stop = min(first + SLICE_SAMPLES, held)
            calls.append((state_at, samples_at + 2 * index, first, stop, held, body_at))
        ends.append((index, body_at, len(calls) - 1))
    returns = run_calls(target.processor, target.code_of(coder), memory, calls, count)
    frames = b"".join(_sealed(memory, index, body_at, returns[last]) for index, body_at, last in ends)
    costs = [one.instructions for one in returns]
    return Encoded(frames, sum(costs), max(costs))


def decoded_crc32(target: Target, case: Case) -> int:
    """As in the vectors, of what the decoder makes of the expected frames; -1 if it refuses one."""
    decoder = registry.decoder_module(case.codec_id)
    memory = Memory()
    state_at = memory.put_words(decoder.new_state(case.codec_id, case.words))
    out_at = memory.put(bytes(4 * len(case.samples)))
    calls = [
        (state_at, memory.put(body), len(body), frame.count_of(one), out_at + 4 * frame.index_of(one))
        for one in _split(case.expected.frames)
        for body in [frame.body_of(one)]
    ]
    returns = run_calls(target.processor, target.code_of(decoder), memory, calls)
    return zlib.crc32(memory.get(out_at, 4 * len(case.samples))) if all(one.result for one in returns) else -1


def crc24(target: Target, data: bytes) -> int:
    memory = Memory()
    call = memory.put(data), 0, len(data), memory.put_words(frame.CRC_TABLE)
    return run_calls(target.processor, target.code_of(frame), memory, [call])[0].result


def _split(frames: bytes) -> Sequence[bytes]:
    return FrameParser().feed(frames, final=True)


def _sealed(memory: Memory, index: int, body_at: int, last: Return) -> bytes:
    return frame.build(frame.SAMPLES, 0, 0, index, memory.get(body_at, last.first_word), last.result)
