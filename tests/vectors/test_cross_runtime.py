"""One set of vectors gives the same bytes and samples under CPython, Numba and MicroPython's viper."""

import io
import os
import subprocess
import zlib
from contextlib import redirect_stdout

import numpy as np
import pytest

import heartwire
from heartwire.assets import CODEC_DIR
from heartwire.codec import CODEC_NAMES, encode_described
from heartwire.simulator import find_micropython
from heartwire_codec import registry
from heartwire_codec.description import Description
from heartwire_codec.parser import FrameParser
from tests.support import require
from tests.vectors import suite
from tests.wire import is_samples

# Runs each line's code in one namespace, and answers with one line.
SERVER = """
import sys
namespace = {}
for line in sys.stdin:
    exec(eval(line), namespace)
    print("done")
"""


@pytest.fixture
def run_in_micropython():
    command = [*require(find_micropython(), "MicroPython"), "-c", SERVER]
    environment = os.environ | {"MICROPYPATH": str(CODEC_DIR.parent)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=environment, **pipes) as process:

        def run(code):
            process.stdin.write(repr(code).encode() + b"\n")
            process.stdin.flush()
            printed = b""
            while (line := process.stdout.readline()).strip() != b"done":
                if not line:
                    raise RuntimeError(printed.decode())
                printed += line
            return printed

        yield run


def test_every_coder_has_a_rail_to_rail_vector():
    covered = {registry.name_of(case.codec_id) for case in suite.CASES if {0, 4095} <= set(case.samples)}
    assert covered == set(CODEC_NAMES)


def test_cpython_gives_the_vectors():
    namespace = {}

    def run(code):
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, namespace)
        return printed.getvalue().encode()

    assert suite.run_on(run) == suite.expected()


def test_viper_gives_the_vectors_with_the_heap_locked(run_in_micropython):
    assert suite.run_on(run_in_micropython) == suite.expected()


def test_the_runner_notices_an_encoder_that_allocates(run_in_micropython):
    run_in_micropython("from heartwire_codec import frame\nframe.advance_index = lambda a, b: [a + b][0]")
    with pytest.raises(RuntimeError, match="MemoryError"):
        suite.run_on(run_in_micropython, suite.CASES[:1])


@pytest.mark.parametrize("case", suite.CASES, ids=lambda case: case.name)
def test_numba_gives_the_vectors(case):
    wire = encode_described(case.samples, Description(0, 0, case.rate_hz, case.codec_id, case.words))
    frames = b"".join(filter(is_samples, FrameParser().feed(wire, final=True)))
    values = heartwire.decode(wire).samples * 2 ** registry.decoder_module(case.codec_id).FRACTION_BITS
    assert (frames, zlib.crc32(np.asarray(values, "<i4").tobytes())) == case.expected
