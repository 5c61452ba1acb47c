import numpy as np

from heartwire.classes.sequence_net import load_weights
from heartwire.signals import synthetic_ecg
from tools.train_beats.recorded_noise import Noises
from tools.train_classes.labelled import DS2, TRAINING_RECORDS, Person
from tools.train_classes.sequences import make_sequences, timed_sequence


def test_nobody_of_the_test_half_is_learnt_from():
    assert len(set(DS2)) == 22
    assert not {*DS2, 201, 118, 119} & set(TRAINING_RECORDS)


def test_a_seed_gives_the_same_examples_and_they_fit_the_shipped_weights():
    ecg = synthetic_ecg(120, 250)
    symbols = np.full(len(ecg.beat_times_s), "N")
    people = [Person("", np.stack([ecg.mv, ecg.mv / 9]), 250, ecg.beat_times_s, symbols, np.empty((0, 2)))]
    noises = Noises(*np.random.default_rng(0).normal(size=(2, 2, 9000)))

    def examples():
        rng = np.random.default_rng(0)
        shaped = make_sequences(rng, people, people, noises, load_weights("timing"), 2000)
        return timed_sequence(rng, [], 200), *shaped

    for position, (first, again) in enumerate(zip(examples(), examples(), strict=True)):
        weights = load_weights("shapes" if position else "timing")
        assert np.isfinite(first.features).all()
        assert np.array_equal(first.features, again.features)
        assert first.features.shape[1] == len(weights["input"])
        assert first.targets.shape[1] == len(weights["output_bias"])
