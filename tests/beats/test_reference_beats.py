import numpy as np

from heartwire import find_beats
from heartwire.signals import Wave, ecg_from_beats

TIMES_S = np.arange(0.5, 10)
COUNTS = 1024 + 200 * ecg_from_beats(TIMES_S, 10, 360, [Wave("R", 1.5, 0.0, 0.011)])


def test_it_finds_beats_of_the_size_that_it_was_made_for():
    assert np.abs(find_beats(COUNTS, 360, method="reference") - 360 * TIMES_S).max() <= 1


def test_its_threshold_is_fixed():
    assert len(find_beats(COUNTS / 200, 360, method="reference")) == 0


def test_it_steps_over_gaps():
    counts = np.where(np.arange(3600) // 720 == 2, np.nan, COUNTS)
    assert np.abs(find_beats(counts, 360, method="reference") - 360 * np.delete(TIMES_S, [4, 5])).max() <= 1
    assert len(find_beats([], 360, method="reference")) == 0
