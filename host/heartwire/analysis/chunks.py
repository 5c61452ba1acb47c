"""Going through a recording of any length in chunks, on all cores, for its beats and quality."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.quality.fast_wide import FastWaves
from heartwire.analysis.quality.fault_labels import Fault
from heartwire.analysis.quality.levels import cell_length
from heartwire.analysis.quality.pauses import Surroundings
from heartwire.analysis.quality.signal_episodes import signal_episodes
from heartwire.analysis.quality.verdict import GoodBeats, Source, judge
from heartwire.analysis.results import Episode, Quality, QualitySpan
from heartwire.analysis.spans import quality_of
from heartwire.beats import detect_beats
from heartwire.dsp.counts import grid_step
from heartwire.jit.cores import map_on_cores
from heartwire.recording import Part, Recording, true_runs

_CHUNK_CELLS = 7200  # half an hour
_OVERLAP_CELLS = 120  # for the detector and the judge to learn the rhythm
_SAME_BEAT_S = 0.1


class _Chunk(NamedTuple):
    part: Part
    start: int
    stop: int
    """`part` reaches beyond `start` and `stop`; only what lies between them is kept."""


@dataclass(frozen=True, eq=False)
class _Findings:
    beats: GoodBeats
    edges: NDArray[np.int64]
    faults: NDArray[np.uint8]
    """`faults[i]` holds from sample `edges[i]` to the next edge."""
    clipped: int
    present: int
    hum_hz: int | None
    fast_waves: list[FastWaves]
    unended_silence: Surroundings | None


def scan(
    recording: Recording, start: int, stop: int, method: str
) -> tuple[GoodBeats, Quality, tuple[Episode, ...]]:
    """The usable beats, the quality, and the episodes that show in the signal rather than in its beats."""
    source = Source(recording.rate_hz, recording.adc, recording.scale)
    chunks = list(_chunks(recording, start, stop))
    findings = map_on_cores(lambda chunk: _examine(chunk, source, method), chunks)
    for index, (before, chunk) in enumerate(pairwise(chunks)):
        if (silence := findings[index].unended_silence) and before.stop == chunk.start:
            findings[index + 1] = _examine(chunk, source, method, silence)
    beats, quality = _join_beats(findings), _quality(recording, start, stop, findings)
    waves = [one for chunk in findings for one in chunk.fast_waves]
    return beats, quality, signal_episodes(quality.spans, waves, beats.times_s)


def _chunks(recording: Recording, start: int, stop: int) -> Iterator[_Chunk]:
    cell = cell_length(recording.rate_hz)
    for part in recording.parts:
        first, last = max(start, part.start), min(stop, part.stop)
        if last <= first:
            continue
        count = max(1, round((last - first) / (_CHUNK_CELLS * cell)))
        step = -(-(last - first) // (count * cell)) * cell
        for low in range(first, last, step):
            high = min(last, low + step)
            begin, end = max(first, low - _OVERLAP_CELLS * cell), min(last, high + _OVERLAP_CELLS * cell)
            held = slice(begin - part.start, end - part.start)
            yield _Chunk(Part(begin, part.samples[held], part.valid[held]), low, high)


def _examine(chunk: _Chunk, source: Source, method: str, silence: Surroundings | None = None) -> _Findings:
    part, cell = chunk.part, cell_length(source.rate_hz)
    samples = part.samples / (grid_step(part.samples) or 1) if method == "reference" else part.samples
    verdict = judge(part, source, detect_beats(samples, source.rate_hz, part.valid, method), silence)
    start_s, stop_s = chunk.start / source.rate_hz, chunk.stop / source.rate_hz
    kept = slice((chunk.start - part.start) // cell, -(-(chunk.stop - part.start) // cell))
    faults = verdict.faults[kept]
    changes = np.flatnonzero(np.diff(faults, prepend=255))
    return _Findings(
        # A beat on the seam is kept by both chunks, rather than by neither, and then joined.
        beats=verdict.beats.between(start_s - _SAME_BEAT_S, stop_s),
        edges=np.append(chunk.start + changes * cell, chunk.stop),
        faults=np.append(faults[changes], np.uint8(Fault.GAP)),
        clipped=int(verdict.clipped[kept].sum()),
        present=int(np.count_nonzero(part.valid[chunk.start - part.start : chunk.stop - part.start])),
        hum_hz=verdict.hum.mains_hz if verdict.hum else None,
        fast_waves=[
            FastWaves(max(one.start_s, start_s), min(one.stop_s, stop_s), one.per_minute)
            for one in verdict.fast_waves
            if one.stop_s > start_s and one.start_s < stop_s
        ],
        unended_silence=verdict.unended_silence,
    )


def _join_beats(findings: list[_Findings]) -> GoodBeats:
    batches: list[GoodBeats] = []
    last_s, unbroken = -np.inf, False
    for one in findings:
        batch = one.beats.between(last_s + _SAME_BEAT_S, np.inf)
        if len(batch):
            batch.linked[0] &= unbroken  # the chunk before has the last word on its own signal
            batches.append(batch)
            last_s = batch.times_s[-1]
        unbroken = len(batch) > 0 and Fault(one.faults[-2]).usable
    return GoodBeats.join(batches)


def _quality(recording: Recording, start: int, stop: int, findings: list[_Findings]) -> Quality:
    hums = Counter(one.hum_hz for one in findings if one.hum_hz)
    clipped_percent = (
        100 * sum(one.clipped for one in findings) / max(1, sum(one.present for one in findings))
    )
    measured = Quality("unusable", 0.0, 0.0, hums.most_common(1)[0][0] if hums else None, clipped_percent, ())
    spans, has_beats = _spans(recording, start, stop, findings), any(len(one.beats) for one in findings)
    return quality_of(measured, spans, (stop - start) / recording.rate_hz, has_beats)


def _spans(recording: Recording, start: int, stop: int, findings: list[_Findings]) -> tuple[QualitySpan, ...]:
    """The cells' faults, with gaps and lead-off laid over them at their exact samples."""
    cell_edges = np.concatenate([[start], *(one.edges for one in findings)])
    cell_faults = np.concatenate([[Fault.GAP], *(one.faults for one in findings)])
    invalid = np.concatenate([true_runs(part.valid, value=False) + part.start for part in recording.parts])
    overlays = [(invalid.ravel(), Fault.GAP)]
    if len(invalid):
        overlays.append((recording.lead_off_spans.ravel(), Fault.LEAD_OFF))
    edges = np.unique(
        np.concatenate([cell_edges, [stop], *(pairs for pairs, _ in overlays)]).clip(start, stop)
    )
    faults = cell_faults[np.searchsorted(cell_edges, edges[:-1], "right") - 1]
    for pairs, fault in overlays:
        faults[np.searchsorted(pairs, edges[:-1], "right") % 2 == 1] = fault
    changes = np.flatnonzero(np.diff(faults, prepend=-1))
    times_s = (np.append(edges[changes], stop) / recording.rate_hz).tolist()
    return tuple(
        QualitySpan(begin_s, end_s - begin_s, fault.kind, fault.usable)
        for begin_s, end_s, fault in zip(times_s, times_s[1:], map(Fault, faults[changes]), strict=False)
        if fault != Fault.NONE
    )
