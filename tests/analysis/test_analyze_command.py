import json
import os
import re

import numpy as np
import pytest

from heartwire import HeartwireError
from heartwire.cli.batch import run_each
from tests.analysis.hearts import RATE_HZ, ecg, swinging_intervals
from tests.analysis.jobs import process_id
from tests.support import invoke_cli, run_cli


def saved(path, intervals_ms):
    np.savetxt(path, ecg(intervals_ms), "%.0f")
    return path


def test_the_summary_gives_units_and_says_what_the_range_is(tmp_path):
    path = saved(tmp_path / "rest.txt", swinging_intervals(300, (50, 0.1), (40, 0.01)))
    done = invoke_cli("analyze", path, "--rate", RATE_HZ)
    assert re.search(r"Heart rate +75 bpm \(slowest 10 s: 7\d, fastest: \d\d\)", done.stdout)
    assert re.search(r" LF 12\d\d ms²", done.stdout)


def test_json_has_the_long_arrays_only_when_asked(tmp_path):
    arguments = "analyze", saved(tmp_path / "rest.txt", [800] * 30), "--rate", RATE_HZ
    short, full = (json.loads(invoke_cli(*arguments, flag).stdout) for flag in ("--json", "--series"))
    assert (short["rate_hz"], short["duration_s"], short["beats"], short["gaps"]) == (RATE_HZ, 25, 31, [])
    assert short["hrv"]["lf_ms2"] is None
    assert full.keys() - short.keys() >= {
        "beat_times_s",
        "beat_classes",
        "ectopic",
        "rr",
        "trend",
        "hrv_spectrum",
    }


def test_a_stretch_keeps_the_times_of_the_whole(tmp_path):
    arguments = "analyze", saved(tmp_path / "step.txt", [1000] * 20 + [500] * 40), "--rate", RATE_HZ
    result = json.loads(invoke_cli(*arguments, "--start", 25.2, "--seconds", 10, "--series").stdout)
    assert (result["heart_rate_bpm"], result["beat_times_s"][0]) == pytest.approx((120, 25.5), abs=0.05)
    late = invoke_cli(*arguments, "--start", 99)
    assert (late.returncode, "runs from 0 to 41 s" in late.stderr) == (1, True)


def test_a_log_that_is_too_slow_is_told_to_sample_faster(tmp_path):
    done = invoke_cli("analyze", saved(tmp_path / "slow.txt", [800] * 5), "--rate", 21.6)
    assert (done.returncode, "21.6 Hz is too slow" in done.stderr, "Sample faster" in done.stderr) == (
        1,
        True,
        True,
    )


def test_many_files_keep_their_order_and_go_on_past_bad_ones(tmp_path):
    paths = [saved(tmp_path / f"{ms}.txt", [ms] * 15) for ms in (1000, 750, 600)]
    (tmp_path / "empty.csv").touch()
    paths[1:1] = [tmp_path / "empty.csv", tmp_path / "absent.csv"]
    done = run_cli("analyze", *paths, "--rate", RATE_HZ, "--json")
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert [result["input"] for result in results] == list(map(str, paths))
    assert [one.get("heart_rate_bpm") for one in results] == pytest.approx([60, None, None, 80, 100], abs=0.1)
    assert ["error" in result for result in results] == [False, True, True, False, False]
    assert (done.returncode, "2 of 5 files" in done.stderr) == (1, True)


def test_many_files_get_a_row_each(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    paths = [saved(tmp_path / f"{ms}.txt", [ms] * 15) for ms in (1000, 750, 600, 500)]
    table = invoke_cli("analyze", *paths, "--rate", RATE_HZ).stdout
    assert re.findall(r"\.txt .* 100 +16 +(\d+)", table) == ["60", "80", "100", "120"]


def test_a_batch_runs_in_other_processes(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    assert os.getpid() not in list(run_each(process_id, [tmp_path] * 4))


def test_a_file_that_exhausts_memory_does_not_end_the_batch(tmp_path):
    def job(path):
        if path.name == "huge":
            raise MemoryError
        return path.name

    failed, after = run_each(job, [tmp_path / "huge", tmp_path / "small"])
    assert (isinstance(failed, HeartwireError), after) == (True, "small")
