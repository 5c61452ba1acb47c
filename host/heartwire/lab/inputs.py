"""Users' recordings as a board would have sampled them, ready for a coder."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis import analyze
from heartwire.codec import CODEC_NAMES
from heartwire.errors import HeartwireError
from heartwire.recording import Flags, Part, Recording, true_runs
from heartwire.signals import COUNTS_PER_MV, bench_signal, board_counts, quantise, synthetic_ecg

BOARD_RATES_HZ = (250, 1000)
RATE_LIMITS_HZ = (50, 4000)
DEFAULT_SECONDS = 3600.0
MIN_SECONDS = 2.0
SYNTHETIC_NOISE_COUNTS = 4.0

_MAX_SAMPLES = 50_000_000
_LONGEST_BRIDGE_S = 0.25
_MOST_NOISE_COUNTS = 1000
_TOO_CLEAN = (
    "A resampled or modelled signal lacks a real ADC's noise, which flatters lossless and bounded. "
    "Add --noise 10 for an ESP32's, or --noise 0 for none."
)


@dataclass(frozen=True, eq=False)
class Source:
    """ADC counts. Short gaps are bridged so that a coder can run on, and only `valid` samples are judged."""

    name: str
    counts: NDArray[np.uint16]
    valid: Flags
    rate_hz: int
    uv_per_count: float = 1000 / COUNTS_PER_MV
    calibrated: bool = True
    warnings: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        return len(self.counts) / self.rate_hz

    @property
    def varies(self) -> bool:
        """Whether an error can be set against the signal's own spread."""
        return bool(self.valid.any() and np.ptp(self.counts[self.valid]))

    @property
    def scale_warnings(self) -> tuple[str, ...]:
        """For results that are given in microvolts."""
        nominal = f"its µV are nominal, at {self.uv_per_count:.2f} a count"
        return () if self.calibrated else (f"{self.name} gives no voltages at the skin, so {nominal}.",)

    def holds_an_ecg(self) -> bool:
        recording = Recording.from_samples(self.counts.astype(np.float32), self.rate_hz, ~self.valid)
        return analyze(recording).heart_rate_bpm is not None

    def cut(self, start: int, stop: int) -> "Source":
        return dataclasses.replace(self, counts=self.counts[start:stop], valid=self.valid[start:stop])


def _natural_rate_hz(recording: Recording) -> int:
    """What may be a board's own samples keep their rate; voltages are sampled at a board's default rate."""
    from_a_board = recording.stream is not None or recording.scale is None
    slowest, fastest = BOARD_RATES_HZ
    return round(recording.rate_hz) if from_a_board and slowest <= recording.rate_hz <= fastest else fastest


def _check_rate(rate_hz: int) -> None:
    low, high = RATE_LIMITS_HZ
    if not low <= rate_hz <= high:
        raise HeartwireError(f"The board's rate must be from {low} to {high} Hz, not {rate_hz}.")


def as_source(
    recording: Recording,
    rate_hz: int | None = None,
    seconds: float | None = None,
    noise_counts: float | None = None,
) -> Source:
    """The first `seconds` of signal in a recording, by default an hour, with ADC noise of that RMS added."""
    recording.require_ecg("A coder")
    rate_hz = _natural_rate_hz(recording) if rate_hz is None else rate_hz
    _check_rate(rate_hz)
    name = recording.name or "The recording"
    limit_s = min(seconds or DEFAULT_SECONDS, _MAX_SAMPLES / max(rate_hz, recording.rate_hz))
    usable = _without_long_gaps(recording, math.ceil(limit_s * recording.rate_hz))
    usable_s = usable.valid.sum() / recording.rate_hz
    if usable_s < MIN_SECONDS:
        raise HeartwireError(
            f"{name} gives {usable_s:.1f} s of usable signal. Give {MIN_SECONDS:g} s or more."
        )
    counts = board_counts(dataclasses.replace(recording, parts=(usable,)), rate_hz)
    nearest = np.linspace(0, usable.stop - 1, len(counts)).round().astype(np.int64)
    warnings = [f"{name}: {text}" for text in recording.warnings] + _provenance_warnings(recording, name)
    if noise_counts is None and not _same_samples(counts, usable):
        warnings.append(_TOO_CLEAN)
    if limit_s != seconds and usable.stop >= limit_s * recording.rate_hz:
        warnings.append(f"Only the first {limit_s:.0f} s of {name} are used.")
    calibrated = recording.scale is not None
    source = Source(
        name, counts, usable.valid[nearest], rate_hz, calibrated=calibrated, warnings=tuple(warnings)
    )
    if not source.varies:
        raise HeartwireError(
            f"{name} is a flat line, so no error can be set against it. Choose another input."
        )
    if recording.stream and recording.scale:
        source = dataclasses.replace(source, uv_per_count=1000 * abs(recording.scale.mv_per_unit))
    return _with_noise(source, noise_counts) if noise_counts else source


def synthetic_source(rate_hz: int, seconds: float, noise_counts: float | None = None) -> Source:
    """An ECG, by default with the noise of a good ADC, for when the user gives no signal."""
    _check_rate(rate_hz)
    if not MIN_SECONDS <= seconds <= DEFAULT_SECONDS:
        raise HeartwireError(f"The synthetic ECG lasts from {MIN_SECONDS:g} to {DEFAULT_SECONDS:g} s.")
    counts = bench_signal(synthetic_ecg(seconds, rate_hz).mv, rate_hz, rate_hz)
    clean = Source("A synthetic ECG", counts, np.ones(len(counts), bool), rate_hz)
    return _with_noise(clean, SYNTHETIC_NOISE_COUNTS if noise_counts is None else noise_counts)


def _with_noise(source: Source, rms_counts: float) -> Source:
    if not 0 <= rms_counts <= _MOST_NOISE_COUNTS:
        raise HeartwireError(f"The noise must be from 0 to {_MOST_NOISE_COUNTS} counts, not {rms_counts:g}.")
    noise = np.random.default_rng(0).normal(0, rms_counts, len(source.counts))
    return dataclasses.replace(source, counts=quantise(source.counts + noise))


def _same_samples(counts: NDArray[np.uint16], part: Part) -> bool:
    return len(counts) == part.stop and bool(np.abs(counts - part.samples)[part.valid].max() <= 0.5)


def _without_long_gaps(recording: Recording, most_samples: int) -> Part:
    """The valid stretches, end to end but for a short gap between each two."""
    longest_bridge = math.ceil(_LONGEST_BRIDGE_S * recording.rate_hz)
    pieces: list[NDArray[np.floating]] = [np.empty(0)]
    held, last_stop = 0, None
    for part in recording.parts:
        for start, stop in true_runs(part.valid).tolist():
            if held >= most_samples:
                break
            gap = 0 if last_stop is None else min(part.start + start - last_stop, longest_bridge)
            pieces += [np.full(gap, np.nan), part.samples[start : min(stop, start + most_samples - held)]]
            held += gap + len(pieces[-1])
            last_stop = part.start + stop
    samples = np.concatenate(pieces)
    return Part(0, samples, np.isfinite(samples))


def _provenance_warnings(recording: Recording, name: str) -> list[str]:
    stream = recording.stream
    if stream is None or stream.codec not in CODEC_NAMES or stream.codec == "lossless":
        return []
    if stream.params.get("max_error") == 0:
        return []
    return [
        f"{name} has already been through {stream.codec}, so errors are against that coder's output. "
        "Record with --codec lossless for a fair test."
    ]
