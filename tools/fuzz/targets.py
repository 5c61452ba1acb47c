"""What is fuzzed. Each target takes any bytes, and raises only if it has found a fault."""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import heartwire
from heartwire.formats import LineParser
from heartwire.formats.request import Request
from heartwire.formats.text.read import read_text
from heartwire.recording import Recording
from heartwire.stream import hwr_file
from heartwire_codec import frame
from heartwire_codec.parser import FrameParser

WFDB_SPLIT = b"\n\0"
"""Parts a WFDB input into its header and its signal file."""


def frames(data: bytes) -> None:
    """The parser gives the same frames in any chunks, and accounts for every byte."""
    for wire in (data, _with_sound_crcs(data)):
        whole = FrameParser().feed(wire, final=True)
        parser, size = FrameParser(), 1 + sum(data[:1]) % 40
        found, skipped = [], 0
        for start in range(0, len(wire), size):
            found += parser.feed(wire[start : start + size], final=start + size >= len(wire))
            skipped += len(parser.skipped)
        assert found == whole
        assert skipped + sum(map(len, found)) == len(wire)


def stream(data: bytes) -> None:
    _check(lambda: heartwire.decode(hwr_file.HEADER + _with_sound_crcs(data)))


def text(data: bytes) -> None:
    _check(lambda: read_text(data, Request(250 if len(data) % 2 else None)))
    parser, half = LineParser(), len(data) // 2
    halves = np.concatenate([parser.feed(data[:half])[0], parser.feed(data[half:])[0]])
    np.testing.assert_array_equal(halves, LineParser().feed(data)[0])


def binary(data: bytes) -> None:
    """EDF, BDF, WAV and .mat, which are told by their content; anything else is taken for WFDB."""
    with tempfile.TemporaryDirectory() as folder:
        if data.startswith((b"0  ", b"\xff", b"RIF", b"MATLAB", b"\0")):
            path = Path(folder, "a.mat")
            path.write_bytes(data)
        else:
            path = Path(folder, "a.hea")
            header, _, samples = data.partition(WFDB_SPLIT)
            path.write_bytes(header)
            path.with_suffix(".dat").write_bytes(samples)
        _check(lambda: heartwire.read(path, 250))


TARGETS = {"frames": frames, "hwr": stream, "text": text, "binary": binary}


def _with_sound_crcs(data: bytes) -> bytes:
    """Mutations never pass a 24-bit CRC, so the fuzzer would not get behind it without this."""
    wire = bytearray(data)
    at = wire.find(frame.SYNC)
    while 0 <= at < len(wire) - 2:
        end = at + wire[at + 2] - frame.CRC_BYTES
        if at + frame.HEADER_BYTES <= end <= len(wire) - frame.CRC_BYTES:
            crc = frame.crc24(wire, at, end, frame.CRC_TABLE)
            wire[end : end + frame.CRC_BYTES] = crc.to_bytes(frame.CRC_BYTES, "little")
            at = end + frame.CRC_BYTES - 1
        at = wire.find(frame.SYNC, at + 1)
    return bytes(wire)


def _check(read: Callable[[], Recording]) -> None:
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            recording = read()
    except heartwire.HeartwireError:
        return
    assert 0 < recording.rate_hz < np.inf
    stop = 0
    for part in recording.parts:
        assert part.start >= stop
        assert len(part.valid) == len(part.samples)
        assert np.isfinite(part.samples[part.valid]).all()
        stop = part.stop
    for gap in recording.gaps:
        assert 0 <= gap.start_s <= gap.start_s + gap.duration_s <= recording.duration_s + 1e-3
