import json

import numpy as np
import pytest

import heartwire
from heartwire.codec import CODEC_NAMES, CodecSettings, raise_rate
from heartwire.lab.comparison import count_changed_beats
from heartwire.lab.contenders import label_of
from heartwire.lab.error import prdn_percent
from tests.support import invoke_cli


def compare(*args):
    done = invoke_cli("compare", *args, "--rate", 500, "--json")
    assert done.returncode == 0, done.stderr
    return {row["label"]: row for row in json.loads(done.stdout)["coders"]}


def test_prdn_ignores_the_offset_and_does_not_wrap_unsigned_counts():
    original = np.array([1990, 2010] * 5, np.uint16)
    assert prdn_percent(original, original - np.uint16(1)) == pytest.approx(10)


def test_every_figure_is_that_of_the_public_encode_and_decode(ecg_file):
    path = ecg_file()
    rows = compare(path)
    assert {row["codec"] for row in rows.values()} == set(CODEC_NAMES)
    counts = np.loadtxt(path)
    for row in rows.values():
        wire = heartwire.encode(counts, 500, row["codec"], **row["params"])
        received = heartwire.decode(wire)
        error = raise_rate(received.samples, round(500 / received.rate_hz)) - counts
        assert row["wire_bits_per_s"] == pytest.approx(8 * len(wire) / 12)
        assert row["compression"] == pytest.approx(12 * len(counts) / (8 * len(wire)))
        assert row["prdn_percent"] == pytest.approx(100 * np.sqrt(np.mean(error**2)) / counts.std())
        assert row["max_error_uv"] == pytest.approx(np.abs(error).max() * 3.3e6 / 4096 / 1100)
    assert (rows["lossless"]["prdn_percent"], rows["lossless"]["beats_changed"]) == (0, 0)
    assert rows["lossless"]["beats"] in (14, 15)


def test_a_coder_that_cannot_follow_the_qrs_changes_beats(ecg_file):
    (row,) = compare(
        ecg_file(), "--codec", "instant", "--param", "s_min=0.25", "--param", "levels=1"
    ).values()
    assert row["beats_changed"] >= row["beats"] // 4  # against none for a coder that follows


def test_noise_has_an_error_but_no_beats_to_change(tmp_path):
    np.savetxt(tmp_path / "noise.txt", np.random.default_rng(0).integers(0, 4096, 6000), "%d")
    (row,) = compare(tmp_path / "noise.txt", "--codec", "adm3").values()
    assert row["prdn_percent"] > 0
    assert (row["beats"], row["beats_changed"]) == (0, None)


def test_several_inputs_give_the_median_the_worst_and_a_plot(ecg_file, tmp_path):
    paths = [ecg_file(f"${seed}_^$.txt", seed=seed) for seed in range(3)]
    plot = tmp_path / "plot.png"
    row = compare(*paths, "--codec", "winkler", "--smooth", 70, "--plot", plot)["winkler"]
    errors = sorted(one["prdn_percent"] for one in row["inputs"])
    assert [row["prdn_percent"], row["worst_prdn_percent"]] == errors[1:]
    assert row["windowed_prdn_percent"] < row["prdn_percent"]
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "--force" in invoke_cli("compare", paths[0], "--rate", 500, "--plot", plot).stderr


def test_the_table_has_a_row_for_a_settings_file(ecg_file, tmp_path):
    CodecSettings.make("menshikov", s_min=9).save(tmp_path / "mine.json")
    args = (
        ecg_file(),
        "--rate",
        500,
        "--codec",
        "adm3",
        "--codec-settings",
        tmp_path / "mine.json",
        "--isoline",
    )
    first_words = [
        line.split()[0] for line in invoke_cli("compare", *args).stdout.splitlines() if line.strip()
    ]
    assert {"adm3", "mine.json"} <= set(first_words)


@pytest.mark.parametrize(
    ("args", "cure"),
    [
        (["--param", "s_min=3"], "exactly one --codec"),
        (["--codec", "mp3"], "Choose from"),
        (["--plot", "plot.doc"], ".png"),
        (["--smooth", 400], "half the sample rate"),
    ],
)
def test_bad_options_name_their_cure(ecg_file, args, cure):
    done = invoke_cli("compare", ecg_file(), "--rate", 500, *args)
    assert done.returncode == 1
    assert cure in done.stderr


@pytest.mark.parametrize(
    ("after_s", "changed"),
    [
        ([1, 2.01, 3], 0),
        ([1, 3], 1),
        ([1, 2, 2.5, 3], 1),
        ([1, 2.05, 3], 1),
        ([1, 2.4, 3], 2),
        ([], 3),
    ],
)
def test_lost_added_and_moved_beats_are_counted(after_s, changed):
    assert count_changed_beats(np.array([1.0, 2, 3]), np.array(after_s, float)) == changed


def test_a_label_holds_only_what_a_user_would_have_to_give():
    assert label_of(CodecSettings.make("adm3")) == "adm3"
    assert label_of(CodecSettings.make("tymchenko", k_up=3, s_min=1.5)) == "tymchenko s_min=1.5 k_up=3"
