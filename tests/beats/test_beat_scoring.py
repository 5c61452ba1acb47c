import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching

from heartwire.beats.scoring import Labels, Score, score_beats


def labels(*beats_s, flutter_s=()):
    return Labels(np.array(beats_s, float), np.reshape(flutter_s, (-1, 2)))


def test_the_window_is_150_ms_either_way():
    assert score_beats([0.85, 2.15, 3.16], labels(1, 2, 3)) == Score(found=2, false=1, missed=1)


def test_a_label_pairs_with_one_beat_only():
    assert score_beats([0.95, 1.05], labels(1)) == Score(found=1, false=1)


def test_flutter_does_not_count():
    assert score_beats([1, 2.2, 2.5, 4], labels(1, 2.8, 4, flutter_s=[2, 3])) == Score(found=2)


def test_a_pair_across_the_end_of_the_skipped_time_goes_by_its_label():
    assert score_beats([5, 9.95], labels(2, 10.05), skip_s=10) == Score(found=1)
    assert score_beats([10.05], labels(9.95), skip_s=10) == Score()


def test_scores_pool_by_counts():
    pooled = Score(90, 10, 0) + Score(0, 0, 30)
    assert (pooled.sensitivity_percent, pooled.precision_percent) == (75, 90)
    assert pooled.f1_percent == pytest.approx(2 * 75 * 90 / 165)
    assert Score(missed=3).precision_percent is None


_MILLISECONDS = st.lists(st.integers(0, 3000), min_size=1, max_size=15).map(sorted).map(np.array)


@given(_MILLISECONDS, _MILLISECONDS)
def test_no_pairing_finds_more(found_ms, labelled_ms):
    partners = maximum_bipartite_matching(csr_matrix(np.abs(found_ms[:, None] - labelled_ms) <= 150))
    assert score_beats(found_ms / 1000, labels(*labelled_ms / 1000)).found == np.count_nonzero(partners >= 0)
