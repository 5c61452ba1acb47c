"""What `analyze` returns. Times are seconds on the recording's axis; None means "cannot be told"."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import datetime
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.wave_intervals import WaveIntervals, WaveTrend
from heartwire.recording import Flags, Floats, Gap, Mark, StreamInfo

Labels = NDArray[np.str_]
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
_SERIES = (
    *("beat_times_s", "ectopic", "rr", "trend", "hrv_spectrum", "wave_trend"),
    *("beat_classes", "beat_families", "beat_certainty", "beat_reviewed"),
)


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
    """False where the interval is kept out of HRV."""
    follows: Flags
    """True where the interval starts at the beat that ended the one before it."""
    left_out: Labels | None = None
    """Why it is not normal: "af", "paced", "ectopic", "unsure", "long" or "outlier". Empty if it is."""

    @property
    def bpm(self) -> Floats:
        """The beat-to-beat heart rate."""
        return 60_000 / self.ms

    def between(self, start_s: float, stop_s: float) -> "RrSeries":
        """The intervals that end in this stretch."""
        part = slice(*np.searchsorted(self.times_s, (start_s, stop_s)))
        left_out = None if self.left_out is None else self.left_out[part]
        return RrSeries(self.times_s[part], self.ms[part], self.normal[part], self.follows[part], left_out)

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
    total_power_ms2: float | None = None
    lf_nu: float | None = None
    hf_nu: float | None = None
    triangular_index: float | None = None
    tinn_ms: float | None = None
    stress_index: float | None = None
    sdann_ms: float | None = None
    sdnn_index_ms: float | None = None
    dfa_alpha1: float | None = None
    dfa_alpha2: float | None = None
    sample_entropy: float | None = None
    caveat: str | None = None
    """To show beside the numbers: why there are none, or what they leave out."""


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
    """The mean rate; None where there are no beats."""
    text: str
    beats: int | None = None
    """How many ectopic beats a run, bigeminy or trigeminy has."""


@dataclass(frozen=True)
class Patterns:
    """How the beats of one ectopic class are grouped."""

    singles: int = 0
    couplets: int = 0
    runs: int = 0
    """Three or more in a row."""
    longest_run_beats: int = 0
    bigeminy: int = 0
    """Stretches in which every second beat is of this class, three times or more."""
    trigeminy: int = 0
    """The same for every third beat."""


@dataclass(frozen=True)
class HourlyBurden:
    """One hour from the start of the analysis, or what is left of the last."""

    start_s: float
    duration_s: float
    beats: int
    s_beats: int
    v_beats: int
    af_percent: float | None


@dataclass(frozen=True)
class Ectopy:
    s: Patterns = Patterns()
    v: Patterns = Patterns()
    hours: tuple[HourlyBurden, ...] = ()
    """Hours without beats are left out."""


@dataclass(frozen=True, eq=False)
class Phase:
    """A stretch from one mark to the next, or a window, with its own results."""

    name: str
    analysis: "Analysis"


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
    """The beats that would fit into intervals of two or three times the usual length."""
    hrv: Hrv
    hrv_windows: tuple[HrvWindow, ...]
    quality: Quality
    episodes: tuple[Episode, ...]
    """In time order. `findings` has them by importance."""
    gaps: tuple[Gap, ...]
    marks: tuple[Mark, ...]
    stream: StreamInfo | None
    warnings: tuple[str, ...]
    beat_times_s: Floats
    """R peaks in usable signal."""
    ectopic: Flags
    """For each beat, whether its class is S or V."""
    rr: RrSeries
    trend: Trend
    hrv_spectrum: HrvSpectrum | None
    has_ecg: bool = True
    """False for an RR-interval file."""
    corrections: int = 0
    """How many of a reviewer's edits were applied."""
    long_intervals: int = 0
    """The intervals that `missed_beats` would fit into. The beat may be missed, blocked or absent."""
    class_counts: Mapping[str, int] = field(default_factory=dict)
    ectopy: Ectopy = Ectopy()
    af_percent: float | None = None
    """The share of the usable time that is AF-like."""
    waves: WaveIntervals = field(default_factory=WaveIntervals)
    wave_trend: WaveTrend | None = None
    beat_classes: Labels = field(default_factory=lambda: np.empty(0, "U1"))
    """For each beat: N (normal), S (supraventricular), V (ventricular), or Q (paced or unsure)."""
    beat_families: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    """Beats of one shape share a number: 0 for the commonest, and -1 for none."""
    beat_certainty: Floats = field(default_factory=lambda: np.empty(0))
    """From 0 to 1, that it is a beat and of this class."""
    beat_reviewed: Flags = field(default_factory=lambda: np.empty(0, bool))
    """True where a correction placed the beat or gave its class."""
    phases: tuple[Phase, ...] = ()
    """Empty unless `by` was given."""

    @property
    def beats(self) -> int:
        return len(self.beat_times_s)

    @property
    def findings(self) -> tuple[Episode, ...]:
        """The episodes by the importance of their kind, and within a kind the most marked first."""
        return tuple(sorted(self.episodes, key=_importance))

    def to_json(self, series: bool = False) -> dict[str, Any]:
        """Plain values for `json.dumps`. `series` adds the arrays: beats, intervals, trends, spectrum."""
        result: dict[str, Any] = {}
        for name in (one.name for one in fields(self)):
            if name == "heart_rate_bpm":
                result["beats"] = self.beats
            if name != "phases" and (series or name not in _SERIES):
                result[name] = _plain(getattr(self, name))
        if self.phases:
            result["phases"] = [{"phase": one.name, **one.analysis.to_json()} for one in self.phases]
        return result


def _importance(episode: Episode) -> tuple[int, float]:
    bpm = episode.heart_rate_bpm or 0.0
    extent = {"slow": -bpm, "fast": bpm}.get(episode.kind, episode.beats or episode.duration_s)
    return EPISODE_KINDS.index(episode.kind), -extent


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return round(float(value), 6) if math.isfinite(value) else None
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "f":
            return np.where(np.isfinite(value), value.round(6).astype(object), np.array(None)).tolist()
        return value.tolist()
    if is_dataclass(value):
        return {one.name: _plain(getattr(value, one.name)) for one in fields(value)}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, datetime) else value
