"""Signal, firmware under MicroPython, port, receiver, file and analysis, as a user runs them."""

import json

import numpy as np
import pytest

import heartwire
from heartwire.simulator import capture, find_micropython
from tests.support import invoke_cli, require, run_cli


def printed(done):
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_a_minute_of_real_ecg(shared_data, tmp_path):
    require(find_micropython(), "MicroPython")
    path = tmp_path / "x.hwr"
    done = run_cli("demo", shared_data / "mitdb/100", "--seconds", 60, "--no-view", "--speed", 20, "-o", path)
    assert "under MicroPython" in done.stderr
    (result,) = printed(invoke_cli("analyze", path, "--json"))
    assert result["beats"] == pytest.approx(74, abs=1)
    assert result["heart_rate_bpm"] == pytest.approx(74, abs=1)
    assert (result["duration_s"], result["gaps"]) == (60, [])


def test_with_no_data_at_hand_every_beat_of_the_built_in_signal_is_found(tmp_path):
    (result,) = printed(run_cli("demo", "--no-browser", "--speed", 20, "--json", cwd=tmp_path))
    (truth,) = capture(seconds=60).truths.values()
    assert result["beats"] == pytest.approx(len(truth.beat_times_s), abs=1)
    assert result["heart_rate_bpm"] == pytest.approx(60 / np.diff(truth.beat_times_s).mean(), abs=0.5)
    assert not list(tmp_path.iterdir())


def test_lossless_stores_the_very_counts_that_the_adc_gave(tmp_path):
    path = tmp_path / "x.hwr"
    invoke_cli("demo", "--seconds", 10, "--no-view", "--speed", 20, "--codec", "lossless", "-o", path)
    np.testing.assert_array_equal(heartwire.read(path).samples, capture(seconds=10).counts)


def test_faults_come_out_as_what_they_are():
    faults = "--stall", "5:0.1", "--lead-off", "10:4", "--restart", 20
    done = invoke_cli("demo", "--seconds", 30, "--no-view", "--speed", 10, "--json", *faults)
    (result,) = printed(done)
    assert [gap["reason"] for gap in result["gaps"]] == ["missed ticks", "restart"]
    assert any("lead-off" in warning.lower() or "electrode" in warning for warning in result["warnings"])


def test_an_existing_recording_is_kept(tmp_path):
    path = tmp_path / "x.hwr"
    path.write_text("mine")
    done = invoke_cli("demo", "--no-view", "-o", path)
    assert (done.returncode, path.read_text()) == (1, "mine")
    assert "--force" in done.stderr
