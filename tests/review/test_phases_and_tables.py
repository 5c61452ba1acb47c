import csv
import io
import json
import re

import pytest

import heartwire
from heartwire import HeartwireError
from heartwire.analysis.phases import divide
from heartwire.recording import Mark
from heartwire.review import Review, csv_bytes, result_rows
from tests.support import invoke_cli


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"), newline="")))


def test_the_terminal_the_json_and_the_table_give_each_phase(lab, tmp_path):
    table = tmp_path / "phases.csv"
    shown = invoke_cli("analyze", lab, "--by", "marks", "--table", table).stdout
    assert re.search(r"rest +stand", shown)
    assert re.search(r"Heart rate bpm +75 +92", shown)
    phases = json.loads(invoke_cli("analyze", lab, "--by", "marks", "--json").stdout)["phases"]
    for row, phase in zip(rows_of(table), phases, strict=True):
        assert (row["input"], row["phase"], row["vlf_ms2"]) == (str(lab), phase["phase"], "")
        assert [float(row[name]) for name in ("start_s", "heart_rate_bpm", "rmssd_ms", "qrs_ms")] == [
            phase["start_s"],
            phase["heart_rate_bpm"],
            phase["hrv"]["rmssd_ms"],
            phase["waves"]["qrs_ms"],
        ]
    assert table.read_bytes() == csv_bytes(result_rows(str(lab), Review(heartwire.read(lab)).by("marks")))


def test_a_window_equals_its_stretch_analysed_alone(lab):
    recording = heartwire.read(lab)
    for window in (phase.analysis for phase in heartwire.analyze(recording, by=30).phases[:4]):
        assert window.to_json() == heartwire.analyze(recording, start_s=window.start_s, seconds=30).to_json()
        cut = recording.samples[round(window.start_s * 250) :][: 30 * 250]
        alone = heartwire.analyze(heartwire.Recording.from_samples(cut, 250))
        assert abs(window.beats - alone.beats) <= 2
        assert window.class_counts["V"] == alone.class_counts["V"]
        assert window.heart_rate_bpm == pytest.approx(alone.heart_rate_bpm, abs=0.3)
        assert window.hrv.rmssd_ms == pytest.approx(alone.hrv.rmssd_ms, rel=0.03)


def test_each_file_gets_a_row_and_a_bad_one_its_reason(lab, tmp_path):
    table = tmp_path / "all.csv"
    done = invoke_cli("analyze", tmp_path / "absent.hwr", lab, "--table", table)
    bad, good = rows_of(table)
    assert (done.returncode, bad["beats"], "does not exist" in bad["warnings"]) == (1, "", True)
    assert (good["phase"], good["v_beats"]) == ("all", "2")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1+1"])
def test_a_mark_is_no_formula(lab, tmp_path, text):
    Review(heartwire.read(lab)).edit({"kind": "add-mark", "time_s": 90, "text": text})
    invoke_cli("analyze", lab, "--by", "marks", "--table", tmp_path / "t.csv")
    assert rows_of(tmp_path / "t.csv")[-1]["phase"] == f"'{text.strip()}"


def test_commas_quotes_lines_and_accents_stay_in_their_cell(tmp_path):
    text = 'лежачи, "still"\nnow'
    (tmp_path / "t.csv").write_bytes(data := csv_bytes([{"phase": text, "beats": -1}]))
    assert (data[:3], rows_of(tmp_path / "t.csv")) == (b"\xef\xbb\xbf", [{"phase": text, "beats": "-1"}])


def test_the_beat_table_has_classes_and_waves_and_bridges_nothing(lab, tmp_path):
    Review(heartwire.read(lab)).edit({"kind": "exclude", "time_s": 50, "to_s": 55})
    invoke_cli("analyze", lab, "--beat-table", tmp_path / "beats.csv")
    rows = rows_of(tmp_path / "beats.csv")
    assert [number for number, row in enumerate(rows) if row["class"] == "V"] == [20, 40]
    assert [float(row["time_s"]) // 5 for row in rows if not row["rr_ms"]] == [0, 11]
    marks_s = [float(rows[10][name]) for name in ("p_on_s", "qrs_on_s", "time_s", "qrs_off_s", "t_off_s")]
    assert marks_s == sorted(marks_s)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--by", "minutes"), "Give marks, or a number"),
        (("--by", "0.5"), "from 5 up"),
        (("--table", "t.xlsx"), "End its name with .csv"),
        (("--table", "in.csv", "--force"), "also an input"),
        (("--table", "old.csv"), "already exists"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    for name in ("in.csv", "old.csv"):
        (tmp_path / name).write_text("kept")
    done = invoke_cli("analyze", "in.csv", *options)
    assert (done.returncode, words in done.stderr, (tmp_path / "in.csv").read_text()) == (1, True, "kept")


@pytest.mark.parametrize(
    ("marks", "start_s", "phases"),
    [
        ([], 0, [("start", 0, 100)]),
        ([(30, "a"), (60, "")], 0, [("start", 0, 30), ("a", 30, 60), ("0:01:00", 60, 100)]),
        ([(0.3, "a"), (50, "slip"), (50.2, "b"), (120, "late")], 0, [("a", 0.3, 50), ("b", 50.2, 100)]),
        ([(10, "a"), (60, "b")], 40, [("a", 40, 60), ("b", 60, 100)]),
    ],
)
def test_a_mark_names_the_phase_that_it_starts(marks, start_s, phases):
    assert divide("marks", [Mark(*mark) for mark in marks], start_s, 100) == phases


def test_too_many_windows_are_refused():
    with pytest.raises(HeartwireError, match="limit is 10,000"):
        divide(5, [], 0, 1e9)
