"""Stretches that look like atrial fibrillation (AF): an uneven rhythm, and no P wave.

The constants weigh two networks against each other. `python -m tools.train_af --only weights` prints their
fit; after changing any, rerun `python -m tools.bench.af`.
"""

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.rhythm.af_rhythm import rhythm_log_odds
from heartwire.analysis.running import running_mean
from heartwire.analysis.wave_intervals import WaveSurvey
from heartwire.jit import jit
from heartwire.recording import Flags, Floats, true_runs

FEWEST_INTERVALS = 8  # fewer cannot tell AF from a few early beats
SHORTEST_EPISODE_S = 15.0  # or half of a shorter recording; a briefer one is as likely a run of early beats

_RHYTHM_WEIGHT, _ATRIAL_WEIGHT, _BIAS = 0.62, 1.11, -0.98
# A missing P wave alone is not AF: paced and junctional rhythms and flutter lack one too. An even rhythm has
# log-odds of -3 or less, which this cannot outweigh.
_ATRIAL_AT_MOST = 2.5
# Chosen on a fifth of the Long-Term AF Database: half of it gave three times the false episodes.
_CHANGE_COST = 20.0  # log-odds summed over beats: an episode needs about a dozen plainly AF-like ones
# An ECG too noisy or too slowly sampled to show the atria has unsure beat times too, so only the plainest AF
# counts there: its log-odds are over 4.
_UNSEEN_ATRIA_BIAS = -3.0
_ATRIAL_REACH = 8  # beats; smooths the step from one look at the atria to the next
_ATRIAL_FARTHEST_S = 15.0  # about as far as one look reaches at a slow rate
_LONGEST_HOLE_S = 10.0  # a movement artefact should not cut one episode in two


def find_af(
    times_s: Floats, linked: Flags, labels: NDArray[np.str_] | None = None, survey: WaveSurvey | None = None
) -> Flags:
    """For each beat, whether the interval that ends at it is AF-like. With no survey, only timing counts."""
    has_interval = _has_interval(linked)
    if np.count_nonzero(has_interval) < FEWEST_INTERVALS:
        return np.zeros(len(times_s), bool)
    odds = np.where(has_interval, af_log_odds(times_s, linked, labels, survey), 0.0)
    flags = _likeliest_states(odds, _CHANGE_COST)
    elapsed_s = np.append(0, np.cumsum(np.diff(times_s, prepend=0.0) * has_interval))
    runs = true_runs(flags)
    for start, stop in runs[np.diff(elapsed_s[runs])[:, 0] < min(SHORTEST_EPISODE_S, elapsed_s[-1] / 2)]:
        flags[start:stop] = False
    return flags & has_interval


@jit
def _likeliest_states(odds: Floats, change_cost: float) -> Flags:
    """The Viterbi path through two states, AF and not. `lead` is by how much the best path into AF leads."""
    lead, states = np.empty(len(odds)), np.empty(len(odds), np.bool_)
    carried = 0.0
    for beat in range(len(odds)):
        lead[beat] = carried + odds[beat]
        carried = min(max(lead[beat], -change_cost), change_cost)
    in_af = carried > 0
    for beat in range(len(odds) - 1, -1, -1):
        in_af = lead[beat] > (-change_cost if in_af else change_cost)
        states[beat] = in_af
    return states


def af_log_odds(
    times_s: Floats, linked: Flags, labels: NDArray[np.str_] | None = None, survey: WaveSurvey | None = None
) -> Floats:
    """The evidence for AF at each beat."""
    rhythm, atrial = af_evidence(times_s, linked, labels, survey)
    both = _RHYTHM_WEIGHT * rhythm + _ATRIAL_WEIGHT * atrial + _BIAS
    alone = rhythm + (_UNSEEN_ATRIA_BIAS if survey and survey.has_ecg else 0.0)
    return np.where(np.isnan(atrial), alone, np.minimum(both, rhythm + _ATRIAL_AT_MOST))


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
    rr_s = times_s[ends] - times_s[ends - 1]
    if np.count_nonzero(rr_s) < FEWEST_INTERVALS:
        return None
    return float(100 * (rr_s[flags[ends]].sum() / rr_s.sum()))


def _has_interval(linked: Flags) -> Flags:
    return linked & (np.arange(len(linked)) > 0)
