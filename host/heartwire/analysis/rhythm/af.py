"""Stretches that look like atrial fibrillation (AF): an uneven rhythm, and no P wave.

The constants weigh two networks against each other. `python -m tools.train_af --only weights` prints their
fit; after changing any, rerun `python -m tools.bench.af`.
"""

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.rhythm.af_rhythm import rhythm_log_odds
from heartwire.analysis.running import running_mean
from heartwire.analysis.wave_intervals import WaveSurvey
from heartwire.recording import Flags, Floats, true_runs

FEWEST_INTERVALS = 8  # fewer cannot tell AF from a few early beats

_RHYTHM_WEIGHT, _ATRIAL_WEIGHT, _BIAS = 0.73, 1.25, -1.0
_RHYTHM_ALONE_BIAS = 0.0
_ATRIAL_REACH = 8
_ATRIAL_FARTHEST_S = 15.0
_LONGEST_HOLE_S = 10.0


def find_af(
    times_s: Floats, linked: Flags, labels: NDArray[np.str_] | None = None, survey: WaveSurvey | None = None
) -> Flags:
    """For each beat, whether the interval that ends at it is AF-like. With no survey, only timing counts."""
    odds = af_log_odds(times_s, linked, labels, survey)
    flags = np.zeros(len(times_s), bool)
    known = np.append(0, np.cumsum(linked))
    for start, stop in true_runs(odds > 0).tolist():
        if known[stop] - known[start] >= FEWEST_INTERVALS:
            flags[start:stop] = True
    return flags & _has_interval(linked)


def af_log_odds(
    times_s: Floats, linked: Flags, labels: NDArray[np.str_] | None = None, survey: WaveSurvey | None = None
) -> Floats:
    """The evidence for AF at each beat."""
    rhythm, atrial = af_evidence(times_s, linked, labels, survey)
    both = _RHYTHM_WEIGHT * rhythm + _ATRIAL_WEIGHT * atrial + _BIAS
    return np.where(np.isnan(atrial), rhythm + _RHYTHM_ALONE_BIAS, both)


def af_evidence(
    times_s: Floats, linked: Flags, labels: NDArray[np.str_] | None, survey: WaveSurvey | None
) -> tuple[Floats, Floats]:
    """The log-odds at each beat from the rhythm, and from the atria: NaN where those were not seen."""
    atrial = np.full(len(times_s), np.nan)
    rr_s = np.where(_has_interval(linked), np.diff(times_s, prepend=0.0), np.nan)
    if survey is None or not len(survey.atrial_times_s):
        return rhythm_log_odds(rr_s, None), atrial  # labels from timing alone would only repeat it
    seen_s = survey.atrial_times_s
    nearest = np.searchsorted((seen_s[1:] + seen_s[:-1]) / 2, times_s)
    near = np.abs(seen_s[nearest] - times_s) < _ATRIAL_FARTHEST_S
    atrial[near] = running_mean(survey.missing_p_log_odds[nearest[near]], _ATRIAL_REACH)
    return rhythm_log_odds(rr_s, None if labels is None else labels == "V"), atrial


def af_spans(times_s: Floats, linked: Flags, flags: Flags) -> Floats:
    """The episodes, as [start, stop] rows in seconds. One goes on across a short stretch with no beats."""
    ends = np.flatnonzero(_has_interval(linked))
    in_af, starts_s, stops_s = flags[ends], times_s[ends - 1], times_s[ends]
    joined = in_af[1:] & in_af[:-1] & (starts_s[1:] - stops_s[:-1] <= _LONGEST_HOLE_S)
    firsts, lasts = in_af.copy(), in_af.copy()
    firsts[1:] &= ~joined
    lasts[:-1] &= ~joined
    return np.column_stack([starts_s[firsts], stops_s[lasts]])


def af_percent(times_s: Floats, linked: Flags, flags: Flags) -> float | None:
    """The AF burden: its share of the time between linked beats. None if those are too few to tell."""
    ends = np.flatnonzero(_has_interval(linked))
    if len(ends) < FEWEST_INTERVALS:
        return None
    rr_s = times_s[ends] - times_s[ends - 1]
    return float(100 * (rr_s[flags[ends]].sum() / rr_s.sum()))


def _has_interval(linked: Flags) -> Flags:
    return linked & (np.arange(len(linked)) > 0)
