import numpy as np

from heartwire.beats.neural_nets import load_network, run_network
from heartwire.beats.scoring import Labels
from heartwire.signals import synthetic_ecg
from tools.train_beats.__main__ import Sources, make_lessons, train_shapes, train_tracker
from tools.train_beats.clip import Clip
from tools.train_beats.fit import Examples, fit, random_network
from tools.train_beats.recorded_noise import Noises
from tools.train_beats.records import RATE_HZ, Record
from tools.train_beats.split import TRAINING_RECORDS


def test_the_noise_stress_records_are_not_trained_on():
    assert len(set(TRAINING_RECORDS)) == 24
    assert not {118, 119} & set(TRAINING_RECORDS)


def test_what_is_fitted_is_what_the_detector_runs():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(20_000, 8)).astype(np.float16)
    answers = features[:, 0] * features[:, 1] > 0
    network = random_network(rng, 8, 16, 8)
    fit(rng, network, Examples(features, answers), epochs=20, top_rate=0.02)
    layers = np.empty(16, np.float32), np.empty(8, np.float32)
    odds = np.array([run_network(network, row, *layers) for row in features[:1000].astype(np.float32)])
    assert np.mean((odds > 0) == answers[:1000]) > 0.95


def test_a_seed_gives_the_same_weights_in_the_shipped_layout():
    ecg = synthetic_ecg(300, RATE_HZ)
    records = [Record(np.stack([ecg.mv, np.roll(ecg.mv, 2)]), Labels(ecg.beat_times_s, np.empty((0, 2))))]
    noises = Noises(*np.random.default_rng(0).normal(size=(2, 2, 9000)))
    dry = Clip(ecg.mv[: 30 * RATE_HZ], RATE_HZ, ecg.beat_times_s[:30], np.array([[5.0, 8.0]]))

    def train():
        rng = np.random.default_rng(0)
        lessons = make_lessons(rng, Sources(records, noises, [dry]), hours=0.15)
        shapes = train_shapes(rng, lessons, epochs=1)
        return *shapes, *train_tracker(rng, lessons, shapes, epochs=1)

    shipped = *load_network("shape"), *load_network("tracker")
    for first, again, stored in zip(train(), train(), shipped, strict=True):
        assert np.isfinite(first).all()
        assert np.array_equal(first, again)
        assert (first.shape, first.dtype) == (stored.shape, stored.dtype)
