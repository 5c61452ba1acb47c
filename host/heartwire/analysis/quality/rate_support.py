"""Whether what noise has left of a stretch can stand for its heart rate.

Noise hides wide beats sooner than narrow ones, and its false beats fit into long intervals. So the intervals
that are left can be far from typical, the more so the less even the rhythm is. After changing a limit, rerun
`python -m tools.bench.quality`.
"""

from heartwire.analysis.results import Quality, RrSeries
from heartwire.recording import Flags

_IMPRECISE_SHARE = 0.2  # with fewer badly timed beats, those that were kept lie in good signal
_AMPLE_S = 120.0  # this much well-timed ECG outweighs the errors of the rest
_UNEVEN = 0.14  # the intervals' SD over their mean: more than breathing gives
_LOST_IF_UNEVEN = (0.08, 10.0)  # the share of the time, and the seconds, that noise may take
_LOST_IF_EVEN = (0.5, 30.0)


def supports_a_rate(rr: RrSeries, precise: Flags, quality: Quality, duration_s: float) -> bool:
    """`precise` has an entry for each beat."""
    if len(rr.ms) == 0:
        return True
    covered_s, precise_share = rr.ms.sum() / 1000, precise.mean()
    if 1 - precise_share < _IMPRECISE_SHARE or covered_s * precise_share > _AMPLE_S:
        return True
    absent_s = sum(span.duration_s for span in quality.spans if not span.usable and span.kind != "noise")
    lost_s = duration_s - absent_s - covered_s
    share, seconds = _LOST_IF_UNEVEN if rr.ms.std() > _UNEVEN * rr.ms.mean() else _LOST_IF_EVEN
    return bool(lost_s <= max(share * (lost_s + covered_s), seconds))
