"""Which beats a reviewer should look at first."""

from typing import NamedTuple

import numpy as np

from heartwire.analysis import Analysis

_SURE = 0.95  # beats above this are nearly all right, and would make the queue endless
# An odd interval between two sure beats often hides a missed or a false one, so it ranks as an even chance.
_ODD_INTERVAL_CERTAINTY = 0.5
_INTERVAL_WORDS = {"long": "A beat may be missing before this one", "outlier": "Early or late"}
_CLASS_WORDS = {"N": "Unsure: normal?", "S": "Unsure: S?", "V": "Unsure: V?", "Q": "Paced or unsure"}


class Query(NamedTuple):
    time_s: float
    label: str
    certainty: float
    reason: str


def least_certain(analysis: Analysis, limit: int | None = None) -> list[Query]:
    """The unsure beats that no correction has touched, the least certain first."""
    certainty = analysis.beat_certainty.copy()
    causes = np.full(analysis.beats, "", object)
    for cause in _INTERVAL_WORDS:
        ends = np.searchsorted(analysis.beat_times_s, analysis.rr.times_s[analysis.rr.left_out == cause])
        ends = ends[certainty[ends] > _ODD_INTERVAL_CERTAINTY]
        certainty[ends], causes[ends] = _ODD_INTERVAL_CERTAINTY, cause
    unsure = np.flatnonzero((certainty < _SURE) & ~analysis.beat_reviewed)
    queries = []
    for beat in unsure[np.argsort(certainty[unsure], kind="stable")][:limit]:
        label = str(analysis.beat_classes[beat])
        reason = _INTERVAL_WORDS.get(causes[beat], _CLASS_WORDS[label])
        queries.append(Query(float(analysis.beat_times_s[beat]), label, float(certainty[beat]), reason))
    return queries
