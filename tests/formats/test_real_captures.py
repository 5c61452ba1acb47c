import json
import runpy
import sys
from pathlib import Path

import pytest

import heartwire
from tests.formats.samples import RATE_HZ
from tests.support import invoke_cli
from tests.wire import ecg_counts


@pytest.mark.parametrize(
    ("name", "options", "rate_hz", "beats", "bpm", "warned"),
    [
        ("one_line_inverted_54hz.TXT", ["--rate", 54], 54, {46}, 60, ["inverted", "too low"]),
        ("epoch_time_volts.csv", [], 160, {36}, 70, ["clipped"]),
        ("one_row_hum_clipped.csv", ["--rate", 880], 880, {14}, 74, ["clipped"]),
        ("one_row_no_ecg.csv", ["--rate", 880], 880, {0}, None, ["rails"]),
        ("apple_watch.csv", [], 513.625, {37, 38}, 76, []),
        ("opensignals.txt", [], 1000, {29}, 78, []),
    ],
)
def test_files_as_their_owners_saved_them(shared_data, name, options, rate_hz, beats, bpm, warned):
    result = json.loads(invoke_cli("analyze", shared_data / "captures" / name, "--json", *options).stdout)
    assert result["rate_hz"] == pytest.approx(rate_hz, abs=0.1)
    assert result["beats"] in beats
    assert result["heart_rate_bpm"] == pytest.approx(bpm, abs=0.6)
    assert result["gaps"] == []
    assert all(word in " ".join(result["warnings"]) for word in warned)


def test_opensignals_gives_its_rate_sensor_and_gain(read_saved):
    device = {
        "device": "bitalino_rev",
        "sampling rate": 100,
        "date": "2024-6-1",
        "time": "7:3:47.29",
        "column": ["nSeq", "I1", "A1", "A2"],
        "label": ["A1", "A2"],
        "sensor": ["EDA", "ECG"],
        "resolution": [4, 1, 10, 10],
    }
    counts = ecg_counts(5, 100) // 4
    rows = "".join(f"{at % 16}\t0\t{counts[-at]}\t{count}\t\n" for at, count in enumerate(counts))
    recording = read_saved(
        f"# OpenSignals Text File Format\n# {json.dumps({'x': device})}\n# EndOfHeader\n{rows}"
    )
    assert recording.samples.tolist() == counts.tolist()
    assert (recording.rate_hz, recording.start_time.isoformat()) == (100, "2024-06-01T07:03:47.290000")
    assert recording.scale.to_mv(1024) == 1.5


def test_the_neurokit2_example(tmp_path, monkeypatch, capsys):
    samples = ecg_counts(30, RATE_HZ).astype(float)
    samples[1000:1300] = float("nan")
    heartwire.write(tmp_path / "a.csv", heartwire.Recording.from_samples(samples, RATE_HZ))
    monkeypatch.setattr(sys, "argv", ["example", str(tmp_path / "a.csv")])
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "with_neurokit2.py"), run_name="__main__")
    theirs, ours = (line.split() for line in capsys.readouterr().out.splitlines())
    assert (theirs[0], ours[0]) == ("NeuroKit2:", "Heartwire:")
    assert int(theirs[3]) == int(ours[3]) == pytest.approx(72, abs=2)
