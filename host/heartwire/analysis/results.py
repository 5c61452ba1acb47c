"""What `analyze` returns. Times are seconds on the recording's axis; None means "cannot be told"."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from datetime import datetime
from typing import Any, Literal, get_args

import numpy as np

from heartwire.recording import Flags, Floats, Gap, Mark, StreamInfo

SpanKind = Literal[
    "gap", "lead-off", "flat", "clipped", "hum", "noise", "short", "no-beats", "fast-wide", "rate", "excluded"
]
EpisodeKind = Literal[
    "no-beats",
    "fast-wide",
    "pause",
    "v-run",
    "af",
    "slow",
    "fast",
    "s-run",
    "bigeminy",
    "trigeminy",
    "irregular",
]
EPISODE_KINDS: tuple[EpisodeKind, ...] = get_args(EpisodeKind)  # the most important first
HEART_KINDS = ("no-beats", "fast-wide")  # as spans they give no beats, but are no fault of the signal

UNUSABLE_WORDS = {
    "gap": "No data",
    "lead-off": "Electrode off",
    "flat": "Flat signal",
    "clipped": "Signal clipped",
    "hum": "Mains hum hides the ECG",
    "noise": "Too noisy",
    "short": "Too short to judge",
    "no-beats": "No beat seen",
    "fast-wide": "Fast, wide waves",
    "rate": "Does not fit this sample rate",
    "excluded": "Excluded by the reviewer",
}
_USABLE_WORDS = {"clipped": "R peaks clipped (usable)", "hum": "Mains hum (usable)"}


@dataclass(frozen=True)
class QualitySpan:
    """A stretch with something wrong in it. Removable hum and clipped R peaks leave it `usable`."""

    start_s: float
    duration_s: float
    kind: SpanKind
    usable: bool = False

    @property
    def text(self) -> str:
        """A few plain words."""
        return _USABLE_WORDS[self.kind] if self.usable else UNUSABLE_WORDS[self.kind]


@dataclass(frozen=True)
class Quality:
    verdict: Literal["good", "partly usable", "unusable"]
    usable_s: float
    usable_percent: float
    hum_hz: int | None
    """The mains frequency, 50 or 60, if its hum shows."""
    clipped_percent: float
    """The share of the samples that sit at a rail."""
    spans: tuple[QualitySpan, ...]
    """In time order and never overlapping. Whatever no span covers is clean ECG."""


@dataclass(frozen=True, eq=False)
class RrSeries:
    """The intervals between neighbouring beats. None spans a gap or an unusable stretch."""

    times_s: Floats
    """When each interval ends."""
    ms: Floats
    normal: Flags
    """False where an ectopic or missed beat keeps the interval out of HRV."""
    follows: Flags
    """True where the interval starts at the beat that ended the one before it."""

    @property
    def bpm(self) -> Floats:
        """The beat-to-beat heart rate."""
        return 60_000 / self.ms

    def between(self, start_s: float, stop_s: float) -> "RrSeries":
        """The intervals that end in this stretch."""
        part = slice(*np.searchsorted(self.times_s, (start_s, stop_s)))
        return RrSeries(self.times_s[part], self.ms[part], self.normal[part], self.follows[part])

    def normal_pairs(self) -> tuple[Floats, Floats]:
        """Each normal interval that another follows at once, and that other: the Poincaré plot."""
        paired = self.normal[:-1] & self.normal[1:] & self.follows[1:]
        return self.ms[:-1][paired], self.ms[1:][paired]


@dataclass(frozen=True, eq=False)
class Trend:
    """Windowed heart rate at each window's centre. A NaN breaks the line where there is no rate."""

    times_s: Floats
    bpm: Floats


@dataclass(frozen=True)
class Hrv:
    intervals: int = 0
    """Normal-to-normal intervals used."""
    excluded_intervals: int = 0
    mean_nn_ms: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    vlf_ms2: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf: float | None = None


@dataclass(frozen=True, eq=False)
class HrvSpectrum:
    frequencies_hz: Floats
    ms2_per_hz: Floats
    segment_s: float
    """The length of the segments that were averaged, which decides the bands that can be told."""


@dataclass(frozen=True)
class HrvWindow:
    start_s: float
    duration_s: float
    hrv: Hrv


@dataclass(frozen=True)
class Episode:
    """An observation about the rhythm, not a diagnosis."""

    start_s: float
    duration_s: float
    kind: EpisodeKind
    heart_rate_bpm: float | None
    """The mean rate; None for a pause."""
    text: str


@dataclass(frozen=True, eq=False)
class Analysis:
    name: str
    channel: str
    rate_hz: float
    start_time: datetime | None
    start_s: float
    """Where the analysed stretch begins: 0 unless a later start was asked for."""
    duration_s: float
    heart_rate_bpm: float | None
    min_heart_rate_bpm: float | None
    max_heart_rate_bpm: float | None
    polarity: Literal["upright", "inverted"] | None
    ectopic_beats: int
    missed_beats: int
    hrv: Hrv
    hrv_windows: tuple[HrvWindow, ...]
    quality: Quality
    episodes: tuple[Episode, ...]
    gaps: tuple[Gap, ...]
    marks: tuple[Mark, ...]
    stream: StreamInfo | None
    warnings: tuple[str, ...]
    beat_times_s: Floats
    """R peaks in usable signal."""
    ectopic: Flags
    """For each beat, whether it came early or has another shape than its neighbours."""
    rr: RrSeries
    trend: Trend
    hrv_spectrum: HrvSpectrum | None

    @property
    def beats(self) -> int:
        return len(self.beat_times_s)

    def to_json(self, series: bool = False) -> dict[str, Any]:
        """Plain values for `json.dumps`. `series` adds the long arrays: beats, intervals, trend, spectrum."""
        result: dict[str, Any] = {}
        for field in fields(self):
            if field.name == "heart_rate_bpm":
                result["beats"] = self.beats
            if series or field.name not in ("beat_times_s", "ectopic", "rr", "trend", "hrv_spectrum"):
                result[field.name] = _plain(getattr(self, field.name))
        return result


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return round(float(value), 6) if math.isfinite(value) else None
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "f":
            return np.where(np.isfinite(value), value.round(6).astype(object), np.array(None)).tolist()
        return value.tolist()
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, datetime) else value
