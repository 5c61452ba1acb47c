"""`Recording`: one ECG channel on an even time axis, whatever it was read from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heartwire.edits import Corrections
from heartwire.errors import HeartwireError

Floats = NDArray[Any]  # of float32 or float64; NumPy's stubs make the exact union costly to carry
Flags = NDArray[np.bool_]

FULL_SCALE = 4095  # the top count of the 12-bit ADC
MV_PER_UNIT = {"V": 1000.0, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}

# Gaps hold no data, so one array may spend only this many samples on them (about 400 MB).
MAX_GAP_SAMPLES = 80_000_000

_BEAT_LOG_RATE_HZ = 1000.0  # chest straps time their beats to the millisecond


@dataclass(frozen=True)
class Scale:
    """Turns a sample into millivolts at the skin."""

    mv_per_unit: float
    zero: float = 0.0

    def to_mv(self, samples: Floats) -> Floats:
        return (samples - self.zero) * self.mv_per_unit


@dataclass(frozen=True)
class AdcRange:
    """The converter's rails, and the part between them where it is linear, in the samples' unit."""

    low: float
    high: float
    linear_low: float
    linear_high: float


@dataclass(frozen=True)
class Gap:
    """A span with no samples. `reason` is one of: lost frames, missed ticks, restart, missing."""

    start_s: float
    duration_s: float
    reason: str


@dataclass(frozen=True)
class Mark:
    """A note that the user attached to a moment."""

    time_s: float
    text: str


@dataclass(frozen=True)
class StreamInfo:
    """What a Heartwire board said about itself, and how its link did."""

    node_id: int
    codec: str
    params: Mapping[str, Any]
    sampler: str
    chip: str
    calibration: str
    wire_bytes: int = 0
    missed_ticks: int = 0
    late_ticks: int = 0
    overruns: int = 0
    worst_late_us: int = 0
    restarts: int = 0
    messages: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Part:
    """A stretch held in memory, from sample `start` on. `samples` is NaN in gaps."""

    start: int
    samples: Floats
    valid: Flags

    @classmethod
    def blank(cls, length: int) -> Self:
        """A stretch with no samples. It takes no memory, and cannot be written to."""
        return cls(0, np.broadcast_to(np.float32("nan"), length), np.broadcast_to(False, length))

    @property
    def stop(self) -> int:
        return self.start + len(self.samples)


@dataclass(frozen=True, eq=False)
class BeatLog:
    """Beat times that another device or program found."""

    times_s: Floats
    linked: Flags
    """False for the first beat, and for each that follows a break in the log."""


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples on an even time axis.

    Nearly every recording is one `Part`. Only gaps too long to hold in memory split it into more, so code
    that must take any recording walks `parts` or calls `window`, and the rest uses `samples` and `valid`.
    """

    parts: tuple[Part, ...]
    rate_hz: float
    unit: str = ""
    """The samples' unit: "counts", "mV", "uV", "V", or "" where the source does not say."""
    scale: Scale | None = None
    """None where the source does not give the voltage at the skin."""
    adc: AdcRange | None = None
    start_time: datetime | None = None
    drift_ppm: float | None = None
    """How much faster than `rate_hz` the board sampled by the host's clock; None if not measured."""
    gaps: tuple[Gap, ...] = ()
    marks: tuple[Mark, ...] = ()
    warnings: tuple[str, ...] = ()
    name: str = ""
    channel: str = ""
    stream: StreamInfo | None = None
    timing_caveat: str | None = None
    """Why the time axis is too unsure for HRV, as a sentence; None where it can be trusted."""
    beat_log: BeatLog | None = None
    """The beats of an RR-interval file. Such a recording has a length, but holds no samples."""
    path: Path | None = None
    """The file that it was read from."""
    corrections: Corrections | None = None
    """A reviewer's edits. `marks` already follows them, and `analyze` applies the rest."""
    start_clock: time | None = None
    """The time of day at the start, where the source gives it with no date and `start_time` is None."""

    @classmethod
    def from_samples(
        cls, samples: ArrayLike, rate_hz: float, lead_off: ArrayLike | None = None, **details: Any
    ) -> Self:
        """Wrap one array. Samples that are masked or not finite become gaps; `details` are the other fields.

        A `unit` that is a voltage is taken for the voltage at the skin, unless a `scale` is given.
        """
        values = np.asarray(samples)
        if values.ndim != 1 or values.dtype.kind not in "fiu":
            raise HeartwireError("A recording holds one channel. Give a one-dimensional array of numbers.")
        if not (np.isfinite(rate_hz) and rate_hz > 0):
            raise HeartwireError(f"The sample rate must be a positive number of hertz, not {rate_hz}.")
        if values.dtype not in (np.float32, np.float64):
            values = values.astype(np.float64)
        present = np.isfinite(values)
        if np.ma.isMaskedArray(samples):
            present &= ~np.ma.getmaskarray(samples)
        if not present.all():
            values = np.where(present, values, np.nan).astype(values.dtype, copy=False)
        off = np.zeros(len(values), bool) if lead_off is None else np.asarray(lead_off, bool)
        off = np.broadcast_to(off, values.shape) if off.ndim == 0 else off
        if off.shape != values.shape:
            raise HeartwireError(
                f"lead_off has the shape {off.shape}, and there are {len(values)} samples. "
                "Give one flag for each sample."
            )
        if details.get("unit") in MV_PER_UNIT:
            details.setdefault("scale", Scale(MV_PER_UNIT[details["unit"]]))
        holes = true_runs(~(present | off)).tolist()
        details.setdefault("gaps", tuple(Gap(a / rate_hz, (b - a) / rate_hz, "missing") for a, b in holes))
        return cls((Part(0, values, present & ~off),), float(rate_hz), **details)

    @classmethod
    def from_beats(cls, times_s: ArrayLike, linked: ArrayLike | None = None, **details: Any) -> Self:
        """Wrap beat times that were found elsewhere. `linked` is False for a beat that follows a break."""
        times = np.asarray(times_s, np.float64)
        if times.ndim != 1 or len(times) < 2 or not 0 <= times[0] < times[-1] < math.inf:
            raise HeartwireError(
                "Give two or more beat times, in seconds from 0, as a one-dimensional array."
            )
        follows = np.ones(len(times), bool) if linked is None else np.array(linked, bool)
        if follows.shape != times.shape or not (np.diff(times) > 0).all():
            raise HeartwireError("The beat times must rise, and `linked` must have one flag for each.")
        follows[0] = False
        breaks = np.flatnonzero(~follows[1:])
        edges = zip(times[breaks].tolist(), times[breaks + 1].tolist(), strict=True)
        details.setdefault("gaps", tuple(Gap(a, b - a, "missing") for a, b in edges))
        part = Part.blank(round(times[-1] * _BEAT_LOG_RATE_HZ) + 1)
        return cls((part,), _BEAT_LOG_RATE_HZ, beat_log=BeatLog(times, follows), **details)

    def require_ecg(self, purpose: str) -> None:
        """Refuse an RR file for a `purpose`, such as "Filtering", that takes samples."""
        if self.beat_log is not None:
            raise HeartwireError(
                f"{purpose} needs an ECG, and {self.name or 'the recording'} holds only RR intervals. "
                "Give the ECG itself; `heartwire analyze` reports what the intervals show."
            )

    @property
    def length(self) -> int:
        """Samples on the time axis, gaps included."""
        return self.parts[-1].stop

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz

    @property
    def samples(self) -> Floats:
        """Values in `unit`; NaN in gaps. During lead-off they are whatever the source gave."""
        return self._whole.samples

    @property
    def valid(self) -> Flags:
        """False in gaps and during lead-off."""
        return self._whole.valid

    @cached_property
    def _whole(self) -> Part:
        return self.parts[0] if len(self.parts) == 1 else self.window(0, self.length)

    @cached_property
    def lead_off_spans(self) -> NDArray[np.int64]:
        """[start, stop) sample pairs that are not valid although they lie in no gap."""
        if self.beat_log is not None:
            return np.empty((0, 2), np.int64)
        invalid = np.concatenate([true_runs(part.valid, value=False) + part.start for part in self.parts])
        seconds = np.array([(gap.start_s, gap.start_s + gap.duration_s) for gap in self.gaps]).reshape(-1, 2)
        missing = np.rint(seconds * self.rate_hz).astype(np.int64)
        edges = np.unique(np.concatenate([invalid.ravel(), missing.ravel()]))
        off = _inside(invalid, edges[:-1]) & ~_inside(missing, edges[:-1])
        return edges[true_runs(off)]

    def window(self, start: int, stop: int) -> Part:
        """A copy of samples `start` to `stop`; whatever lies outside the data is a gap."""
        touching = [part for part in self.parts if part.start < stop and part.stop > start]
        held = sum(min(stop, part.stop) - max(start, part.start) for part in touching)
        if stop - start - held > MAX_GAP_SAMPLES:
            hours = (stop - start - held) / self.rate_hz / 3600
            raise HeartwireError(
                f"The recording has {hours:.0f} hours of gaps, too many to lay out as one array. "
                "Take a stretch of it: --start and --seconds, or `parts` and `window` in Python."
            )
        samples = np.full(stop - start, np.nan, self.parts[0].samples.dtype)
        valid = np.zeros(stop - start, bool)
        for part in touching:
            low, high = max(start, part.start), min(stop, part.stop)
            samples[low - start : high - start] = part.samples[low - part.start : high - part.start]
            valid[low - start : high - start] = part.valid[low - part.start : high - part.start]
        return Part(start, samples, valid)

    def clock_time(self, time_s: float) -> datetime | None:
        """The time of day at `time_s` on the axis, with the board's crystal drift taken out."""
        if self.start_time is None:
            return None
        return self.start_time + timedelta(seconds=time_s / (1 + (self.drift_ppm or 0.0) * 1e-6))


def sample_range(recording: Recording, start_s: float = 0.0, seconds: float | None = None) -> tuple[int, int]:
    """The first sample of the stretch that --start and --seconds ask for, and the one past its last.

    A stretch that runs over the end stops there.
    """
    rate_hz, length = recording.rate_hz, recording.length
    if not start_s >= 0 or (start_s > 0 and start_s >= recording.duration_s):
        raise HeartwireError(
            f"Cannot start at {start_s:g} s: {recording.name or 'the recording'} runs from 0 to "
            f"{recording.duration_s:g} s. Choose a --start in that range."
        )
    if seconds is not None and not seconds > 0:
        raise HeartwireError(f"Cannot take {seconds:g} s of a recording. Give --seconds a number above zero.")
    start = min(round(start_s * rate_hz), max(0, length - 1))
    return start, round(min(length, start + max(1, (seconds or math.inf) * rate_hz)))


def true_runs(mask: Flags, value: bool = True) -> NDArray[np.int64]:
    """The [start, stop) pairs, one a row, of each run of `value` in a mask."""
    if not mask.any() if value else mask.all():  # the usual case, and a day of it takes no memory
        return np.empty((0, 2), np.int64)
    changes = np.flatnonzero(mask[1:] != mask[:-1]) + 1
    head = [0] if mask[0] == value else []
    tail = [len(mask)] if mask[-1] == value else []
    return np.concatenate([head, changes, tail]).astype(np.int64).reshape(-1, 2)


def _inside(spans: NDArray[np.int64], points: NDArray[np.int64]) -> Flags:
    return np.searchsorted(spans.ravel(), points, side="right") % 2 == 1
