import numpy as np

import heartwire
from heartwire.classes.class_scoring import ClassScore
from heartwire.lab.database_scores import score_labelled
from tools.train_classes.labelled import DS2


def scored(shared_data, number):
    return score_labelled(shared_data / "mitdb" / f"{number}.hea", subjects=["classes"]).classes


def test_the_test_half_of_the_arrhythmia_database(shared_data):
    pooled = sum((scored(shared_data, number) for number in DS2), ClassScore())
    assert pooled.of("V").sensitivity_percent >= 98
    assert pooled.of("V").precision_percent >= 96.7
    assert pooled.of("S").sensitivity_percent >= 84
    assert pooled.of("S").precision_percent >= 93


def test_frequent_ventricular_beats_do_not_pass_for_normal(shared_data):
    assert scored(shared_data, 208).of("V").sensitivity_percent >= 99


def test_slow_ventricular_runs_are_judged_against_the_normal_beat(shared_data):
    assert scored(shared_data, 223).of("V").sensitivity_percent >= 98


def test_a_paced_heart_has_no_normal_beats(shared_data):
    classes = heartwire.analyze(heartwire.read(shared_data / "mitdb" / "107.hea", channel="0")).beat_classes
    assert np.mean(classes == "Q") > 0.95
    assert np.mean(classes == "N") < 0.005
