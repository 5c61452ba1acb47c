"""Wraps viper functions in a Linux program, and runs a list of calls to them under qemu-user."""

import re
import struct
import subprocess
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from tools.bench.xtensa.processors import FIRST_WORD_AT, KERNEL_AT, RESULT_AT, ROW_BYTES, Layout, Processor

# One segment holds it all. Data keeps off the code's pages, or qemu would translate after every store.
_DRIVER, _IDENTITY, _DIVIDE, _KERNEL, _DATA = 0x400100, 0x401000, 0x401010, 0x401020, 0x430000
_KERNEL_BYTES = 0x4000
_FILE_START = 0x400000
_RUNTIME_ENTRIES, _FLOOR_DIVIDE_ENTRY = 80, 46  # mp_fun_table, in py/nativeglue.h

# qemu's log lists the instructions of each straight run of code once, and names that run each time it starts.
_LISTING = re.compile(rb"^IN:.*\n(?:Priv:.*\n)?((?:0x\w+:.*\n)+)", re.MULTILINE)
_STARTED = re.compile(rb"^Trace [^\[]*\[\w+/(\w+)/", re.MULTILINE)


class Memory:
    """The program's data."""

    def __init__(self) -> None:
        self.content = bytearray()

    def put(self, data: bytes) -> int:
        """Returns the address."""
        address = _DATA + len(self.content)
        self.content += data + bytes(-len(data) % 4)
        return address

    def put_words(self, words: Sequence[int]) -> int:
        return self.put(struct.pack(f"<{len(words)}i", *words))

    def get(self, address: int, size: int) -> bytes:
        return bytes(self.content[address - _DATA : address - _DATA + size])

    def word(self, address: int) -> int:
        return int.from_bytes(self.get(address, 4), "little", signed=True)


class Return(NamedTuple):
    result: int
    first_word: int
    """What the first argument pointed at, after the call."""
    instructions: int
    """0 unless they were counted."""


def run_calls(
    processor: Processor, code: bytes, memory: Memory, calls: Sequence[Sequence[int]], count: bool = False
) -> list[Return]:
    """Call `code` with each row of arguments in turn. `memory` is left as the last call left it."""
    return run_mixed_calls(processor, memory, [(code, arguments) for arguments in calls], count)


def run_mixed_calls(
    processor: Processor, memory: Memory, calls: Sequence[tuple[bytes, Sequence[int]]], count: bool = False
) -> list[Return]:
    """As `run_calls`, but each call names its own code."""
    codes = dict.fromkeys(code for code, _ in calls)
    addresses = {code: _KERNEL + _KERNEL_BYTES * number for number, code in enumerate(codes)}
    runtime = [_DIVIDE if entry == _FLOOR_DIVIDE_ENTRY else _IDENTITY for entry in range(_RUNTIME_ENTRIES)]
    constants = memory.put_words([memory.put_words(runtime)] * 32)  # the table may be any of a module's
    context = memory.put_words([0, 0, 0, constants])
    function_object = memory.put_words([0, context])
    rows = [
        memory.put_words(
            [*arguments, *[0] * (KERNEL_AT // 4 - len(arguments)), addresses[code], len(arguments)]
        )
        for code, arguments in calls
    ]
    layout = Layout(rows[0], rows[-1] + ROW_BYTES, function_object, _DATA, len(memory.content))
    pieces = {_DRIVER: processor.driver(layout), _IDENTITY: processor.identity, _DIVIDE: processor.divide}
    pieces |= {address: code for code, address in addresses.items()} | {_DATA: bytes(memory.content)}
    output, trace = _run(processor, _elf(processor, pieces), count)
    memory.content[:] = output
    counts = _instructions_a_call(trace) if count else [0] * len(rows)
    return [
        Return(memory.word(row + RESULT_AT), memory.word(row + FIRST_WORD_AT), instructions)
        for row, instructions in zip(rows, counts, strict=True)
    ]


def _elf(processor: Processor, pieces: dict[int, bytes]) -> bytes:
    image = bytearray()
    for address, piece in sorted(pieces.items()):
        image += bytes(address - _FILE_START - len(image)) + piece
    header = (2, processor.elf_machine, 1, _DRIVER, 52, 0, 0, 52, 32, 1, 0, 0, 0)
    segment = (1, 0, _FILE_START, _FILE_START, len(image), len(image), 7, 0x1000)
    struct.pack_into("<16s2H5I6H8I", image, 0, b"\x7fELF\x01\x01\x01", *header, *segment)
    return bytes(image)


def _run(processor: Processor, program: bytes, trace: bool) -> tuple[bytes, bytes]:
    """What the program wrote, and qemu's log if `trace` is set."""
    with TemporaryDirectory() as folder:
        path, log = Path(folder) / "kernel.elf", Path(folder) / "trace.log"
        path.write_bytes(program)
        path.chmod(0o700)
        options = ["-d", "in_asm,exec,nochain", "-D", str(log)]
        command = [*processor.qemu, *(options if trace else []), str(path)]
        done = subprocess.run(command, stdout=subprocess.PIPE, cwd=folder, timeout=120, check=True)
        return done.stdout, log.read_bytes() if trace else b""


def _instructions_a_call(trace: bytes) -> list[int]:
    sizes = {int(lines.split(b":")[0], 16): lines.count(b"\n") for lines in _LISTING.findall(trace)}
    started = (int(address, 16) for address in _STARTED.findall(trace))
    stays = groupby(started, lambda address: address >= _IDENTITY)
    return [sum(sizes[address] for address in addresses) for in_call, addresses in stays if in_call]
