"""Small sound inputs for each target, for the fuzzer to start from."""

import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
from scipy.io import savemat, wavfile

import heartwire
from heartwire.recording import Mark, Recording
from heartwire.stream import hwr_file
from tools.fuzz.targets import WFDB_SPLIT

_COUNTS = [2048 + (at * at * 7) % 300 for at in range(32)]
_GOLDEN = Path(__file__).parents[2] / "tests" / "golden" / "v1"
_STREAM_END_BYTES = 1800
_TEXT_SHAPES = (
    ("ecg\n", "{count}\n"),
    ("", "{count}, "),
    ("Sample Rate,250 Hz\nUnit,µV\n\n", "{count},5\r\n"),
    ("Zeit (s);EKG (mV);LO+\n", "0,{ms:03};-1,{count};0\n"),
    ("n,millis,A0\n", "{at},{ms},{count}\n"),
    ("ms,type,value\n", "{ms},ECG,{count}\n{ms},HR,70\n"),
    ("", "{at}\t{ms} {count}\n"),
    ("", "{ms},{count},{count},{count},{count},{count}\n"),
    ("X,CH1,Start,Increment,\nSequence,Volt,0,2e-03\n", "{at},({count}),\n"),
    ("Interval=\t0.004 s\nChannelTitle=\tECG\nRange=\t2 mV\n", "{ms} ms\t{count}\n"),
    ("!\n", "23:59:59.{ms:03} -> ECG:{count} BPM:70\n"),
    ("time\tecg\n", "2025-03-14T19:00:01.{ms:03}+01:00\t{count}\n"),
    ("", '{{"t": 1741978801{ms:03}, "ecg": {count}}}\n'),
    (
        '# OpenSignals Text File Format\n# {"a": {"sampling rate": 100, "column": ["nSeq", "A1"], '
        '"label": ["A1"], "sensor": ["ECG"], "resolution": [4, 12], "device": "bitalino"}}\n',
        "{at}\t{count}\t\n",
    ),
)


def seeds(target: str) -> list[bytes]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if target == "text":
            return [*_texts(), _exported(folder / "a.csv")]
        if target == "binary":
            return _binaries(folder)
    files = sorted([*_GOLDEN.glob("*.bin"), *_GOLDEN.glob("*.hwr")])
    streams = [path.read_bytes().removeprefix(hwr_file.HEADER) for path in files]
    return [stream[:_STREAM_END_BYTES] + stream[-_STREAM_END_BYTES:] for stream in streams]


def _texts() -> list[bytes]:
    texts = [
        head + "".join(row.format(at=at, ms=4 * at, count=count) for at, count in enumerate(_COUNTS))
        for head, row in _TEXT_SHAPES
    ]
    return [*map(str.encode, texts), texts[0].encode("utf-16"), f'{{"fs": 250, "x": {_COUNTS}}}'.encode()]


def _binaries(folder: Path) -> list[bytes]:
    edf = _exported(folder / "a.edf")
    record = _exported(folder / "a.hea") + WFDB_SPLIT + (folder / "a.dat").read_bytes()
    wavfile.write(folder / "b.wav", 1000, np.array(_COUNTS, np.int16))
    savemat(folder / "b.mat", {"val": _COUNTS, "fs": 250, "unit": "mV"})
    savemat(folder / "b4.mat", {"val": _COUNTS}, format="4")
    return [
        edf,
        edf.replace(b"EDF+C", b"EDF+D"),
        _exported(folder / "a.bdf"),
        _exported(folder / "a.mat"),
        record,
        record.replace(b".dat 16", b".dat 212x1:1+2"),
        b"a/2 1 250\n~ 10\na 10\n",
        *(path.read_bytes() for path in sorted(folder.glob("b*"))),
    ]


def _exported(path: Path) -> bytes:
    """A recording with a gap, lead-off, a mark and a start time."""
    samples, index = np.array(_COUNTS, float), np.arange(len(_COUNTS))
    samples[8:12] = np.nan
    recording = Recording.from_samples(
        samples, 16, index > 27, unit="counts", start_time=datetime(2025, 3, 14), marks=(Mark(1, "=a"),)
    )
    heartwire.write(path, recording, force=True)
    return path.read_bytes()
