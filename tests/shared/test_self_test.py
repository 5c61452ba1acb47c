"""The start-up self-test passes on a sound coder, and fails on one with any single wrong store."""

import ast
import copy
import inspect
import linecache
import os
import re
import subprocess
import sys

import pytest

from heartwire.assets import CODEC_DIR
from heartwire.simulator import find_micropython
from heartwire_codec import adm3, encoder, frame, holter, ladder, registry, rice, selftest
from tests.support import require

ONE_CODER_A_MODULE = {module: codec_id for codec_id, module, _ in registry.CODERS.values()}
KERNELS = [
    *(
        (ONE_CODER_A_MODULE[name], module, "encode")
        for name, module in [("adm3", adm3), ("ladder", ladder), ("rice", rice)]
    ),
    *((registry.HOLTER, sys.modules[kernel.__module__], kernel.__name__) for kernel in holter.KERNELS),
    (1, encoder, "_copy_samples"),
]
EACH_KERNEL = pytest.mark.parametrize(
    ("codec_id", "module", "name"), KERNELS, ids=[f"{module.__name__}.{name}" for _, module, name in KERNELS]
)
WRONG_VALUES = {"a bit off": "({}) ^ 1", "another register": "({}) + 77 & 0xFF"}
SATURATION = re.compile(r"(\w+ = )+-?[\d *]*[A-Z_]*")  # a variable set to a constant limit

MEASURE = """
import gc
from heartwire_codec import encoder, registry
registry.encoder_module({0})
gc.collect()
before = gc.mem_alloc()
from heartwire_codec import selftest
selftest.check({0})
gc.collect()
print(gc.mem_alloc() - before)
"""


def stores_of(tree):
    assignments = (node for node in ast.walk(tree) if isinstance(node, ast.Assign | ast.AugAssign))
    return [
        node
        for node in assignments
        if isinstance(node.targets[0] if isinstance(node, ast.Assign) else node.target, ast.Subscript)
    ]


def with_one_wrong_store(kernel, wrong):
    """Each store's source text, with the kernel in which that store alone is wrong."""
    sound = ast.parse(inspect.getsource(kernel))
    for number in range(len(stores_of(sound))):
        tree = copy.deepcopy(sound)
        store = stores_of(tree)[number]
        text = ast.unparse(store)
        store.value = ast.parse(wrong.format(ast.unparse(store.value)), mode="eval").body
        namespace = dict(kernel.__globals__)
        exec(ast.unparse(tree), namespace)
        yield text, namespace[kernel.__name__]


def passes(codec_id):
    try:
        selftest.check(codec_id)
    except selftest.SelfTestError:
        return False
    return True


@pytest.mark.parametrize("name", registry.CODERS)
def test_every_coder_passes(name):
    assert passes(registry.CODERS[name][0])


@pytest.mark.parametrize("wrong", WRONG_VALUES.values(), ids=WRONG_VALUES)
@EACH_KERNEL
def test_any_one_wrong_store_is_caught(codec_id, module, name, wrong, monkeypatch):
    outcomes, sound = [], getattr(module, name)
    monkeypatch.setattr(holter, "KERNELS", kernels := list(holter.KERNELS))
    for text, kernel in with_one_wrong_store(sound, wrong):
        kernels[:] = [kernel if one.__name__ == name else one for one in kernels]
        monkeypatch.setattr(module, name, kernel)
        outcomes.append((text, passes(codec_id)))
    assert outcomes or name in ("sharpest", "best_match")  # which only return a value
    assert [text for text, passed in outcomes if passed] == []


@EACH_KERNEL
def test_the_trials_run_every_line_but_saturation(codec_id, module, name):
    code, reached = getattr(module, name).__code__, set()

    def trace(running, event, _):
        if running.f_code is code:
            reached.add(running.f_lineno)
            return trace

    tracer = sys.gettrace()
    sys.settrace(trace)
    try:
        selftest.check(codec_id)
    finally:
        sys.settrace(tracer)
    missed = {line for *_, line in code.co_lines() if line} - reached
    texts = [linecache.getline(code.co_filename, line).strip() for line in missed]
    assert [text for text in texts if not SATURATION.fullmatch(text)] == []


def test_a_wrong_crc_is_caught_and_the_message_gives_the_cure(monkeypatch):
    monkeypatch.setattr(frame, "crc24", lambda *_: 0)
    with pytest.raises(selftest.SelfTestError, match=r"winkler coder failed.*flash --micropython"):
        selftest.check(registry.CODERS["winkler"][0])


@pytest.mark.parametrize("codec_id", ONE_CODER_A_MODULE.values(), ids=ONE_CODER_A_MODULE)
def test_it_passes_as_viper_and_keeps_under_4_kb(codec_id):
    """This heap has 64-bit words, so a board's share is smaller still."""
    command = [*require(find_micropython(), "MicroPython"), "-c", MEASURE.format(codec_id)]
    environment = os.environ | {"MICROPYPATH": str(CODEC_DIR.parent)}
    printed = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60).stdout
    assert 500 < int(printed) <= 4096
