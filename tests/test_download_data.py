"""The download script, against a stand-in for PhysioNet on loopback."""

import hashlib
import io
import re
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import scipy.io

from tools import download_data

NOISE_HEADER = "{0} 2 360 2\n{0}.dat 16 200 12 0 0 0 0 noise1\n{0}.dat 16 200 12 0 0 0 0 noise2\n"
LABELS = {"A00001": "N", "A00002": "N", "A00003": "A", "A00004": "O", "A00005": "A", "A00008": "~"}


def strips():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name in LABELS:
            archive.writestr(f"training2017/{name}.hea", name)
            archive.writestr(f"training2017/{name}.mat", name)
    return buffer.getvalue()


def named(names):
    return {name: name.encode() * 50 for name in names.split()}


PROJECTS = {
    "mitdb/1.0.0": named("100.hea 100.dat 100.atr 100.xws RECORDS x_mitdb/x_108.hea ../101.hea"),
    "nstdb/1.0.0": named("118e00.hea 119e_6.dat em.hea")
    | {f"{name}.hea": NOISE_HEADER.format(name).encode() for name in ("bw", "ma")}
    | {f"{name}.dat": np.array([-29, 25, -32, 24], "<i2").tobytes() for name in ("bw", "ma")},
    "ludb/1.0.1": named("data/1.hea data/1.iii data/3.hea data/200.v6 LICENSE.txt"),
    "qtdb/1.0.0": named("sel100.hea sel32.hea sel32.q1c sel32.pu sele0704.dat"),
    "challenge-2017/1.0.0": {
        "training2017.zip": strips(),
        "REFERENCE-v3.csv": "".join(f"{name},{label}\r\n" for name, label in LABELS.items()).encode(),
    },
    "afdb/1.0.0": named("04015.hea 04015.dat 04015.qrs 04015.atr old/04015.atr"),
    "ltafdb/1.0.0": named("00.hea 00.dat 100.atr"),
    "nsrdb/1.0.0": named("16265.hea 16265.dat 16265.atr"),
}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        data, faults = server.files.get(self.path), server.faults.get(self.path, [])
        fault = faults.pop() if faults else None
        self.send_response(404 if data is None else 503 if fault == "busy" else 200)
        self.send_header("Content-Length", str(len(data or b"")))
        self.end_headers()
        data = data or b""
        self.wfile.write({"cut": data[:9], "spoilt": data[::-1]}.get(fault, data))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(download_data, "_RETRY_WAITS_S", (0, 0))
    server = ThreadingHTTPServer(("127.0.0.1", 0), Mirror)
    server.files, server.faults, server.requests = {}, {}, []
    for project, files in PROJECTS.items():
        server.files |= {f"/{project}/{path}": data for path, data in files.items()}
        sums = "".join(f"{hashlib.sha256(data).hexdigest()} {path}\n" for path, data in files.items())
        server.files[f"/{project}/SHA256SUMS.txt"] = sums.encode()
    source = f"http://127.0.0.1:{server.server_port}"
    server.run = lambda *names: download_data.main([str(tmp_path / "data"), *names, "--source", source])
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_the_layout_is_the_one_that_tests_and_benchmarks_read(mirror, tmp_path):
    assert mirror.run() == 0
    data = tmp_path / "data"
    held = {
        folder.name: " ".join(sorted(file.name for file in folder.iterdir())) for folder in data.iterdir()
    }
    assert re.findall(r"A\d+(?=\.mat)", held.pop("cinc2017")) == ["A00001", "A00004", "A00005", "A00008"]
    assert held == {
        "mitdb": "100.atr 100.dat 100.hea RECORDS",
        "nstdb": "118e00.hea 119e_6.dat",
        "noise": "BW.mat MA.mat bw.dat bw.hea ma.dat ma.hea",
        "ludb": "1.hea 1.iii 200.v6 LICENSE.txt",
        "qtdb": "sel32.hea sel32.q1c sele0704.dat",
        "afdb-labels": "04015.atr 04015.hea 04015.qrs",
        "ltafdb-labels": "00.hea 100.atr",
        "nsrdb-labels": "16265.atr 16265.hea",
    }
    assert (data / "cinc2017/REFERENCE.csv").read_text().split() == ["A00001,N", "A00004,O"]
    assert (data / "cinc2017/EXTRA.csv").read_text().split() == ["A00005,A", "A00008,~"]
    assert scipy.io.loadmat(data / "noise/BW.mat")["BW"].tolist() == [[-0.145, 0.125], [-0.16, 0.12]]


def test_a_second_run_fetches_only_what_is_damaged(mirror, tmp_path):
    mirror.run("mitdb")
    (tmp_path / "data/mitdb/100.dat").write_bytes(b"cut")
    mirror.requests.clear()
    assert mirror.run("mitdb") == 0
    assert mirror.requests == ["/mitdb/1.0.0/SHA256SUMS.txt", "/mitdb/1.0.0/100.dat"]
    assert (tmp_path / "data/mitdb/100.dat").read_bytes() == PROJECTS["mitdb/1.0.0"]["100.dat"]


@pytest.mark.parametrize(
    ("fault", "cause"), [("spoilt", "checksum"), ("cut", "IncompleteRead"), ("busy", "503")]
)
def test_a_bad_file_is_tried_again_and_never_kept(mirror, tmp_path, capsys, fault, cause):
    mirror.faults["/mitdb/1.0.0/100.dat"] = [fault] * 5
    assert mirror.run("mitdb", "qtdb") == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "data/mitdb/100.dat").exists()
    assert (tmp_path / "data/qtdb/sel32.hea").exists()
    assert mirror.run("mitdb") == 0


def test_the_patterns_take_in_every_file_of_the_real_folders(shared_data):
    for name, database in download_data.DATABASES.items():
        if not database.finish:
            files = [file.name for file in (shared_data / name).glob("*")]
            assert [
                one
                for one in files
                if not any(re.fullmatch(database.files, f"{at}{one}") for at in ("", "data/"))
            ] == []
