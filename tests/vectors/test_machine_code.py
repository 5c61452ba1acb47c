"""The device files compile for each chip, and the kernels give the vectors as 32-bit machine code."""

import importlib.util
import shutil

import pytest

from heartwire.assets import CODEC_DIR, FIRMWARE_DIR
from heartwire_codec import frame
from tests.support import require
from tests.vectors import suite
from tools.bench.xtensa import kernels
from tools.bench.xtensa.__main__ import ADM3_LIMIT, LIMITS, measure
from tools.bench.xtensa.emulator import Memory, run_calls
from tools.bench.xtensa.mpy import CompileError, cross_compile

DEVICE_FILES = sorted([*CODEC_DIR.glob("*.py"), *FIRMWARE_DIR.rglob("*.py"), suite.RUNNER_FILE])


@pytest.fixture(params=kernels.TARGETS)
def target(request):
    require(importlib.util.find_spec("mpy_cross"), "mpy-cross")
    return kernels.TARGETS[request.param]


@pytest.fixture
def emulated(target):
    require(shutil.which(target.processor.qemu[0]), "qemu-user")
    return target


def test_every_device_file_compiles(target):
    assert len(DEVICE_FILES) > 20
    for path in DEVICE_FILES:
        assert cross_compile(path, target.processor.march, target.release).startswith(b"M")


def test_a_jump_that_an_old_compiler_gets_wrong_is_a_failure(tmp_path):
    require(importlib.util.find_spec("mpy_cross"), "mpy-cross")
    source = tmp_path / "long_loop.py"
    source.write_text("@micropython.viper\ndef f(a: int):\n while a:\n" + "  a = a * a + 1\n" * 300)
    with pytest.raises(CompileError, match="out of range"):
        cross_compile(source, "xtensawin", "1.23")


def test_encoders_give_the_vectors_bytes(emulated):
    frames = {case.name: kernels.encode(emulated, case).frames for case in suite.CASES}
    assert frames == {case.name: case.expected.frames for case in suite.CASES}


def test_decoders_give_the_vectors_samples(emulated):
    crcs = {case.name: kernels.decoded_crc32(emulated, case) for case in suite.CASES}
    assert crcs == {case.name: case.expected.decoded_crc32 for case in suite.CASES}


def test_the_crc_gives_its_check_value(emulated):
    assert (
        kernels.crc24(emulated, b"123456789") == frame.crc24(b"123456789", 0, 9, frame.CRC_TABLE) == 0x21CF02
    )


def test_each_executed_instruction_is_counted_once(emulated):
    """The stand-in for a conversion is two instructions on Xtensa and one on RISC-V."""
    processor, memory = emulated.processor, Memory()
    returns = run_calls(processor, processor.identity, memory, [[memory.put_words([7])]] * 3, count=True)
    each = 2 if processor.march == "xtensawin" else 1
    assert [(one.first_word, one.instructions) for one in returns] == [(7, each)] * 3


def test_holter_stays_within_its_instruction_budget_and_no_call_lasts_a_tick():
    require(importlib.util.find_spec("mpy_cross") and shutil.which("qemu-xtensa"), "mpy-cross and qemu-user")
    cost = measure("holter", "Xtensa, 1.23")
    assert cost.wrong_vectors == []
    assert 300 < cost.ecg_instructions_per_sample <= cost.worst_instructions_per_sample <= LIMITS["holter"]
    assert cost.longest_call_instructions < 40_000  # 1 ms at 80 MHz, if an instruction takes two cycles


def test_the_replay_notices_machine_code_that_stores_a_wrong_value(emulated, tmp_path, monkeypatch):
    wrong = tmp_path / "adm3.py"
    wrong.write_text((CODEC_DIR / "adm3.py").read_text().replace("[_CODED] = stop", "[_CODED] = 1"))
    monkeypatch.setattr(
        kernels,
        "cross_compile",
        lambda path, *how: cross_compile(wrong if path.stem == "adm3" else path, *how),
    )
    assert kernels.encode(emulated, suite.CASES[0]).frames == b""


def test_adm3_stays_within_its_instruction_budget():
    require(importlib.util.find_spec("mpy_cross") and shutil.which("qemu-xtensa"), "mpy-cross and qemu-user")
    cost = measure("adm3", "Xtensa")
    assert 100 < cost.ecg_instructions_per_sample <= cost.worst_instructions_per_sample <= ADM3_LIMIT
