"""From beats to RR intervals, and which of those run from one normal beat to the next.

After changing a threshold here, rerun `python -m tools.bench.rhythm`.
"""

from typing import NamedTuple, Protocol

import numpy as np

from heartwire.analysis.results import Labels, RrSeries
from heartwire.analysis.running import running_quantile
from heartwire.recording import Flags, Floats

_USUAL_REACH = 5  # the median of 11 intervals spans two or three breaths
_SCATTER_REACH = 30  # about a minute
# The limit is a multiple of a low quantile of the beat-to-beat change, which frequent ectopy does not move.
_SCATTER_QUANTILE = 0.3
_SCATTER_MULTIPLE = 9.0  # 3.5 SD of the change, if it is Gaussian
_LIMITS = (0.13, 0.28)  # log ratios either side of the usual 20 % rule (Malik and others, 1989)
# Deep breathing passes those limits, but a sine never strays over three times its median deviation.
_BREATHING_REACH = 12
_BREATHING_MULTIPLE = 3.0
_WIDEST_LIMIT = 0.55  # short of a doubled or halved interval
_MISSED_WITHIN = 0.2  # of a whole multiple of the usual interval: the same 20 %


class TimedBeats(Protocol):
    @property
    def times_s(self) -> Floats: ...
    @property
    def linked(self) -> Flags: ...
    @property
    def precise(self) -> Flags: ...


class Rhythm(NamedTuple):
    rr: RrSeries
    ectopic: Flags
    """For each beat."""
    missed_beats: int


def find_rhythm(
    beats: TimedBeats,
    drift_ppm: float | None = None,
    labels: Labels | None = None,
    af: Flags | None = None,
    paced: Flags | None = None,
    reviewed: Flags | None = None,
) -> Rhythm:
    """Intervals are in true milliseconds: the board's crystal drift is taken out.

    The arrays have an entry for each beat. With no `labels`, early beats are taken for ectopic.
    """
    none = np.zeros(len(beats.times_s), bool)
    af, paced, reviewed = (none if flags is None else flags for flags in (af, paced, reviewed))
    ends = np.flatnonzero(beats.linked[1:]) + 1
    ms = (beats.times_s[ends] - beats.times_s[ends - 1]) * 1000 / (1 + (drift_ppm or 0.0) * 1e-6)
    follows = np.diff(ends, prepend=-1) == 1

    def touches(flags: Flags) -> Flags:
        return flags[ends] | flags[ends - 1]

    ectopic = none.copy() if labels is None else (labels == "S") | (labels == "V")
    unsure = ~beats.precise if labels is None else ~beats.precise | (labels == "Q")
    usual_ms = _usual_ms(ms, ~touches(ectopic))
    early, outlier = _outliers(ms, usual_ms, follows)
    if labels is None:
        ectopic[ends[early & ~af[ends]]] = True
    skipped = np.where(ectopic[ends - 1] | af[ends], 0, _skipped_beats(ms / usual_ms))
    causes = {
        "af": af[ends],
        "paced": touches(paced),
        "ectopic": touches(ectopic),
        "unsure": touches(unsure),
        "long": skipped > 0,
        "outlier": outlier & ~touches(reviewed),
    }
    numbers = np.select(list(causes.values()), range(1, len(causes) + 1))
    rr = RrSeries(beats.times_s[ends], ms, numbers == 0, follows, np.array(["", *causes])[numbers])
    return Rhythm(rr, ectopic, int(skipped.sum()))


def _usual_ms(ms: Floats, plain: Flags) -> Floats:
    """The running median of the `plain` intervals, those between beats that are not ectopic."""
    if not plain.any():
        return running_quantile(ms, _USUAL_REACH)
    return np.interp(np.arange(len(ms)), np.flatnonzero(plain), running_quantile(ms[plain], _USUAL_REACH))


def _outliers(ms: Floats, usual_ms: Floats, follows: Flags) -> tuple[Flags, Flags]:
    """Intervals that end in an early beat; and those, the ones after them, and others far from the usual."""
    logs = np.log(ms)
    change = np.where(follows, np.diff(logs, prepend=logs[:1]), 0.0)
    scatter = running_quantile(np.abs(change), _SCATTER_REACH, _SCATTER_QUANTILE)
    limit = (_SCATTER_MULTIPLE * scatter).clip(*_LIMITS)
    deviation = logs - np.log(usual_ms)
    rebound = np.append(change[1:], 0.0)
    # Short between two longer ones. This catches bigeminy too, where the median is of no help.
    early = (change < -limit) & (rebound > limit) & (deviation < limit / 2)
    usual_deviation = running_quantile(np.abs(deviation), _BREATHING_REACH)
    far = np.abs(deviation) > np.maximum(
        limit, (_BREATHING_MULTIPLE * usual_deviation).clip(max=_WIDEST_LIMIT)
    )
    early |= far & (deviation < 0)
    return early, early | np.append(False, early[:-1])[: len(ms)] & follows | far


def _skipped_beats(ratios: Floats) -> Floats:
    """How many beats would fit into each interval, given as a ratio to the usual one."""
    multiple = np.rint(ratios)
    return np.where(np.isin(multiple, (2, 3)) & (np.abs(ratios - multiple) < _MISSED_WITHIN), multiple - 1, 0)
