"""No stale compiled kernel can run, and an unchanged one is not compiled again."""

import os
import shutil
import subprocess
import sys
from importlib import import_module, invalidate_caches
from pathlib import Path

import pytest

from heartwire import jit
from heartwire.assets import CODEC_DIR

ROOT = Path(__file__).resolve().parents[1]

FILES = {
    "cached_parts": """
import numpy as np
from numba.extending import register_jitable
from heartwire.jit import jit
IMPORTED = 1
ATTRIBUTE = 10
DEEP = 100
TABLE = np.full(2000, 1000)
UNUSED = 5
@register_jitable
def inlined(extra=10_000):
    return DEEP + extra
@jit
def compiled():
    return inlined() + TABLE[1000] + 100_000
""",
    "cached_kernel": """
import cached_parts
from cached_parts import IMPORTED, compiled
from heartwire.jit import jit
@jit
def kernel():
    return IMPORTED + cached_parts.ATTRIBUTE + defined_later()
@jit
def defined_later():
    return compiled()
""",
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports the kernel anew, as a new process would, and gives its result and what was announced."""
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr(jit, "_listeners", [])

    def run():
        said = []
        jit.announce_compiling(said.append)
        invalidate_caches()
        try:
            return import_module("cached_kernel").kernel(), said
        finally:
            for name in FILES:
                del sys.modules[name]

    assert run() == (111_111, [jit.NOTICE])
    return run


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_change_to_anything_that_a_kernel_reaches_takes_effect(start, tmp_path):
    for old, new, result in [
        ("IMPORTED = 1", "IMPORTED = 2", 111_112),
        ("ATTRIBUTE = 10", "ATTRIBUTE = 20", 111_122),
        ("DEEP = 100", "DEEP = 200", 111_222),
        ("1000)", "1000) + 1000 * (np.arange(2000) == 1000)", 112_222),
        ("extra=10_000", "extra=20_000", 122_222),
        ("+ 100_000", "+ 200_000", 222_222),
    ]:
        edit(tmp_path / "cached_parts.py", old, new)
        assert start() == (result, [jit.NOTICE])
    assert len(list(tmp_path.glob("__pycache__/cached_kernel.kernel.*"))) == 2  # one index, one code file


def test_a_change_that_it_cannot_reach_costs_no_compiling(start, tmp_path):
    edit(tmp_path / "cached_parts.py", "UNUSED = 5", "UNUSED = 66")
    assert start() == (111_111, [])


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_file_cut_short_is_made_again(start, tmp_path, suffix):
    for path in tmp_path.glob(f"__pycache__/*.{suffix}"):
        path.write_bytes(path.read_bytes()[:40])
    assert start() == (111_111, [jit.NOTICE])
    assert start() == (111_111, [])


def test_code_for_other_types_under_the_same_file_name_is_not_run(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def half(value):
        return value / 2

    kernel = jit.jit(half)
    assert (kernel(3.0), kernel(3)) == (1.5, 1.5)
    for_floats, for_ints = sorted(tmp_path.glob("**/*.nbc"))
    shutil.copy(for_ints, for_floats)
    assert jit.jit(half)(3.5) == 1.75


def test_without_the_parsers_crc_check_a_damage_test_fails_on_a_warm_cache(tmp_path):
    shutil.copytree(CODEC_DIR, tmp_path / CODEC_DIR.name)
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", "-k", "flipped and 0-adm3"]

    def exit_code():
        tests = "tests/stream/test_decode_damage.py"
        return subprocess.run([*command, tests], cwd=ROOT, env=environment, capture_output=True).returncode

    assert exit_code() == pytest.ExitCode.OK
    assert list(tmp_path.glob("cache/*/frame_table.*.nbc"))
    edit(tmp_path / CODEC_DIR.name / "parser.py", "if crc24(", "if length or crc24(")
    assert exit_code() == pytest.ExitCode.TESTS_FAILED


def test_the_packages_own_kernels_have_the_same_digest_in_every_process():
    """A digest that held an address or a set's order would have every command compile."""
    script = """
import sys, heartwire.analysis, heartwire.beats, heartwire.stream
from heartwire.jit.disk_cache import digest_of
modules = [module for name, module in sorted(sys.modules.items()) if name.startswith("heartwire.")]
print(*(digest_of(one) for module in modules for one in vars(module).values() if hasattr(one, "py_func")))
"""
    first, second = (subprocess.check_output([sys.executable, "-c", script]).split() for _ in range(2))
    assert first == second
    assert len(set(first)) > 10
