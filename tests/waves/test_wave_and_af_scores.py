import numpy as np
import pytest

from heartwire.analysis.rhythm.af_scoring import AfScore, read_rhythm_labels, score_af
from heartwire.beats.scoring import Score
from heartwire.formats.wfdb.annotations import Annotation, pack_annotations
from heartwire.waves import Waves
from heartwire.waves.wave_scoring import WaveScore, read_wave_labels, score_waves

OFFSETS_MS = np.array([-200, -150, -100, -40, 50, 250, 340])


def written(tmp_path, annotations):
    (tmp_path / "labels").write_bytes(pack_annotations(Annotation(*entry) for entry in annotations))
    return tmp_path / "labels"


def wave_labels(tmp_path, beats_s, with_p=True):
    beat = list(zip([*OFFSETS_MS[:4], 0, *OFFSETS_MS[4:]], "(p)(N)t)", strict=True))[0 if with_p else 3 :]
    entries = [(1000 * r_s + int(ms), symbol) for r_s in beats_s for ms, symbol in beat]
    return read_wave_labels(written(tmp_path, entries), 1000)


def found(beats_s, late_ms=0):
    r_s = np.array(beats_s, float)
    return Waves.from_table(r_s, r_s[:, None] + (OFFSETS_MS + late_ms) / 1000)


def test_wave_labels_are_read_beat_by_beat(tmp_path):
    np.testing.assert_allclose(wave_labels(tmp_path, [1, 2]).waves.table(), found([1, 2]).table())
    assert read_wave_labels(written(tmp_path, [(5, "N"), (900, "V")]), 1000) is None


def test_waves_outside_the_labelled_spans_are_no_error(tmp_path):
    labels = wave_labels(tmp_path, [3, 4, 5, 20, 21])
    score = score_waves(found(sorted([*range(1, 30), 3.5])), labels)
    assert score.p == score.qrs == score.t == Score(found=5, false=1)


def test_errors_keep_their_outliers_up_to_the_window(tmp_path):
    late_ms = np.zeros((4, 7))
    late_ms[:, 6] = 10, 10, 130, 160
    score = score_waves(found([1, 2, 3, 4], late_ms), wave_labels(tmp_path, [1, 2, 3, 4, 5]))
    assert score.t == Score(found=3, false=1, missed=2)
    assert score.errors["t_off"] == pytest.approx((3, 50, np.std([10, 10, 130], ddof=1)))
    assert (WaveScore() + score + score).errors["qt"] == pytest.approx((2, 70, 0))


def test_a_pr_interval_in_a_record_with_no_p_wave_is_counted(tmp_path):
    labels, waves = wave_labels(tmp_path, [1, 2, 3], with_p=False), found([1, 2, 3])
    assert (score_waves(waves, labels).without_p, score_waves(waves, labels).without_p_given_pr) == (1, 1)
    waves.p_on_s[:2] = np.nan
    assert score_waves(waves, labels).without_p_given_pr == 0


def test_af_is_scored_by_duration_and_episode_with_flutter_left_out(tmp_path):
    rhythms = {0: "(N", 100: "(AFIB", 200: "(AFL", 300: "(N", 500: "(AFIB"}
    labels = read_rhythm_labels(written(tmp_path, [(at, "+", name) for at, name in rhythms.items()]), 1, 550)
    score = score_af([(90, 210), (250, 260), (400, 415)], labels)
    assert (score.found_s, score.false_s, score.missed_s) == (100, 25, 50)
    assert (score.episode_sensitivity_percent, score.episode_precision_percent) == (50, 50)
    pooled = AfScore() + score + score_af([], labels)
    assert (pooled.sensitivity_percent, pooled.precision_percent) == pytest.approx((100 / 3, 80))
    assert read_rhythm_labels(written(tmp_path, [(5, "N")]), 1, 550) is None
