"""Applying a reviewer's edits to what was observed.

An edit finds its beat by time. So one that a better detector has made needless does nothing, or, if it adds a
beat that is now found, takes that beat's place.
"""

from bisect import insort
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis import spans
from heartwire.analysis.beat_table import BeatTable
from heartwire.analysis.observations import Observations
from heartwire.analysis.results import Episode, QualitySpan
from heartwire.classes import classify_intervals
from heartwire.edits import Edit
from heartwire.recording import Flags, Floats

SAME_BEAT_S = 0.085  # a QRS's width, and under half the 176 ms that part two detected beats

_SAME_MARK_S = 0.0006  # a beat put back this near to where it was is the same beat: pages round to 1 ms
_NO_SIGNAL = ("gap", "lead-off")


def apply_edits(observed: Observations, edits: Sequence[Edit]) -> Observations:
    edits = [edit for edit in edits if not edit.kind.endswith("-mark")]
    if not edits:
        return observed
    judged, excluded = _edit_stretches(observed, edits)
    rows = _Rows(observed, edits)
    for edit in edits:
        rows.apply(edit)
    beats = rows.finish(judged, excluded)
    for span in excluded:
        judged = spans.outside(judged, span.start_s, span.start_s + span.duration_s)
    quality = spans.quality_of(
        observed.quality, [*judged, *excluded], observed.stop_s - observed.start_s, len(beats) > 0
    )
    episodes = tuple(one for one in observed.episodes if not _is_overruled(one, edits, excluded))
    overruled_s = np.concatenate([_bounds(excluded), rows.taken_s()[:, None] + (-SAME_BEAT_S, SAME_BEAT_S)])
    overruled_s = overruled_s[np.argsort(overruled_s[:, 0])]
    overruled_s[:, 1] = np.maximum.accumulate(overruled_s[:, 1])
    return replace(observed, beats=beats, quality=quality, episodes=episodes, overruled_s=overruled_s)


def _is_overruled(episode: Episode, edits: Sequence[Edit], excluded: Sequence[QualitySpan]) -> bool:
    """Whether most of an episode that the signal showed is now excluded, or accepted as ordinary ECG."""
    start_s, stop_s = episode.start_s, episode.start_s + episode.duration_s
    excluded_s = sum(span.duration_s for span in spans.inside(excluded, start_s, stop_s))
    accepted_s = (
        min(stop_s, edit.to_s) - max(start_s, edit.time_s) for edit in edits if edit.kind == "accept"
    )
    return max([excluded_s, *accepted_s]) > episode.duration_s / 2


def _edit_stretches(
    observed: Observations, edits: Sequence[Edit]
) -> tuple[list[QualitySpan], list[QualitySpan]]:
    """The spans that the analysis found, less those accepted; and the excluded ones."""
    judged, excluded = list(observed.quality.spans), list[QualitySpan]()
    for edit in edits:
        if edit.kind in ("exclude", "restore"):
            excluded = spans.outside(excluded, edit.time_s, edit.to_s)
        if edit.kind == "exclude":
            insort(excluded, QualitySpan(edit.time_s, edit.to_s - edit.time_s, "excluded"), key=_start_s)
        if edit.kind == "accept":
            kept = [
                span
                for span in spans.inside(judged, edit.time_s, edit.to_s)
                if span.usable or span.kind in _NO_SIGNAL
            ]
            judged = sorted([*spans.outside(judged, edit.time_s, edit.to_s), *kept], key=_start_s)
    return judged, spans.inside(excluded, observed.start_s, observed.stop_s)


class _Rows:
    """Every beat that was found or is ever placed, in time order. Edits only switch rows on and off."""

    def __init__(self, observed: Observations, edits: Sequence[Edit]) -> None:
        self._observed = observed
        found = observed.beats
        placed_s = np.unique([time_s for edit in edits for time_s in _places_s(edit)])
        placed_s = placed_s[(placed_s >= observed.start_s) & (placed_s <= observed.stop_s)]
        placed_s = placed_s[_nearest(found.times_s, placed_s, _SAME_MARK_S) < 0]
        order = np.argsort(np.append(found.times_s, placed_s), kind="stable")
        self._table = (found + BeatTable.plain(placed_s))[order]
        self._found: Flags = order < len(found)
        self._alive = self._found.copy()
        self._labelled = np.zeros(len(order), bool)

    def apply(self, edit: Edit) -> None:
        table = self._table
        if edit.kind == "label":
            living = np.flatnonzero(self._alive)
            nearest = _nearest(table.times_s[living], np.array(edit.times_s), SAME_BEAT_S)
            self._label(living[nearest[nearest >= 0]], edit.label)
        elif edit.kind == "delete":
            self._take(edit.time_s)
        elif edit.kind == "add" and (row := self._place(edit.time_s)) is not None and not self._found[row]:
            self._label(row, edit.label)
        elif edit.kind == "move":
            old, new = self._take(edit.time_s), self._place(edit.to_s)
            if old is not None and new is not None:
                for column in (table.labels, table.family, table.upright, table.paced, self._labelled):
                    column[new] = column[old]
                table.reviewed[new] = True
        elif edit.kind == "accept":
            for time_s in edit.times_s:
                if self._living_row(time_s) is None:
                    self._place(time_s)

    def finish(self, judged: Sequence[QualitySpan], excluded: Sequence[QualitySpan]) -> BeatTable:
        table, living = self._table, np.flatnonzero(self._alive)
        beats = table[living]
        # Found beats that were linked stay so. Elsewhere it is enough that nothing unusable lies between.
        chain = np.cumsum(self._found & ~table.linked)
        as_found = self._found[living]
        was_linked = (np.diff(chain[living], prepend=-1) == 0) & as_found & np.roll(as_found, 1)
        untouched = (np.diff(living, prepend=-2) == 1) & as_found & np.roll(as_found, 1)
        unusable = [span for span in judged if not span.usable]
        was_unusable = [span for span in self._observed.quality.spans if not span.usable]
        accepted = _crosses(beats.times_s, was_unusable) if unusable != was_unusable else False
        linked = was_linked | (~untouched | accepted) & ~_crosses(beats.times_s, unusable)
        linked &= ~_crosses(beats.times_s, excluded) & (np.arange(len(beats)) > 0)
        beats = replace(beats, linked=linked)
        self._retime(beats, living)
        shown = np.searchsorted(_bounds(excluded).ravel(), beats.times_s, "right") % 2 == 0
        return beats[shown]

    def taken_s(self) -> Floats:
        """Found beats that are now gone, or no longer of the kind whose waves are measured."""
        table = self._table
        unmeasured = self._labelled & ((table.labels == "V") | (table.labels == "Q"))
        return table.times_s[self._found & (~self._alive | unmeasured)]

    def _retime(self, beats: BeatTable, living: NDArray[np.int64]) -> None:
        """N and S differ by timing, so judge again each beat whose interval an edit has changed."""
        edited = np.cumsum(self._alive != self._found)[living]
        changed = (np.diff(edited, prepend=0) > 0) | np.roll(~self._found[living], 1)
        changed &= ~self._labelled[living] & ((beats.labels == "N") | (beats.labels == "S"))
        if changed.any():
            early = classify_intervals(beats.times_s, beats.linked).labels == "S"
            beats.labels[changed] = np.where(early[changed], "S", "N")

    def _label(self, rows: int | NDArray[np.int64], label: str) -> None:
        table = self._table
        table.labels[rows], table.certainty[rows] = label, 1.0
        table.reviewed[rows] = table.precise[rows] = self._labelled[rows] = True
        table.paced[rows] &= label == "Q"

    def _living_row(self, time_s: float) -> int | None:
        times_s = self._table.times_s
        first, stop = np.searchsorted(times_s, (time_s - SAME_BEAT_S, time_s + SAME_BEAT_S))
        near = first + np.flatnonzero(self._alive[first:stop])
        return int(near[np.abs(times_s[near] - time_s).argmin()]) if len(near) else None

    def _take(self, time_s: float) -> int | None:
        if (row := self._living_row(time_s)) is not None:
            self._alive[row] = False
        return row

    def _place(self, time_s: float) -> int | None:
        row = int(_nearest(self._table.times_s, np.array([time_s]), _SAME_MARK_S)[0])
        if row < 0:
            return None  # outside the analysed stretch
        while self._take(time_s) is not None:
            pass
        self._alive[row] = True
        return row


def _places_s(edit: Edit) -> Sequence[float]:
    return {"add": (edit.time_s,), "move": (edit.to_s,), "accept": edit.times_s}.get(edit.kind, ())


def _nearest(ordered_s: Floats, wanted_s: Floats, within_s: float) -> NDArray[np.int64]:
    """For each wanted time, the index of the nearest; -1 if none is near enough."""
    if len(ordered_s) == 0:
        return np.full(len(wanted_s), -1)
    after = np.searchsorted(ordered_s, wanted_s).clip(max=len(ordered_s) - 1)
    before = (after - 1).clip(0)
    nearest = np.where(wanted_s - ordered_s[before] < ordered_s[after] - wanted_s, before, after)
    return np.where(np.abs(ordered_s[nearest] - wanted_s) <= within_s, nearest, -1)


def _crosses(times_s: Floats, ordered: Sequence[QualitySpan]) -> Flags:
    """For each beat, whether the interval that ends at it touches a span."""
    starts_s, stops_s = _bounds(ordered).T
    return np.searchsorted(starts_s, times_s, "right") > np.searchsorted(
        stops_s, np.roll(times_s, 1), "right"
    )


def _bounds(ordered: Sequence[QualitySpan]) -> Floats:
    return np.array([(span.start_s, span.start_s + span.duration_s) for span in ordered]).reshape(-1, 2)


def _start_s(span: QualitySpan) -> float:
    return span.start_s
