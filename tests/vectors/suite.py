"""The vectors of vectors.json, and a way to run them on any interpreter that takes code and prints."""

import base64
import json
import struct
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from heartwire.assets import CODEC_DIR
from heartwire_codec import registry

VECTORS_FILE = Path(__file__).with_name("vectors.json")
RUNNER_FILE = Path(__file__).with_name("runner.py")


class Outcome(NamedTuple):
    frames: bytes
    decoded_crc32: int


class Case(NamedTuple):
    name: str
    codec_id: int
    words: tuple[int, ...]
    rate_hz: int
    samples: tuple[int, ...]
    expected: Outcome


def _load() -> tuple[Case, ...]:
    content = json.loads(VECTORS_FILE.read_text(encoding="utf-8"))
    return tuple(
        Case(
            one["name"],
            one["codec_id"],
            tuple(one["words"]),
            one["rate_hz"],
            tuple(content["signals"][one["signal"]]),
            Outcome(bytes.fromhex(one["frames"]), one["decoded_crc32"]),
        )
        for one in content["cases"]
    )


CASES = _load()


def expected(cases: Sequence[Case] = CASES) -> dict[str, Outcome]:
    return {case.name: case.expected for case in cases}


def run_on(run: Callable[[str], bytes], cases: Sequence[Case] = CASES) -> dict[str, Outcome]:
    """`run(code)` returns what the code printed, and keeps its globals for the next call.

    The interpreter must have heartwire_codec. A board holds no decoders, so they go as source text.
    """
    run(RUNNER_FILE.read_text(encoding="utf-8"))
    outcomes = {}
    loaded = None
    for case in sorted(cases, key=_decoder_file):
        if loaded != _decoder_file(case):
            loaded = _decoder_file(case)
            run(loaded.read_text(encoding="utf-8"))
        samples = base64.b64encode(struct.pack(f"<{len(case.samples)}H", *case.samples))
        call = f"run_vector({case.codec_id}, {case.words}, {case.rate_hz}, {samples!r}, new_state, decode)"
        frames, crc = run(call).split()
        outcomes[case.name] = Outcome(bytes.fromhex(frames.decode()), int(crc))
    return outcomes


def _decoder_file(case: Case) -> Path:
    return CODEC_DIR / f"{registry.CODERS[registry.name_of(case.codec_id)][2]}.py"
