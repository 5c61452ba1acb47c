import numpy as np

from heartwire.classes import classify_beats
from heartwire.recording import Recording
from heartwire.signals import Wave, ecg_from_beats

WIDE_BEAT = (Wave("R", -1.0, 0.0, 0.04), Wave("T", 0.35, 0.32, 0.06))


def test_early_beats_are_told_apart_by_their_shape():
    expected = np.array(list("NNNNNNVNNNNSNNN" * 3))
    times_s = 0.5 + 0.8 * np.arange(len(expected)) - 0.3 * (expected != "N")
    wide = expected == "V"
    mv = ecg_from_beats(times_s[~wide], 37, 250) + ecg_from_beats(times_s[wide], 37, 250, WIDE_BEAT)
    everywhere = np.ones(len(times_s), bool)
    classes = classify_beats(Recording.from_samples(mv, 250), times_s, everywhere, everywhere)
    assert classes.labels.tolist() == expected.tolist()
    assert classes.family.tolist() == wide.astype(int).tolist()
