import numpy as np

from heartwire.beats.scoring import Labels, Score
from heartwire.classes.class_scoring import ClassScore, score_classes


def scored(symbols, answers, flutter_s=(), skip_s=0):
    """A beat each second; a space stands for none."""
    symbols, answers = np.array(list(symbols)), np.array(list(answers))
    labels = Labels(np.flatnonzero(symbols != " ") * 1.0, np.reshape(flutter_s, (-1, 2)))
    return score_classes(
        np.flatnonzero(answers != " ") + 0.1, answers[answers != " "], labels, symbols[symbols != " "], skip_s
    )


def test_false_and_missed_beats_count_against_a_class():
    score = scored("VVEVNL A", "VNV VNVV")
    assert score.of("V") == Score(found=2, false=3, missed=2)
    assert score.of("S") == Score(missed=1)


def test_a_fusion_paced_or_unknown_beat_called_v_is_no_error():
    assert scored("FQ/f", "VVVV").of("V") == Score()
    assert scored("FQ/f", "SSSS").of("S") == Score(false=1)


def test_flutter_and_the_skipped_start_are_left_out():
    assert scored("VV VVV", "NVVN V", flutter_s=[1.5, 4.5], skip_s=0.5).of("V") == Score(found=2)


def test_scores_pool():
    assert sum([scored("AN", "SS"), scored("aJ", "SN")], ClassScore()).of("S") == Score(2, 1, 1)
