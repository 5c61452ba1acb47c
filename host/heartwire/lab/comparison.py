"""What each coder costs on the wire and does to a signal, through the real encoder and decoder."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heartwire.beats import find_beats
from heartwire.codec import CodecSettings, encode, raise_rate
from heartwire.lab.error import largest_error, prdn_percent
from heartwire.lab.inputs import Source
from heartwire.lab.isoline import receiver_window
from heartwire.stream import decode

PCM_BITS = 12
SAME_BEAT_S = 0.15  # the usual window for scoring a detector
UNMOVED_S = 0.02


@dataclass(frozen=True)
class Window:
    """Asks for the receiver's isoline window to be measured too."""

    smooth_hz: float | None = None


@dataclass(frozen=True)
class Outcome:
    """One coder on one input."""

    input: str
    seconds: float
    samples: int
    wire_bytes: int
    prdn_percent: float
    max_error_counts: float
    max_error_uv: float
    beats: int
    """0 where the input has no readable ECG."""
    beats_changed: int | None
    windowed_prdn_percent: float | None


@dataclass(frozen=True)
class Summary:
    """One coder on all inputs. PRDN is the median and the worst of the inputs; the rest is pooled."""

    label: str
    codec: str
    params: Mapping[str, Any]
    wire_bits_per_s: float
    wire_bits_per_sample: float
    compression: float
    prdn_percent: float
    worst_prdn_percent: float
    windowed_prdn_percent: float | None
    max_error_uv: float
    beats: int
    beats_changed: int | None
    inputs: tuple[Outcome, ...]


class Comparison:
    """Takes one input at a time, so that memory does not grow with their number."""

    def __init__(self, contenders: Mapping[str, CodecSettings], window: Window | None = None) -> None:
        self._contenders = contenders
        self._window = window
        self._outcomes: dict[str, list[Outcome]] = {label: [] for label in contenders}

    def add(self, source: Source) -> None:
        beat_times_s = _beat_times_s(source.counts, source) if source.holds_an_ecg() else np.empty(0)
        for label, settings in self._contenders.items():
            self._outcomes[label].append(self._measure(settings, source, beat_times_s))

    def summaries(self) -> list[Summary]:
        return [_summarise(label, self._contenders[label], found) for label, found in self._outcomes.items()]

    def _measure(self, settings: CodecSettings, source: Source, beat_times_s: NDArray[np.float64]) -> Outcome:
        wire = encode(source.counts, source.rate_hz, settings.name, **settings.params)
        received = decode(wire)
        factor = source.rate_hz // settings.wire_rate_hz(source.rate_hz)
        samples = raise_rate(received.samples, factor)[: len(source.counts)]
        original, decoded = source.counts[source.valid], samples[source.valid]
        windowed_prdn = None
        if self._window:
            windowed = raise_rate(receiver_window(received, self._window.smooth_hz).samples, factor)
            windowed_prdn = prdn_percent(original, windowed[: len(samples)][source.valid])
        beats_changed = None
        if len(beat_times_s):
            beats_changed = count_changed_beats(beat_times_s, _beat_times_s(samples, source))
        worst_counts = largest_error(original, decoded)
        return Outcome(
            source.name,
            source.seconds,
            len(source.counts),
            len(wire),
            prdn_percent(original, decoded),
            worst_counts,
            worst_counts * source.uv_per_count,
            len(beat_times_s),
            beats_changed,
            windowed_prdn,
        )


def count_changed_beats(before_s: NDArray[np.float64], after_s: NDArray[np.float64]) -> int:
    """Beats lost, added, or moved by more than `UNMOVED_S`. A moved beat counts once."""
    offsets_s = _distance_to_nearest(before_s, after_s)
    lost_or_moved = int((offsets_s > UNMOVED_S + 1e-9).sum())
    return lost_or_moved + max(0, len(after_s) - int((offsets_s <= SAME_BEAT_S).sum()))


def _distance_to_nearest(times_s: NDArray[np.float64], others_s: NDArray[np.float64]) -> NDArray[np.float64]:
    fenced = np.concatenate([[-math.inf], others_s, [math.inf]])
    after = np.searchsorted(fenced, times_s)
    return np.minimum(fenced[after] - times_s, times_s - fenced[after - 1])


def _beat_times_s(samples: NDArray[Any], source: Source) -> NDArray[np.float64]:
    with_gaps = np.where(source.valid, samples.astype(np.float32), np.nan)
    return find_beats(with_gaps, source.rate_hz) / source.rate_hz


def _summarise(label: str, settings: CodecSettings, outcomes: Sequence[Outcome]) -> Summary:
    wire_bits = 8 * sum(outcome.wire_bytes for outcome in outcomes)
    bits_per_sample = wire_bits / sum(outcome.samples for outcome in outcomes)
    errors = [outcome.prdn_percent for outcome in outcomes]
    windowed = [one.windowed_prdn_percent for one in outcomes if one.windowed_prdn_percent is not None]
    changed = [one.beats_changed for one in outcomes if one.beats_changed is not None]
    return Summary(
        label,
        settings.name,
        settings.params,
        wire_bits / sum(outcome.seconds for outcome in outcomes),
        bits_per_sample,
        PCM_BITS / bits_per_sample,
        float(np.median(errors)),
        max(errors),
        float(np.median(windowed)) if windowed else None,
        max(outcome.max_error_uv for outcome in outcomes),
        sum(outcome.beats for outcome in outcomes),
        sum(changed) if changed else None,
        tuple(outcomes),
    )
