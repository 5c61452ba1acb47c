"""What we write, as other libraries and we ourselves read it back."""

import csv
import errno
import json
import os
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pyedflib
import pytest
import scipy.io
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

import heartwire
from heartwire import HeartwireError, Recording
from heartwire.recording import AdcRange, Gap, Mark, Scale
from tests.formats.samples import COUNTS, MV, RATE_HZ, START
from tests.support import invoke_cli
from tests.wire import ecg_counts, is_samples, span_of, stream_frames

NOTES = ["<script>alert(1)</script>", "=1+1", '@a, "b"; -2', "підйом 心", "Lead off"]
SCALE = Scale(3300 / 4096 / 1100, 2048)
RAILS = AdcRange(0, 4095, 0, 4095)


@pytest.fixture(scope="module")
def eventful():
    """A board's counts with a gap, lead-off and marks."""
    samples, off = COUNTS.astype(float), np.zeros(len(COUNTS), bool)
    samples[300:410], off[800:900] = np.nan, True
    return Recording.from_samples(
        samples,
        RATE_HZ,
        off,
        unit="counts",
        scale=SCALE,
        adc=RAILS,
        start_time=START,
        gaps=(Gap(1.2, 0.44, "lost frames"),),
        marks=tuple(Mark(0.5 + at, note) for at, note in enumerate(NOTES)),
    )


def millivolts(recording):
    return recording.scale.to_mv(recording.samples)


@pytest.mark.parametrize("suffix", [".csv", ".edf", ".bdf", ".hea", ".mat", ".hwr"])
def test_we_read_back_everything(eventful, tmp_path, suffix):
    heartwire.write(tmp_path / f"a{suffix}", eventful, codec="lossless")
    back = heartwire.read(tmp_path / f"a{suffix}")
    valid = eventful.valid
    np.testing.assert_array_equal(back.valid, valid)
    gain_error = 1e-3 if suffix == ".hwr" else 0  # it stores whole nanovolts a count
    np.testing.assert_allclose(millivolts(back)[valid], millivolts(eventful)[valid], gain_error, atol=2e-5)
    assert (back.rate_hz, back.start_time, back.lead_off_spans.tolist()) == (RATE_HZ, START, [[800, 900]])
    assert [(gap.start_s, gap.duration_s) for gap in back.gaps] == [pytest.approx((1.2, 0.44))]
    assert back.marks == eventful.marks


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_pyedflib_reads_our_edf(eventful, tmp_path, suffix):
    (path,) = heartwire.write(tmp_path / f"a{suffix}", eventful).files
    with pyedflib.EdfReader(str(path)) as file:
        present = np.isfinite(eventful.samples)
        np.testing.assert_array_equal(file.readSignal(0, digital=True)[present], COUNTS[present])
        np.testing.assert_allclose(file.readSignal(0)[present], millivolts(eventful)[present], atol=2e-5)
        assert (file.getSampleFrequency(0), file.getPhysicalDimension(0)) == (RATE_HZ, "mV")
        assert file.getStartdatetime().replace(microsecond=0) == START.replace(microsecond=0)
        assert file.starttime_subsecond == START.microsecond * 10
        notes = {
            (round(at, 3), max(0, span), text) for at, span, text in zip(*file.readAnnotations(), strict=True)
        }
    marks = {(mark.time_s, 0, mark.text) for mark in eventful.marks}
    assert notes == marks | {(1.2, 0.44, "Gap: lost frames"), (3.2, 0.4, "Lead off")}


@pytest.mark.parametrize(
    ("rate_hz", "length"), [(1000, 10_000), (1000, 1500), (360, 3607), (513.625, 15_409)]
)
def test_edf_keeps_the_duration_and_annotates_any_padding(tmp_path, rate_hz, length):
    recording = Recording.from_samples(np.resize(MV, length) + 5, rate_hz, unit="mV")
    (path,) = heartwire.write(tmp_path / "a.edf", recording).files
    with pyedflib.EdfReader(str(path)) as file:
        stored, notes = file.readSignal(0), list(zip(*file.readAnnotations(), strict=True))
        assert file.getSampleFrequency(0) == pytest.approx(rate_hz, rel=1e-7)
    padding = (
        pytest.approx(length / rate_hz),
        pytest.approx((len(stored) - length) / rate_hz, abs=1e-6),
        "Padding",
    )
    assert notes == ([padding] if len(stored) > length else [])
    assert len(stored) == length or rate_hz != 1000
    assert stored.min() > 4  # padding with zero would lie outside the signal's range
    np.testing.assert_allclose(heartwire.read(path).samples, recording.samples, atol=1e-9)


def test_wfdb_reads_our_record_and_its_beats(eventful, tmp_path):
    heartwire.write(tmp_path / "a.hea", eventful, beats=[0, 114, 1450.4])
    record = wfdb.rdrecord(tmp_path / "a")
    np.testing.assert_allclose(record.p_signal[:, 0], millivolts(eventful), atol=1e-9)
    assert (record.fs, record.units, record.base_datetime) == (RATE_HZ, ["mV"], START)
    digits = wfdb.rdrecord(tmp_path / "a", physical=False)
    np.testing.assert_array_equal(digits.d_signal[eventful.valid, 0], COUNTS[eventful.valid])
    assert digits.calc_checksum()[0] == digits.checksum[0] % 65536
    notes = wfdb.rdann(str(tmp_path / "a"), "atr")
    assert notes.sample[np.array(notes.symbol) == "N"].tolist() == [0, 114, 1450]
    assert set(NOTES[:3]) < set(notes.aux_note)


@pytest.mark.parametrize(
    "samples",
    [np.full(500, np.nan), np.tile([0.0, 4095], 250), np.tile([-32768.0, 32767], 250), np.full(500, 7.0)],
    ids=["all gap", "rail to rail", "16-bit rails", "flat"],
)
def test_wfdb_takes_extreme_records(tmp_path, samples):
    heartwire.write(tmp_path / "a.hea", Recording.from_samples(samples, 100, unit="counts"))
    np.testing.assert_array_equal(wfdb.rdrecord(tmp_path / "a").p_signal[:, 0], samples)


def test_a_dotted_wfdb_name_is_refused_with_one_that_works(eventful, tmp_path):
    with pytest.raises(HeartwireError, match=r"Try a_b\.hea"):
        heartwire.write(tmp_path / "a.b.hea", eventful)
    assert not list(tmp_path.iterdir())


def test_scipy_reads_our_mat(eventful, tmp_path):
    heartwire.write(tmp_path / "a.mat", eventful, beats=[125, 500])
    saved = scipy.io.loadmat(tmp_path / "a.mat", squeeze_me=True)
    np.testing.assert_array_equal(saved["val"], eventful.samples)
    assert (saved["fs"], saved["unit"], saved["beat_time_s"].tolist()) == (RATE_HZ, "counts", [0.5, 2])
    assert [text.rstrip() for text in saved["mark_text"]] == NOTES


def test_marks_stay_text_in_csv(eventful, tmp_path):
    heartwire.write(tmp_path / "a.csv", eventful)
    with open(tmp_path / "a.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    cells = [row["mark"] for row in rows if row["mark"]]
    assert cells[:3] == ["<script>alert(1)</script>", "'=1+1", "'@a, \"b\";' -2"]
    np.testing.assert_array_equal([float(row["ecg_counts"] or "nan") for row in rows], eventful.samples)


def test_one_count_a_line(eventful, tmp_path):
    written = heartwire.write(tmp_path / "a.txt", eventful)
    assert "--rate 250" in written.warnings[0]
    back = heartwire.read(tmp_path / "a.txt", RATE_HZ)
    np.testing.assert_array_equal(back.samples, np.where(eventful.valid, COUNTS, np.nan))
    assert back.lead_off_spans.tolist() == [[800, 900]]


def test_no_rr_interval_spans_a_gap(eventful, tmp_path):
    heartwire.write(tmp_path / "a.rr", eventful, beats=[50, 250.5, 450, 700, 950, 1200])
    assert np.loadtxt(tmp_path / "a.rr").tolist() == [802, 1000, 1000]


@pytest.mark.parametrize("suffix", [".csv", ".edf", ".bdf", ".hea", ".mat"])
@settings(max_examples=25)
@given(
    digits=st.lists(st.none() | st.integers(-2000, 2000), min_size=20, max_size=60),
    step=st.sampled_from([1, 0.005, 1 / 16, 0.37, 1e-6]),
    offset=st.sampled_from([0, 2048, -9000]),
    rate_hz=st.sampled_from([54, 160.03, 360, 513.625, 1000, 44_100]),
    note=st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=12),
)
def test_any_recording_reads_back(tmp_path_factory, suffix, digits, step, offset, rate_hz, note):
    samples = (np.array(digits, float) + offset) * step
    marks = (Mark(5 / rate_hz, note),)
    path = tmp_path_factory.getbasetemp() / f"any{suffix}"
    heartwire.write(path, Recording.from_samples(samples, rate_hz, marks=marks), force=True)
    back = heartwire.read(path)
    np.testing.assert_allclose(back.samples, samples, rtol=0, atol=step / 2)
    assert (back.unit, back.scale) == ("", None)
    assert back.rate_hz == pytest.approx(rate_hz, rel=1e-5)
    assert [(round(mark.time_s * rate_hz), mark.text) for mark in back.marks] == [(5, note)]


@pytest.mark.parametrize("suffix", [".csv", ".txt", ".edf", ".hea", ".mat", ".rr", ".hwr"])
def test_a_failed_write_leaves_the_old_files(eventful, tmp_path, monkeypatch, suffix):
    path = tmp_path / f"a{suffix}"
    heartwire.write(path, eventful, beats=[10, 200])
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(HeartwireError, match="--force"):
        heartwire.write(path, eventful)

    def full_disk(*paths):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full_disk)
    with pytest.raises(HeartwireError, match="No space left"):
        heartwire.write(path, replace(eventful, rate_hz=500.0), beats=[10, 100], force=True)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_recording_cut_inside_a_frame_exports_every_whole_one(tmp_path):
    from heartwire.stream import write_hwr

    frames = stream_frames(ecg_counts(6), codec="lossless")
    last = max(at for at, data in enumerate(frames) if is_samples(data)) - 2
    started = datetime(2026, 1, 5, 19, tzinfo=UTC)
    write_hwr(tmp_path / "a.hwr", b"".join(frames[: last + 1])[:-20], started)
    assert invoke_cli("convert", tmp_path / "a.hwr", tmp_path / "a.edf").returncode == 0
    whole = span_of(frames[last]).start
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as file:
        np.testing.assert_array_equal(file.readSignal(0, digital=True)[:whole], ecg_counts(6)[:whole])
        assert file.getStartdatetime().hour == 19
    assert heartwire.read(tmp_path / "a.edf").length == whole


@pytest.fixture
def source(tmp_path):
    np.savetxt(tmp_path / "in.txt", ecg_counts(20, RATE_HZ), "%d")
    return tmp_path / "in.txt"


def test_convert_finds_the_beats_that_a_format_keeps(source):
    for name in ("out.hea", "out.rr"):
        done = invoke_cli("convert", source, source.with_name(name), "--rate", RATE_HZ, "--json")
        assert json.loads(done.stdout)["beats"] == 24
    beats = wfdb.rdann(str(source.with_name("out")), "atr").sample
    np.testing.assert_allclose(np.loadtxt(source.with_name("out.rr")), np.diff(beats) * 4, atol=4)


def test_convert_takes_an_excerpt_and_a_codec(source):
    options = "--rate", RATE_HZ, "--start", 2, "--seconds", 3, "--codec", "lossless"
    assert "3 s at 250 Hz" in invoke_cli("convert", source, source.with_name("a.hwr"), *options).stdout
    np.testing.assert_array_equal(
        heartwire.read(source.with_name("a.hwr")).samples, np.loadtxt(source)[500:1250]
    )


@pytest.mark.parametrize(
    ("output", "options", "cause"),
    [
        ("in.txt", ["--force"], "would replace the input"),
        ("a.xlsx", [], "names no format"),
        ("a.csv", ["--codec", "adm3"], "Only a .hwr"),
        ("a.csv", ["--start", 99], "from 0 to 20 s"),
        ("nowhere/a.csv", [], "does not exist"),
    ],
)
def test_convert_refuses_and_writes_nothing(source, output, options, cause):
    done = invoke_cli("convert", source, source.parent / output, "--rate", RATE_HZ, *options)
    assert done.returncode != 0
    assert cause in done.stderr
    assert list(source.parent.iterdir()) == [source]
