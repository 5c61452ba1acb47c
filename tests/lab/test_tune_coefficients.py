import dataclasses
import json

import numpy as np
import pytest

import heartwire
from heartwire.codec import CodecSettings
from heartwire.lab.error import prdn_percent
from heartwire.lab.inputs import synthetic_source
from heartwire.lab.search import search
from heartwire.lab.tuning import free_parameters, tune
from tests.support import invoke_cli

SOURCE = synthetic_source(500, 9)
PUBLISHED = CodecSettings.make("tymchenko")


def test_the_search_finds_a_known_minimum():
    def cost(settings):
        params = settings.params
        return abs(np.log(params["s_min"] / 3)) + abs(params["levels"] - 2) + (params["cap"] == "paper")

    start = CodecSettings.make("menshikov")
    found, trials = search(start, free_parameters("menshikov"), cost, 400, seed=0)
    assert found.params == {"s_min": pytest.approx(3, rel=0.02), "levels": 2, "cap": "nearest", "bits": 3}
    assert trials <= 400


def test_the_search_never_sees_the_signal_left_out():
    counts = SOURCE.counts.copy()
    counts[3000:] = counts[3000:] // 4
    ticks = []
    one = tune([SOURCE], PUBLISHED, trials=60, on_trial=lambda: ticks.append(1))
    other = tune([dataclasses.replace(SOURCE, counts=counts)], PUBLISHED, trials=60)
    assert one.found == other.found != PUBLISHED
    assert one.held_out.before != other.held_out.before
    assert len(ticks) == one.trials == 60


def test_a_result_that_is_worse_on_the_signal_left_out_is_not_kept():
    faint = dataclasses.replace(SOURCE, counts=2000 + SOURCE.counts // 32)
    tuning = tune([faint, faint, SOURCE], PUBLISHED, trials=100)
    assert tuning.searched.after.prdn_percent < tuning.searched.before.prdn_percent
    assert tuning.gain_percent < 0
    assert tuning.best == PUBLISHED
    assert "start is kept" in tuning.warnings[0]


def test_adm3_recovers_from_a_poor_start():
    first = free_parameters("adm3")[0]
    start = CodecSettings.make("adm3", **{first.name: first.low})
    assert tune([SOURCE], start, trials=120).gain_percent > 0


def test_the_file_holds_settings_that_do_better_on_another_recording(ecg_file, tmp_path):
    output = tmp_path / "tuned.json"
    args = "--rate", 500, "--codec", "tymchenko", "--param", "bits=1", "--param", "k_up=2", "-o", output
    report = json.loads(invoke_cli("tune", ecg_file(), *args, "--trials", 150, "--json").stdout)
    settings = CodecSettings.load(output)
    assert settings.params == report["params"]
    assert (settings.params["bits"], settings.params["k_up"]) == (1, 2)
    assert report["gain_percent"] > 20

    counts = np.loadtxt(ecg_file("other.txt", seed=5))
    tuned, untuned = (
        prdn_percent(counts, heartwire.decode(heartwire.encode(counts, 500, "tymchenko", **params)).samples)
        for params in (settings.params, report["start_params"])
    )
    assert tuned < 0.8 * untuned
    assert "--force" in invoke_cli("tune", ecg_file(), *args).stderr
    assert "Left out" in invoke_cli("tune", ecg_file(), *args, "--trials", 5, "--force").stdout


def test_a_flashed_board_and_a_simulated_one_take_the_file(ecg_file, tmp_path):
    tuned, folder, recorded = tmp_path / "tuned.json", tmp_path / "board", tmp_path / "demo.hwr"
    invoke_cli("tune", ecg_file(), "--rate", 500, "--codec", "tymchenko", "--trials", 60, "-o", tuned)
    settings = CodecSettings.load(tuned)
    assert settings != PUBLISHED
    invoke_cli("flash", "--board", "esp32-devkitc", "--codec-settings", tuned, "--to-folder", folder)
    assert tuple(json.loads((folder / "heartwire.json").read_text())["codec_words"]) == settings.words
    invoke_cli("demo", "--codec-settings", tuned, "--seconds", 1, "--no-view", "-o", recorded)
    assert heartwire.read(recorded).stream.params == settings.params


def test_an_input_is_never_replaced_by_the_settings(ecg_file):
    path = ecg_file()
    assert "one of the inputs" in invoke_cli("tune", path, "--rate", 500, "-o", path, "--force").stderr
    assert len(np.loadtxt(path)) == 6000


def test_tuning_on_noise_is_flagged(tmp_path):
    np.savetxt(tmp_path / "noise.txt", np.random.default_rng(0).integers(0, 4096, 6000), "%d")
    done = invoke_cli("tune", tmp_path / "noise.txt", "--rate", 500, "--trials", 2, "-o", tmp_path / "a.json")
    assert "no readable ECG" in done.stderr


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["--codec", "lossless"], "no coefficients"),
        (["--codec", "bounded"], "no coefficients"),
        (["--codec", "winkler", "--param", "s-min=3", "--param", "levels=2"], "Every coefficient"),
        (["--seconds", 3], "at least 6 s"),
    ],
)
def test_what_cannot_be_tuned_is_refused_and_nothing_is_written(ecg_file, tmp_path, args, cause):
    done = invoke_cli("tune", ecg_file(), "--rate", 500, "-o", tmp_path / "out.json", *args)
    assert done.returncode == 1
    assert cause in done.stderr
    assert not (tmp_path / "out.json").exists()
