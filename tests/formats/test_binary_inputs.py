"""WFDB, EDF, WAV and .mat files that other libraries wrote."""

from datetime import datetime

import numpy as np
import pyedflib
import pytest
import scipy.io
import soundfile
import wfdb
from scipy.io import wavfile

import heartwire
from heartwire import HeartwireError
from heartwire.formats import read_annotations
from heartwire.recording import Mark
from tests.formats.samples import COUNTS, MV, RATE_HZ

SMALL = (COUNTS[:1499] - 2048) // 8  # fits every storage format; the odd length cuts the last packed group
PAIR = np.column_stack([SMALL[::-1], SMALL])
EVENING = datetime(2025, 3, 14, 19, 0, 1)


def write_record(folder, name, digits, storage="16", names=("RESP", "II"), gain=200.0):
    count = len(names)
    wfdb.wrsamp(
        name,
        RATE_HZ,
        ["mV"] * count,
        list(names),
        d_signal=digits,
        fmt=[storage] * count,
        adc_gain=[gain] * count,
        baseline=[3] * count,
        base_datetime=EVENING,
        write_dir=str(folder),
    )
    return folder / name


@pytest.mark.parametrize("storage", ["16", "24", "32", "80", "212", "508", "516", "524"])
def test_wfdb_formats_that_wfdb_writes(tmp_path, storage):
    recording = heartwire.read(write_record(tmp_path, "a", PAIR, storage))
    np.testing.assert_array_equal(recording.samples, (SMALL - 3) / 200)
    assert (recording.rate_hz, recording.unit, recording.channel) == (RATE_HZ, "mV", "II")
    assert (recording.start_time, recording.warnings) == (EVENING, ())


@pytest.mark.parametrize("storage", ["8", "61", "160", "310", "311", "212", "16x2", "16:3", "16+24"])
def test_wfdb_formats_that_wfdb_only_reads(tmp_path, storage):
    # Format 311 leaves the top two bits of each word clear.
    np.random.default_rng(0).integers(0, 1 << 30, 500).astype("<u4").tofile(tmp_path / "a.dat")
    signals = "".join(f"a.dat {storage} 100/uV 10 0 5 0 0 {name}\n" for name in ("I", "II", "III"))
    (tmp_path / "a.hea").write_text(f"a 3 250 101\n{signals}")
    for channel, expected in enumerate(wfdb.rdrecord(tmp_path / "a", smooth_frames=False).e_p_signal):
        np.testing.assert_array_equal(heartwire.read(tmp_path / "a.hea", channel=channel).samples, expected)


def test_a_wfdb_record_goes_by_any_of_its_names_and_keeps_its_holes(tmp_path):
    digits = PAIR.copy()
    digits[250:500] = -32768
    write_record(tmp_path, "a", digits)
    for name in ("a", "a.hea", "a.dat"):
        assert [(gap.start_s, gap.duration_s) for gap in heartwire.read(tmp_path / name).gaps] == [(1, 1)]


def test_wfdb_segments_with_changing_signals_and_gains(tmp_path):
    write_record(tmp_path, "s1", PAIR)
    write_record(tmp_path, "s2", PAIR[:, :1], names=["RESP"])
    write_record(tmp_path, "s3", PAIR[:, ::-1], "212", names=["II", "RESP"], gain=50.0)
    (tmp_path / "lay.hea").write_text("lay 2 250 0\n~ 0 1/mV 16 0 0 0 0 RESP\n~ 0 1/mV 16 0 0 0 0 II\n")
    (tmp_path / "a.hea").write_text("a/5 2 250 4597\nlay 0\ns1 1499\n~ 100\ns2 1499\ns3 1499\n")
    recording = heartwire.read(tmp_path / "a")
    np.testing.assert_array_equal(recording.samples, wfdb.rdrecord(tmp_path / "a").p_signal[:, 1])
    assert len(recording.gaps) == 1


def test_a_changed_wfdb_signal_file_fails_its_checksum(tmp_path):
    write_record(tmp_path, "a", PAIR)
    (PAIR + 1).astype("<i2").tofile(tmp_path / "a.dat")
    assert "checksum" in heartwire.read(tmp_path / "a").warnings[0]


def test_a_wfdb_header_reaches_no_other_folder(tmp_path):
    write_record(tmp_path, "a", PAIR)
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "b.hea").write_text("b 1 250\n../a.dat 16\n")
    with pytest.raises(HeartwireError, match=r"a\.dat is missing"):
        heartwire.read(tmp_path / "inner" / "b.hea")


def test_wfdb_annotations(tmp_path):
    entries = [(5, "N", ""), (900, "+", "(AFIB"), (200_000, "V", ""), (200_001, "[", "")]
    samples, symbols, notes = map(list, zip(*entries, strict=True))
    wfdb.wrann("a", "atr", np.array(samples), symbols, aux_note=notes, fs=250, write_dir=str(tmp_path))
    assert read_annotations(tmp_path / "a.atr") == entries


def write_edf(path, file_type, notes=()):
    limit = 1 << (23 if path.suffix == ".bdf" else 15)
    ranges = {"physical_min": -3000, "physical_max": 5000, "digital_min": -limit, "digital_max": limit - 1}
    with pyedflib.EdfWriter(str(path), 2, file_type) as file:
        file.setSignalHeaders(
            [
                {"label": "EEG Fpz", "dimension": "uV", "sample_frequency": 100, **ranges},
                {"label": "EKG", "dimension": "uV", "sample_frequency": RATE_HZ, **ranges},
            ]
        )
        file.setStartdatetime(EVENING)
        file.writeSamples([np.zeros(600), MV * 1000])
        for note in notes:
            file.writeAnnotation(note.time_s, -1, note.text)
    return path


@pytest.mark.parametrize("kind", ["EDF", "EDFPLUS", "BDF", "BDFPLUS"])
def test_edf_and_bdf(tmp_path, kind):
    marks = (Mark(2.5, "Überanstrengung"),) if "PLUS" in kind else ()
    path = write_edf(tmp_path / f"a.{kind[:3].lower()}", getattr(pyedflib, f"FILETYPE_{kind}"), marks)
    recording = heartwire.read(path)
    with pyedflib.EdfReader(str(path)) as file:
        np.testing.assert_allclose(recording.samples, file.readSignal(1), atol=1e-9)
    assert (recording.rate_hz, recording.unit, recording.channel) == (RATE_HZ, "uV", "EKG")
    assert (recording.start_time, recording.marks) == (EVENING, marks)
    assert heartwire.read(path, channel="fpz").rate_hz == 100


def test_discontinuous_edf_keeps_its_hole(tmp_path):
    path = write_edf(tmp_path / "a.edf", pyedflib.FILETYPE_EDFPLUS)
    whole = heartwire.read(path).samples
    data = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(data.replace(b"+5\x14\x14", b"+8\x14\x14").replace(b"+4\x14\x14", b"+7\x14\x14"))
    recording = heartwire.read(path)
    assert [(gap.start_s, gap.duration_s) for gap in recording.gaps] == [(4, 3)]
    np.testing.assert_array_equal(recording.samples[recording.valid], whole)


def test_an_edf_that_was_never_closed_gives_its_whole_records(tmp_path):
    path = write_edf(tmp_path / "a.edf", pyedflib.FILETYPE_EDF)
    data = path.read_bytes()
    path.write_bytes(data[:236] + b"-1      " + data[244:-9])
    recording = heartwire.read(path)
    assert recording.duration_s == 5
    assert "never closed" in recording.warnings[0]


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize(
    ("subtype", "full_scale"),
    [("PCM_U8", 2**7), ("PCM_16", 2**15), ("PCM_24", 2**23), ("PCM_32", 2**31), ("FLOAT", 1), ("DOUBLE", 1)],
)
def test_wav(tmp_path, container, subtype, full_scale):
    soundfile.write(tmp_path / "a.wav", SMALL / 128, 8000, subtype, format=container)
    recording = heartwire.read(tmp_path / "a.wav")
    np.testing.assert_array_equal(recording.samples, SMALL / 128 * full_scale)
    assert (recording.rate_hz, recording.unit, recording.scale) == (8000, "", None)


def test_stereo_wav_needs_a_channel_unless_one_is_silent(tmp_path):
    wavfile.write(tmp_path / "a.wav", 1000, PAIR.astype(np.int16))
    with pytest.raises(HeartwireError, match="--channel"):
        heartwire.read(tmp_path / "a.wav")
    np.testing.assert_array_equal(heartwire.read(tmp_path / "a.wav", channel="right").samples, SMALL)
    wavfile.write(tmp_path / "a.wav", 1000, (PAIR * [0, 1]).astype(np.int16))
    np.testing.assert_array_equal(heartwire.read(tmp_path / "a.wav").samples, SMALL)


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True, "oned_as": "column"}])
@pytest.mark.parametrize("name", ["val", "ecg", "x"])
def test_mat(tmp_path, options, name):
    scipy.io.savemat(tmp_path / "a.mat", {name: MV, "Fs": 250, "t": np.arange(len(MV)) / 250}, **options)
    recording = heartwire.read(tmp_path / "a.mat")
    np.testing.assert_array_equal(recording.samples, MV)
    assert (recording.rate_hz, recording.unit) == (250, "")


@pytest.mark.parametrize(
    ("beside", "text"),
    [
        (
            "a.hea",
            "a 2 250 1499\na.mat 16+24 200(3)/mV 16 0 0 0 0 RESP\na.mat 16+24 200(3)/mV 16 0 0 0 0 II\n",
        ),
        (
            "a.info",
            "Source: record x\nval has 2 rows (signals) and 1499 columns (samples/signal)\n"
            "Sampling frequency: 250 Hz  Sampling interval: 0.004 sec\nRow\tSignal\tGain\tBase\tUnits\n"
            "1\tRESP\t200\t3\tmV\n2\tII\t200\t3\tmV\n",
        ),
    ],
)
def test_physionet_mat_takes_its_calibration_from_the_file_beside_it(tmp_path, beside, text):
    scipy.io.savemat(tmp_path / "a.mat", {"val": PAIR.T.astype(np.int16)}, format="4")
    with pytest.raises(HeartwireError, match="--rate"):
        heartwire.read(tmp_path / "a.mat")
    (tmp_path / beside).write_text(text)
    recording = heartwire.read(tmp_path / "a.mat")
    np.testing.assert_array_equal(recording.samples, (SMALL - 3) / 200)
    assert (recording.rate_hz, recording.unit) == (250, "mV")


def test_mit_bih_reads_as_in_wfdb(shared_data):
    for name in ("100", "114", "207"):
        record = shared_data / "mitdb" / name
        expected = wfdb.rdrecord(record, channels=[0]).p_signal[:, 0]
        np.testing.assert_array_equal(heartwire.read(record).samples, expected)
        labels = wfdb.rdann(str(record), "atr")
        ours = [entry[:2] for entry in read_annotations(record.with_suffix(".atr"))]
        assert ours == list(zip(labels.sample, labels.symbol, strict=True))
