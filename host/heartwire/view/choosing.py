"""Which beat or mark a tap or a key means."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from heartwire.analysis import Analysis

Choice = dict[str, Any]

_KINDS = ("beat", "mark")  # their order, where they share a moment


def nearest(analysis: "Analysis", time_s: float, reach_s: float, kind: str = "") -> Choice:
    """The nearest within reach, of `kind` if that is given; or else the bare moment."""
    near = [one for one in _around(analysis, time_s) if kind in ("", one["kind"])]
    found = min(near, key=lambda one: abs(one["time_s"] - time_s), default=None)
    return found if found and abs(found["time_s"] - time_s) <= reach_s else _moment(time_s)


def neighbour(analysis: "Analysis", time_s: float, kind: str, step: int) -> Choice:
    """The one after (or, for a negative `step`, before) the `kind` at `time_s`. At an end, the same one."""

    def order(one: Choice) -> tuple[float, int]:
        return step * one["time_s"], step * (_KINDS.index(one["kind"]) if one["kind"] in _KINDS else -1)

    here = order({"time_s": time_s, "kind": kind})
    beyond = [one for one in _around(analysis, time_s) if order(one) > here]
    return min(beyond, key=order) if beyond else nearest(analysis, time_s, 0, kind)


def _around(analysis: "Analysis", time_s: float) -> list[Choice]:
    beat = int(np.searchsorted(analysis.beat_times_s, time_s))
    beats = [_beat(analysis, at) for at in range(max(0, beat - 1), min(beat + 2, analysis.beats))]
    return beats + [{"kind": "mark", "time_s": mark.time_s, "text": mark.text} for mark in analysis.marks]


def _beat(analysis: "Analysis", at: int) -> Choice:
    family = analysis.beat_families[at]
    return {
        "kind": "beat",
        "time_s": float(analysis.beat_times_s[at]),
        "label": str(analysis.beat_classes[at]),
        "family_beats": 1 if family < 0 else int(np.count_nonzero(analysis.beat_families == family)),
        "reviewed": bool(analysis.beat_reviewed[at]),
    }


def _moment(time_s: float) -> Choice:
    return {"kind": "moment", "time_s": time_s}
