"""Judging one stretch of signal: which of its beats count, and what is wrong where none do."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.quality.beat_acceptance import accept_runs, score_beats
from heartwire.analysis.quality.beat_features import measure_traits
from heartwire.analysis.quality.fault_labels import Fault, heavy_clipping, label_cells
from heartwire.analysis.quality.levels import Survey, survey
from heartwire.analysis.quality.pauses import is_pause
from heartwire.beats import Beats
from heartwire.dsp.hum import Hum
from heartwire.recording import AdcRange, Flags, Floats, Part, Scale, true_runs

MIN_BEATS = 3
MIN_DURATION_S = 3

_LONG_INTERVAL_S = 1.8
_VOUCH_ACROSS_S = 3.0
_SPECK_HEIGHT = 0.4  # of the usual beat
_CUT_LIKENESS = 0.7
_SCRAP_S = 1.5


@dataclass(frozen=True)
class Source:
    """What is known about where the samples came from."""

    rate_hz: float
    adc: AdcRange | None = None
    scale: Scale | None = None


@dataclass(frozen=True, eq=False)
class GoodBeats:
    """The beats that lie in usable signal, one entry each in every array."""

    times_s: Floats
    linked: Flags
    """True if only usable signal lies between this beat and the one before."""
    odd: Flags
    """True if few of its neighbours have its shape."""
    upright: Flags
    precise: Flags
    """True if it is timed well enough for HRV."""
    clear: Flags
    """True if its shape can be judged: neither noise, a rail nor a gap has changed it."""
    confidence: Floats
    """The chance, 0 to 1, that it is a heartbeat."""

    def __len__(self) -> int:
        return len(self.times_s)

    def between(self, start_s: float, stop_s: float) -> Self:
        part = slice(*np.searchsorted(self.times_s, (start_s, stop_s)))
        return type(self)(*(getattr(self, field.name)[part] for field in fields(self)))

    @classmethod
    def join(cls, batches: Sequence[Self]) -> Self:
        """The batches end to end. With none, no beats."""
        none: list[Any] = [np.empty(0, bool if field.type is Flags else float) for field in fields(cls)]
        batches = [cls(*none), *batches]
        return cls(*(np.concatenate([getattr(one, field.name) for one in batches]) for field in fields(cls)))


@dataclass(frozen=True, eq=False)
class Verdict:
    beats: GoodBeats
    faults: NDArray[np.uint8]
    """A `Fault` for each cell."""
    clipped: Floats
    """The number of samples at a rail in each cell."""
    hum: Hum | None


def judge(part: Part, source: Source, candidates: Beats) -> Verdict:
    """Judge `part`, given the beats that a detector found in it, timed from its first sample."""
    found = survey(part, source.rate_hz, source.adc)
    cells = found.cells
    cell_s = cells.length / source.rate_hz
    blocked = heavy_clipping(cells, cell_s)
    candidates = candidates[~blocked[candidates.indices // cells.length]]
    gaps = true_runs(part.valid, value=False)
    holes = np.sort(np.concatenate([gaps, true_runs(blocked) * cells.length]), axis=0)
    beats, qrs_height = _good_beats(part, source.rate_hz, found, candidates, holes)
    usable = _usable_cells(beats, part.start / source.rate_hz, cell_s, cells.present < cells.length)
    faults = label_cells(
        cells, usable & ~blocked, blocked, found.hum is not None, qrs_height, _flat_range(source)
    )
    if cells.present.sum() < MIN_DURATION_S * source.rate_hz:
        faults[faults == Fault.NOISE] = Fault.SHORT
    elif len(beats) and len(gaps):  # a scrap of good ECG between gaps may hold no beat
        scraps = _in_scraps(gaps, len(part.samples), cells.length, _SCRAP_S * source.rate_hz)
        faults[scraps & np.isin(faults, (Fault.NOISE, Fault.FLAT))] = Fault.SHORT
    return Verdict(beats, faults, cells.clipped, found.hum)


def _good_beats(
    part: Part, rate_hz: float, found: Survey, candidates: Beats, holes: NDArray[np.int64]
) -> tuple[GoodBeats, float]:
    """The candidates that are heartbeats, and their usual height."""
    if len(candidates) < MIN_BEATS:
        return GoodBeats.join([]), 0.0
    intervals_s = np.diff(candidates.times_s, prepend=-np.inf)
    linked = np.diff(np.searchsorted(holes[:, 0], candidates.indices), prepend=-1) == 0
    traits = measure_traits(found, candidates.times_s, holes / rate_hz)
    for beat in np.flatnonzero(linked & (intervals_s > _LONG_INTERVAL_S)).tolist():
        linked[beat] = is_pause(part, rate_hz, found, traits, candidates.indices, beat)
    good = accept_runs(score_beats(traits, rate_hz), breaks=~linked & (intervals_s > _VOUCH_ACROSS_S))
    height = float(np.median(traits.height[good])) if good.any() else 0.0
    # Where a signal starts or stops, a detector has nothing to compare with and may mark a lesser wave.
    at_an_end = ~linked | np.append(~linked[1:], True)
    good &= ~(at_an_end & (traits.height < _SPECK_HEIGHT * height) & (traits.likeness < 0.5))
    good &= ~(traits.cut & (traits.likeness < _CUT_LIKENESS))  # its peak may lie in the gap
    linked[1:] &= good[:-1]
    times_s = candidates.times_s + part.start / rate_hz
    odd = traits.odd & ~traits.cut
    clear = ~traits.cut & (found.cells.clipped[candidates.indices // found.cells.length] == 0)
    columns = times_s, linked, odd, candidates.heights > 0, ~traits.cut, clear, candidates.confidence
    return GoodBeats(*(column[good] for column in columns)), height


def _usable_cells(beats: GoodBeats, start_s: float, cell_s: float, broken: Flags) -> Flags:
    """Cells between linked beats, and those that the next beat would have reached but for a gap or an end."""
    usable = np.zeros(len(broken), bool)
    if len(beats) == 0:
        return usable
    places = ((beats.times_s - start_s) / cell_s).astype(np.int64).clip(0, len(broken) - 1)
    intervals_s = np.diff(beats.times_s)[beats.linked[1:]]
    reach = int(max(1.5, 1.5 * np.median(intervals_s) if len(intervals_s) else 0) / cell_s) + 1
    stops = np.concatenate([[-1], np.flatnonzero(broken), [len(broken)]])
    firsts = np.flatnonzero(~beats.linked)
    for first, last in zip(places[firsts], places[np.append(firsts[1:], len(beats)) - 1], strict=True):
        before, after = stops[np.searchsorted(stops, first, "right") - 1], stops[np.searchsorted(stops, last)]
        low = before if first - before <= reach else first - 1
        high = after if after - last <= reach else last + 1
        usable[max(low, 0) : high + 1] = True
    return usable


def _in_scraps(gaps: NDArray[np.int64], length: int, cell: int, longest: float) -> Flags:
    """Cells that touch no run of signal of `longest` samples or more."""
    runs = np.concatenate([[0], gaps.ravel(), [length]]).reshape(-1, 2)
    scraps = np.ones(-(-length // cell), bool)
    for start, stop in runs[runs[:, 1] - runs[:, 0] >= longest]:
        scraps[start // cell : -(-stop // cell)] = False
    return scraps


def _flat_range(source: Source) -> float:
    """A peak-to-peak size too small to hold an ECG, where the source tells enough to know one."""
    if source.scale is not None:
        return 0.03 / abs(source.scale.mv_per_unit)
    return 0.0 if source.adc is None else min(32.0, (source.adc.high - source.adc.low) / 128)
