"""MATLAB workspaces, NumPy arrays and HDF5 files."""

import struct
from datetime import datetime

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from matio import save_to_mat

import heartwire
from heartwire import HeartwireError
from tests.formats.samples import COUNTS, MV, RATE_HZ

TIMES_S = np.arange(len(MV)) / RATE_HZ
BREATH = np.sin(TIMES_S)
PEAKS = np.arange(20) * 70 + 3
RR_MS = np.rint(850 + 40 * np.sin(np.arange(100) * 1.3))

WORKSPACES = {
    "a struct": {"data": {"ecg": MV, "fs": RATE_HZ, "subject": "A"}},
    "a nested struct": {"study": {"rest": {"signal": MV, "peaks": PEAKS}, "info": {"Fs": RATE_HZ}}},
    "each channel with its rate": {"d": {"resp": {"x": BREATH, "fs": 25}, "ecg": {"x": MV, "fs": RATE_HZ}}},
    "among results": {"ecg": MV, "resp": BREATH, "r_peaks": PEAKS, "rr": RR_MS, "sampling_rate_hz": RATE_HZ},
    "beside a small array": {"x": MV, "taps": np.hanning(31), "fs": RATE_HZ},
    "a time vector": {"t": TIMES_S, "x": MV},
    "times in ms": {"time_ms": TIMES_S * 1000 + 5000, "ecg": MV},
    "a time column": {"data": np.column_stack([TIMES_S, MV])},
    "a period": {"ecg": MV, "dt": 1 / RATE_HZ},
    "named columns": {"data": np.column_stack([BREATH, MV]), "labels": ["RSP ", "ECG "], "fs": RATE_HZ},
}


def assert_is_the_ecg(recording, warnings=0):
    np.testing.assert_allclose(recording.samples, MV, atol=1e-6)
    assert recording.rate_hz == pytest.approx(RATE_HZ)
    assert sum("time column" not in warning for warning in recording.warnings) == warnings


def as_matlab(value):
    if isinstance(value, dict):
        return {name: as_matlab(inner) for name, inner in value.items()}
    return np.array(
        [value] if isinstance(value, str) else value, ndmin=1 + (not isinstance(value, str | list))
    )


def as_struct(value):
    if not isinstance(value, dict):
        return value
    fields = np.empty((1, 1), [(name, object) for name in value])
    for name, inner in value.items():
        fields[name][0, 0] = as_struct(inner)
    return fields


@pytest.mark.parametrize("workspace", WORKSPACES)
@pytest.mark.parametrize("version", ["6", "7", "7.3"])
def test_mat_workspaces(tmp_path, workspace, version):
    variables = WORKSPACES[workspace]
    if version == "7.3":
        save_to_mat(tmp_path / "a.mat", {name: as_struct(one) for name, one in as_matlab(variables).items()})
    else:
        scipy.io.savemat(tmp_path / "a.mat", variables, do_compression=version == "7")
    assert_is_the_ecg(heartwire.read(tmp_path / "a.mat"))


@pytest.mark.parametrize("workspace", list(WORKSPACES)[3:])
@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(tmp_path, workspace, save):
    save(tmp_path / "a.npz", **WORKSPACES[workspace])
    assert_is_the_ecg(heartwire.read(tmp_path / "a.npz"))


@pytest.mark.parametrize(
    ("array", "rate_hz"),
    [
        (MV.astype(">f4"), RATE_HZ),
        (MV[None, :, None], RATE_HZ),
        (np.stack([TIMES_S, MV]), None),
        (np.asfortranarray(np.column_stack([np.arange(len(MV)), MV])), RATE_HZ),
        (np.rec.fromarrays([TIMES_S, BREATH, MV], names="time,resp,ecg"), None),
    ],
    ids=["big-endian", "a batch of one", "times first", "a counter first", "named fields"],
)
def test_npy(tmp_path, array, rate_hz):
    np.save(tmp_path / "a.npy", array)
    assert_is_the_ecg(heartwire.read(tmp_path / "a.npy", rate_hz))


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the pickle was loaded",)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", {"ecg": Trap()})
    with pytest.raises(HeartwireError, match="pickled"):
        heartwire.read(tmp_path / "a.npy")
    np.savez(tmp_path / "a.npz", ecg=MV, fs=RATE_HZ, notes={"a": Trap()})
    assert_is_the_ecg(heartwire.read(tmp_path / "a.npz"))


def test_hdf5_with_the_rate_as_an_attribute(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("session/ecg", data=MV, compression="gzip").attrs.update(fs=RATE_HZ, unit="mV")
        file["elsewhere"] = h5py.ExternalLink("missing.h5", "/")
    recording = heartwire.read(tmp_path / "a.h5")
    assert_is_the_ecg(recording)
    assert recording.unit == "mV"


def test_biopac_and_labchart_exports(tmp_path):
    biopac = {"labels": ["RSP100C ", "ECG100C "], "units": ["Volts", "mV   "], "isi": 4, "isi_units": "ms"}
    scipy.io.savemat(tmp_path / "a.mat", {"data": np.column_stack([BREATH, MV]), **biopac})
    assert_is_the_ecg(heartwire.read(tmp_path / "a.mat"))
    assert heartwire.read(tmp_path / "a.mat").unit == "mV"
    ends = {"datastart": [[1], [301]], "dataend": [[300], [300 + len(MV)]], "samplerate": [[50], [RATE_HZ]]}
    scipy.io.savemat(tmp_path / "b.mat", {"data": [*BREATH[:300], *MV], "titles": ["Pulse", "ECG  "], **ends})
    assert_is_the_ecg(heartwire.read(tmp_path / "b.mat"))


@pytest.mark.parametrize("channel", [1, "1", "second", "data.second"])
def test_every_channel_that_is_offered_can_be_chosen(tmp_path, channel):
    scipy.io.savemat(tmp_path / "a.mat", {"data": {"first": COUNTS, "second": MV, "fs": RATE_HZ}})
    with pytest.raises(HeartwireError, match=r"0 \(data.first\), 1 \(data.second\)"):
        heartwire.read(tmp_path / "a.mat")
    assert_is_the_ecg(heartwire.read(tmp_path / "a.mat", channel=channel))


def test_of_two_ecgs_the_plain_one_is_read_aloud(tmp_path):
    np.savez(tmp_path / "a.npz", ecg_filtered=MV / 2, ecg=MV, fs=RATE_HZ)
    recording = heartwire.read(tmp_path / "a.npz")
    assert_is_the_ecg(recording, warnings=1)
    assert "ecg_filtered" in recording.warnings[0]


def test_each_trial_of_a_struct_array_has_its_own_rate(tmp_path):
    trials = np.array([(COUNTS, 100), (MV, RATE_HZ)], [("ecg", object), ("fs", object)])
    scipy.io.savemat(tmp_path / "a.mat", {"trial": trials})
    assert_is_the_ecg(heartwire.read(tmp_path / "a.mat", channel=1))


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_objects_beside_the_samples_are_passed_over(tmp_path, version):
    when = np.array([["2025-04-01T12:00"]], "M8[ms]")
    variables = {"when": when, "x": MV[None], "fs": np.array([[250.0]]), "log": as_struct({"at": when})}
    save_to_mat(tmp_path / "a.mat", variables, version)
    assert_is_the_ecg(heartwire.read(tmp_path / "a.mat"))


def test_the_objects_workspace_is_never_the_ecg(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"fs": RATE_HZ})
    flags, shape = struct.pack("<4I", 6, 8, 9, 0), struct.pack("<4I", 5, 8, 1, 800)
    body = flags + shape + struct.pack("<4I", 1, 0, 2, 800) + bytes(range(100)) * 8
    with open(tmp_path / "a.mat", "ab") as file:
        file.write(struct.pack("<2I", 14, len(body)) + body)
    assert "__function_workspace__" in scipy.io.loadmat(tmp_path / "a.mat")
    with pytest.raises(HeartwireError, match="no array of samples"):
        heartwire.read(tmp_path / "a.mat")


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_a_timetable(tmp_path, version):
    start = datetime(2025, 4, 1, 12)
    table = pd.DataFrame({"Resp": BREATH, "ECG": MV}, pd.date_range(start, periods=len(MV), freq="4ms"))
    save_to_mat(tmp_path / "a.mat", {"T": table}, version)
    recording = heartwire.read(tmp_path / "a.mat")
    assert_is_the_ecg(recording)
    assert recording.start_time == start


@pytest.mark.parametrize(
    "arrays", [{"rr": RR_MS}, {"ibi": RR_MS / 1000, "t": RR_MS.cumsum()}, {"arr_0": RR_MS}]
)
def test_arrays_of_rr_intervals(tmp_path, arrays):
    np.savez(tmp_path / "a.npz", **arrays)
    np.testing.assert_allclose(np.diff(heartwire.read(tmp_path / "a.npz").beat_log.times_s) * 1000, RR_MS)
