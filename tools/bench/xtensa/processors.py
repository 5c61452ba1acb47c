"""For each processor, the few instructions that stand around a kernel.

Debian has no assembler for the ESP32's Xtensa, so they are encoded here. A driver walks a table of calls.
It calls each kernel as MicroPython would, `kernel(self, n_args, 0, args)`, stores the result and the first
word of the first argument in the table's row, and at the end writes the data to standard output.
"""

import struct
from collections.abc import Callable
from typing import NamedTuple

# A row of the table: the arguments from byte 0, and then these.
RESULT_AT, FIRST_WORD_AT, KERNEL_AT, N_ARGS_AT, ROW_BYTES = 24, 28, 32, 36, 40


class Layout(NamedTuple):
    """What a driver has to know. All but `data_bytes` are addresses."""

    table: int
    table_end: int
    function_object: int
    data: int
    data_bytes: int


class Processor(NamedTuple):
    march: str
    qemu: tuple[str, ...]
    elf_machine: int
    driver: Callable[[Layout], bytes]
    identity: bytes
    """Returns its first argument. It stands for the conversions between objects and machine words."""
    divide: bytes
    """Stands for `//`, which kernels use only on numbers that are not negative."""


def _xtensa_driver(layout: Layout) -> bytes:
    def word(bits: int) -> bytes:
        return bits.to_bytes(3, "little")

    def immediate(operation: int, target: int, source: int, value: int) -> bytes:
        return word(2 | target << 4 | source << 8 | operation << 12 | (value & 0xFF) << 16)

    def literal(target: int, field: str) -> bytes:  # l32r; to be appended at once, since it is relative
        distance = 4 + 4 * Layout._fields.index(field) - (len(code) + 3 & ~3)
        return word(1 | target << 4 | (distance >> 2 & 0xFFFF) << 8)

    l32i, s32i, movi, addi = 2, 6, 10, 12
    syscall = word(0x5000)
    code = word(6 | 4 * len(layout) << 6) + b"\0" + struct.pack("<5I", *layout)  # j past the literals
    code += literal(2, "table")
    code += literal(3, "table_end")
    loop = len(code)
    code += immediate(l32i, 8, 2, KERNEL_AT // 4)
    code += literal(10, "function_object")
    code += immediate(l32i, 11, 2, N_ARGS_AT // 4)
    code += immediate(movi, 12, 0, 0) + immediate(addi, 13, 2, 0) + word(0x08E0)  # callx8 a8
    code += immediate(s32i, 10, 2, RESULT_AT // 4)
    code += immediate(l32i, 4, 2, 0) + immediate(l32i, 4, 4, 0) + immediate(s32i, 4, 2, FIRST_WORD_AT // 4)
    code += immediate(addi, 2, 2, ROW_BYTES)
    code += word(0x9237 | (loop - len(code) - 4 & 0xFF) << 16)  # bne a2, a3, loop
    code += literal(3, "data")
    code += literal(4, "data_bytes")
    code += immediate(movi, 2, 0, 13) + immediate(movi, 6, 0, 1) + syscall  # write
    return code + immediate(movi, 2, 0, 118) + immediate(movi, 6, 0, 0) + syscall  # exit


def _riscv_driver(layout: Layout) -> bytes:
    def immediate(operation: int, target: int, source: int, value: int) -> list[int]:
        return [operation | target << 7 | source << 15 | (value & 0xFFF) << 20]

    def constant(target: int, value: int) -> list[int]:  # lui, addi
        return [0x37 | target << 7 | value + 0x800 & 0xFFFFF000, *immediate(addi, target, target, value)]

    def store(source: int, offset: int) -> list[int]:  # sw, into the row
        return [0x2023 | offset << 7 | row << 15 | source << 20]

    addi, lw, jalr, ecall = 0x13, 0x2003, 0x67, 0x73
    ra, t0, a0, a1, a2, a3, a7, row, end = 1, 5, 10, 11, 12, 13, 17, 26, 27
    loop = immediate(lw, t0, row, KERNEL_AT) + immediate(lw, a1, row, N_ARGS_AT)
    loop += constant(a0, layout.function_object)
    loop += constant(a2, 0) + immediate(addi, a3, row, 0) + immediate(jalr, ra, t0, 0) + store(a0, RESULT_AT)
    loop += immediate(lw, t0, row, 0) + immediate(lw, t0, t0, 0) + store(t0, FIRST_WORD_AT)
    loop += immediate(addi, row, row, ROW_BYTES)
    back = -4 * len(loop)
    loop += [0x800010E3 | (back & 0x1E) << 7 | row << 15 | end << 20 | (back & 0x7E0) << 20]  # bne
    code = constant(row, layout.table) + constant(end, layout.table_end) + loop
    code += constant(a0, 1) + constant(a1, layout.data) + constant(a2, layout.data_bytes)
    code += [*constant(a7, 64), ecall, *constant(a0, 0), *constant(a7, 93), ecall]  # write, exit
    return struct.pack(f"<{len(code)}I", *code)


XTENSA = Processor(
    "xtensawin",
    ("qemu-xtensa", "-cpu", "dc233c"),
    94,
    _xtensa_driver,
    identity=bytes.fromhex("364100 900000"),  # entry; retw
    divide=bytes.fromhex("364100 3022d2 900000"),  # entry; quos a2, a2, a3; retw
)
RISCV = Processor(
    "rv32imc",
    ("qemu-riscv32",),
    243,
    _riscv_driver,
    identity=bytes.fromhex("8280"),  # ret
    divide=bytes.fromhex("3345b502 8280"),  # div a0, a0, a1; ret
)
