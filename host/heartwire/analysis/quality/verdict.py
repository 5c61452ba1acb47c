"""Judging one stretch of signal: which of its beats count, and what lies where none do."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.quality.beat_acceptance import choose_beats
from heartwire.analysis.quality.beat_features import measure_traits
from heartwire.analysis.quality.fast_wide import FastWaves, find_fast_waves
from heartwire.analysis.quality.fault_labels import (
    Fault,
    heavy_clipping,
    label_cells,
    resting_on_rail,
    without_slivers,
)
from heartwire.analysis.quality.levels import Survey, survey
from heartwire.analysis.quality.pauses import Silences, Surroundings, find_silences
from heartwire.beats import Beats
from heartwire.dsp.hum import Hum
from heartwire.recording import AdcRange, Flags, Floats, Part, Scale, true_runs

MIN_BEATS = 3
MIN_DURATION_S = 3

_SCRAP_S = 1.5  # a shorter run of samples between two gaps may well hold no beat
_SMALLEST_ECG_MV = 0.03
_SMALLEST_ECG_COUNTS = 32  # about the same, through an AD8232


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
    fast_waves: list[FastWaves]
    """On the recording's time axis, as the beats are."""
    unended_silence: Surroundings | None
    """Give it to `judge` with the next stretch, which may hold no beat to compare with."""


def judge(part: Part, source: Source, candidates: Beats, silence: Surroundings | None = None) -> Verdict:
    """Judge `part`, given the beats that a detector found in it, timed from its first sample."""
    found = survey(part, source.rate_hz, source.adc)
    cells, start_s = found.cells, part.start / source.rate_hz
    blocked = heavy_clipping(cells, found.cell_s)
    gaps = true_runs(part.valid, value=False)
    holes = np.sort(np.concatenate([gaps, true_runs(blocked) * cells.length]), axis=0)
    candidates = candidates[~blocked[candidates.indices // cells.length]]
    beats, qrs_height, silences = _good_beats(part, found, candidates, holes / source.rate_hz, silence)

    usable = _usable_cells(beats, found.cell_s, cells.present < cells.length, resting_on_rail(cells))
    usable &= ~blocked
    faults = label_cells(cells, usable, blocked, found.hum is not None, qrs_height, _flat_range(source))
    if cells.present.sum() < MIN_DURATION_S * source.rate_hz:
        faults[faults == Fault.NOISE] = Fault.SHORT
    elif len(beats) and len(gaps):
        scraps = _in_scraps(gaps, len(part.samples), cells.length, _SCRAP_S * source.rate_hz)
        faults[scraps & np.isin(faults, (Fault.NOISE, Fault.FLAT))] = Fault.SHORT
    faults[silences.cells & ~usable] = Fault.NO_BEATS

    waves = find_fast_waves(found, beats.times_s, beats.linked)
    for one in waves:
        inside = slice(int(one.start_s / found.cell_s), int(np.ceil(one.stop_s / found.cell_s)))
        faults[inside][~usable[inside]] = Fault.FAST_WIDE
        beats.precise[slice(*np.searchsorted(beats.times_s, (one.start_s, one.stop_s)))] = False
    faults = without_slivers(faults)
    beats.times_s[:] += start_s
    waves = [FastWaves(one.start_s + start_s, one.stop_s + start_s, one.per_minute) for one in waves]
    return Verdict(beats, faults, cells.clipped, found.hum, waves, silences.unended)


def _good_beats(
    part: Part, found: Survey, candidates: Beats, holes_s: Floats, silence: Surroundings | None
) -> tuple[GoodBeats, float, Silences]:
    """The candidates that are heartbeats, their usual height, and the silences between them."""
    if len(candidates) < MIN_BEATS:
        none = np.empty(0)
        return GoodBeats.join([]), 0.0, find_silences(part, found, none, none, none, silence)
    traits = measure_traits(found, candidates, holes_s)
    choice = choose_beats(traits, candidates.times_s)
    good = choice.good
    times_s, heights = candidates.times_s[good], traits.height[good]
    silences = find_silences(part, found, times_s, traits.steepest[good], heights, silence)
    beats = GoodBeats(
        times_s=times_s,
        linked=choice.linked[good] | silences.pauses,
        upright=candidates.heights[good] > 0,
        precise=choice.precise[good],
        clear=choice.clear[good],
        confidence=choice.confidence[good],
    )
    return beats, float(np.median(heights)) if len(heights) else 0.0, silences


def _usable_cells(beats: GoodBeats, cell_s: float, cut: Flags, railed: Flags) -> Flags:
    """Cells between linked beats, and those that the next beat would have reached but for a gap or a rail."""
    broken = cut | railed
    usable = np.zeros(len(broken), bool)
    if len(beats) == 0:
        return usable
    places = (beats.times_s / cell_s).astype(np.int64).clip(0, len(broken) - 1)
    intervals_s = np.diff(beats.times_s)[beats.linked[1:]]
    reach = int(max(1.5, 1.5 * np.median(intervals_s) if len(intervals_s) else 0) / cell_s) + 1
    stops = np.concatenate([[-1], np.flatnonzero(broken), [len(broken)]])
    firsts = np.flatnonzero(~beats.linked)
    for first, last in zip(places[firsts], places[np.append(firsts[1:], len(beats)) - 1], strict=True):
        before, after = stops[np.searchsorted(stops, first, "right") - 1], stops[np.searchsorted(stops, last)]
        low = before + 1 if first - before <= reach else first - 1
        high = after - 1 if after - last <= reach else last + 1
        usable[max(min(low, first), 0) : max(high, last) + 1] = True
        # The samples of a cell that a gap cuts are as good as those beside them.
        for edge in (low - 1, high + 1):
            if 0 <= edge < len(usable) and cut[edge]:
                usable[edge] = True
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
        return _SMALLEST_ECG_MV / abs(source.scale.mv_per_unit)
    return 0.0 if source.adc is None else min(_SMALLEST_ECG_COUNTS, (source.adc.high - source.adc.low) / 128)
