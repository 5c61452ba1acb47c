"""Files as format version 1 wrote them. Neither they nor `expected.json` may ever be regenerated."""

import hashlib
import json
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest

import heartwire
from heartwire.codec import CODEC_NAMES

FOLDER = Path(__file__).parent / "v1"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


def contents(recording):
    samples = np.nan_to_num(recording.samples, nan=-1).astype("<f8")
    return {
        "codec": recording.stream and recording.stream.codec,
        "rate_hz": recording.rate_hz,
        "length": recording.length,
        "samples_sha256": hashlib.sha256(samples.tobytes()).hexdigest(),
        "scale": recording.scale and [round(value, 9) for value in astuple(recording.scale)],
        "start_time": recording.start_time and recording.start_time.isoformat(timespec="milliseconds"),
        "gaps": [[round(gap.start_s, 3), round(gap.duration_s, 3), gap.reason] for gap in recording.gaps],
        "lead_off": recording.lead_off_spans.tolist(),
        "marks": [[round(mark.time_s, 3), mark.text] for mark in recording.marks],
    }


@pytest.mark.parametrize("name", EXPECTED)
def test_a_version_1_file_opens_whole(name):
    assert contents(heartwire.read(FOLDER / name)) == EXPECTED[name]


def test_every_coder_has_a_golden_stream():
    assert {entry["codec"] for entry in EXPECTED.values()} >= set(CODEC_NAMES)
