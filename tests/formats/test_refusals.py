"""Files that cannot be read say why, and nothing else is ever raised."""

import contextlib
import gzip
import tracemalloc

import numpy as np
import pytest
import scipy.io
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

import heartwire
from heartwire import HeartwireError, Recording
from heartwire.formats import limits
from heartwire.recording import Mark
from tests.formats.samples import COUNTS, RATE_HZ, START
from tests.support import invoke_cli

SUFFIXES = [".csv", ".txt", ".edf", ".bdf", ".hea", ".dat", ".mat", ".wav", ".hwr", ""]
PACKED = ["struct.mat", "a.npy", "a.npz", "a.csv.gz"]


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    """The bytes of a small file in each format."""
    folder = tmp_path_factory.mktemp("sound")
    recording = Recording.from_samples(COUNTS[:500], RATE_HZ, start_time=START, marks=(Mark(1, "a"),))
    for suffix in (".csv", ".edf", ".bdf", ".hea", ".mat"):
        heartwire.write(folder / f"a{suffix}", recording)
    soundfile.write(folder / "a.wav", COUNTS[:500].astype(np.int16), RATE_HZ)
    scipy.io.savemat(folder / "plain.mat", {"fs": 250, "unit": "mV", "val": COUNTS[:50]})
    scipy.io.savemat(folder / "old.mat", {"fs": 250, "val": COUNTS[:50] / 1}, format="4")
    scipy.io.savemat(folder / "struct.mat", {"data": {"fs": 250, "notes": [["a"], [1]], "ecg": COUNTS[:50]}})
    np.save(folder / "a.npy", np.column_stack([np.arange(50) / 250, COUNTS[:50]]))
    np.savez(folder / "a.npz", ecg=COUNTS[:50], fs=250)
    (folder / "a.csv.gz").write_bytes(gzip.compress((folder / "a.csv").read_bytes(), mtime=0))
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def save_all(folder, files):
    for name, data in files.items():
        (folder / name).write_bytes(data)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\n \n",
        b"time,ecg\n",
        b"Dear diary,\ntoday was day 3.\n",
        bytes(4096),
        np.random.default_rng(0).bytes(9000),
    ],
    ids=["empty", "blank", "only names", "prose", "zeros", "random"],
)
def test_files_without_samples(read_saved, suffix, content):
    with pytest.raises(HeartwireError, match=rf"a{suffix}\b.*\. [A-Z]"):  # the file, the cause, the cure
        read_saved(content, RATE_HZ, name=f"a{suffix}")


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        (b"PK\x03\x04" + bytes(99), "truncated or damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(999), "as CSV"),
        (gzip.compress(gzip.compress(bytes(99), mtime=0), mtime=0), "Unpack"),
        (b"%PDF-1.4\n1 0 obj\n", "PDF"),
    ],
)
def test_foreign_formats_are_named(read_saved, content, cure):
    with pytest.raises(HeartwireError, match=cure):
        read_saved(content, RATE_HZ)


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a.dat", "a.wav", "plain.mat", "old.mat", *PACKED])
@pytest.mark.parametrize("share", [0.15, 0.5, 0.98])
def test_truncated_files(sound_files, tmp_path, name, share):
    save_all(tmp_path, sound_files | {name: sound_files[name][: int(share * len(sound_files[name]))]})
    with pytest.raises(HeartwireError, match="truncated"):
        heartwire.read(tmp_path / name)


def overwrite(at, new):
    return lambda data: data[:at] + new + data[at + len(new) :]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("a.edf", overwrite(236, b"99999999")),
        ("a.edf", overwrite(252, b"9999")),
        ("a.edf", overwrite(244, b"1e-30   ")),
        ("a.edf", overwrite(256 + 2 * 216, b"99999999")),
        ("a.hea", lambda data: data.replace(b" 250 500", b" 250 999999999999999")),
        ("a.hea", lambda data: data.replace(b" 250 500", b" 250 150000000")),
        ("a.hea", lambda data: data.replace(b"a 1 ", b"a 99999999 ")),
        ("a.hea", lambda data: data.replace(b".dat 16", b".dat 16x999999")),
        ("a.hea", lambda data: b"a/1 1 250\n~ 99999999999999\n"),
        ("a.npy", lambda data: data.replace(b"(50, 2), }     ", b"(99999999, 2),}")),
        ("struct.mat", overwrite(160, b"\xff\xff\xff\x0f")),
        ("a.wav", overwrite(40, b"\xf0\xff\xff\x7f")),
        ("a.wav", overwrite(22, b"\xff\xff")),
        ("old.mat", overwrite(35, b"\xff\xff\xff\x7f")),
    ],
)
def test_absurd_headers_cost_no_memory(sound_files, tmp_path, name, change):
    save_all(tmp_path, sound_files | {name: change(sound_files[name])})
    tracemalloc.start()
    try:
        with pytest.raises(HeartwireError):
            heartwire.read(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("a.csv", "MAX_TEXT_BYTES"),
        ("a.csv.gz", "MAX_TEXT_BYTES"),
        ("a.npz", "MAX_MAT_BYTES"),
        ("a.mat", "MAX_MAT_BYTES"),
        ("a.edf", "MAX_SAMPLES"),
    ],
)
def test_oversized_files(sound_files, tmp_path, monkeypatch, name, limit):
    save_all(tmp_path, sound_files)
    monkeypatch.setattr(limits, limit, 300)
    with pytest.raises(HeartwireError, match=r"limit.*[Ss]plit it"):
        heartwire.read(tmp_path / name)


@pytest.mark.parametrize(("name", "cause"), [("nothing.csv", "does not exist"), ("", "is a folder")])
def test_the_command_line_prints_the_refusal(tmp_path, name, cause):
    done = invoke_cli("convert", tmp_path / name, tmp_path / "out.csv")
    assert (done.returncode != 0, done.stdout) == (True, "")
    assert cause in done.stderr


@pytest.mark.parametrize(
    "name", ["a.csv", "a.edf", "a.hea", "a.wav", "a.mat", "plain.mat", "old.mat", *PACKED]
)
@settings(max_examples=60)
@given(changes=st.lists(st.tuples(st.integers(0, 800), st.sampled_from(b"\0\xff\x0f9-e. \n,")), max_size=4))
def test_damage_gives_a_recording_or_a_refusal(sound_files, tmp_path_factory, name, changes):
    data = bytearray(sound_files[name])
    for at, byte in changes:
        data[at % len(data)] = byte
    folder = tmp_path_factory.getbasetemp() / f"damaged {name}"
    folder.mkdir(exist_ok=True)
    save_all(folder, {name: data, "a.dat": sound_files["a.dat"]})
    with contextlib.suppress(HeartwireError):
        recording = heartwire.read(folder / name)
        assert all(np.isfinite(part.samples[part.valid]).all() for part in recording.parts)
