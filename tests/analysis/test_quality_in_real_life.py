"""The figures of docs/quality.md, and the small files that once went wrong."""

import numpy as np
import pytest

import heartwire
from heartwire.analysis.quality import sequence_net
from tools.bench.quality import dry_electrodes, noise_stress
from tools.train_beats.tele import load_tele


def test_dry_electrodes_keep_their_beats_and_gain_few_false_ones(shared_data):
    figures = dry_electrodes(load_tele(shared_data / "tele", held_out=True, masks=1))
    assert figures["withheld_percent"] <= 7
    assert figures["false_percent"] <= 1


def test_motion_gives_the_true_value_or_none(shared_data):
    figures = noise_stress(shared_data, ["12", "06", "_6"])
    wrong = ("rate_over_5_bpm_off", "rmssd_off", "false_rate_or_pause_episode", "no_rate_at_12_db_or_better")
    assert [figures[f"{way}_{name}"] for way in ("alone", "phase") for name in wrong] == [0] * 8
    assert figures["fast_wide_episodes"] <= 1


@pytest.mark.parametrize(
    ("name", "beats", "episodes", "unusable"),
    [
        ("pause_20s.txt", 62, {"no-beats"}, {"no-beats"}),
        ("unflagged_lead_off.txt", 56, set(), {"hum"}),
        ("breathing_arrhythmia.txt", 147, set(), set()),
        ("wander_into_rail.csv", 46, set(), set()),
    ],
)
def test_observations(shared_data, name, beats, episodes, unusable):
    result = heartwire.analyze(heartwire.read(shared_data.parent / "cases" / name))
    assert (result.beats, result.class_counts["V"]) == (beats, 0)
    assert {episode.kind for episode in result.episodes} == episodes
    assert {span.kind for span in result.quality.spans if not span.usable} == unusable


def test_a_row_is_judged_by_fifteen_neighbours_on_each_side_however_long_the_series():
    width = len(sequence_net._load("beats")["input"])
    rows = np.random.default_rng(0).normal(size=(200, width)).astype(np.float32)
    whole, piece = (sequence_net.log_odds("beats", some) for some in (rows, rows[100:131]))
    assert piece[15] == pytest.approx(whole[115], abs=1e-3)
    assert piece[0] != pytest.approx(whole[100], abs=1e-3)
