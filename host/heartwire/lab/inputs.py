"""Users' recordings as a board would have sampled them, ready for a coder."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heartwire.codec import CODEC_NAMES
from heartwire.errors import HeartwireError
from heartwire.recording import Flags, Part, Recording, true_runs
from heartwire.signals import COUNTS_PER_MV, bench_signal, board_counts, synthetic_ecg

BOARD_RATES_HZ = (250, 1000)
RATE_LIMITS_HZ = (50, 4000)
DEFAULT_SECONDS = 3600.0
MIN_SECONDS = 2.0

_MAX_SAMPLES = 50_000_000
_LONGEST_BRIDGE_S = 0.25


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
        assumed = f"{self.name} gives no voltages, so its µV assume {self.uv_per_count:.2f} µV a count."
        return () if self.calibrated else (assumed,)

    def cut(self, start: int, stop: int) -> "Source":
        return dataclasses.replace(self, counts=self.counts[start:stop], valid=self.valid[start:stop])


def _natural_rate_hz(recording: Recording) -> int:
    """A board's own samples keep their rate; anything else is sampled at a board's default rate."""
    from_a_board = recording.stream is not None or recording.scale is None
    slowest, fastest = BOARD_RATES_HZ
    return round(recording.rate_hz) if from_a_board and slowest <= recording.rate_hz <= fastest else fastest


def _check_rate(rate_hz: int) -> None:
    low, high = RATE_LIMITS_HZ
    if not low <= rate_hz <= high:
        raise HeartwireError(f"The board's rate must be from {low} to {high} Hz, not {rate_hz}.")


def as_source(recording: Recording, rate_hz: int | None = None, seconds: float | None = None) -> Source:
    """The first `seconds` of signal in a recording; by default, the first hour."""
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
    warnings = _provenance_warnings(recording, name)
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
        return dataclasses.replace(source, uv_per_count=1000 * abs(recording.scale.mv_per_unit))
    return source


def synthetic_source(rate_hz: int, seconds: float) -> Source:
    """An ECG with the noise of a good ADC, for when the user gives no signal."""
    _check_rate(rate_hz)
    if not MIN_SECONDS <= seconds <= DEFAULT_SECONDS:
        raise HeartwireError(f"The synthetic ECG lasts from {MIN_SECONDS:g} to {DEFAULT_SECONDS:g} s.")
    counts = bench_signal(synthetic_ecg(seconds, rate_hz).mv, rate_hz, rate_hz, "noisy")
    return Source("A synthetic ECG", counts, np.ones(len(counts), bool), rate_hz)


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
