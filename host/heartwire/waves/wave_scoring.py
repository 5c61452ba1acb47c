"""Scoring wave marks against a database's, such as LUDB's or the QT Database's."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from heartwire.beats.scoring import MATCH_WINDOW_S, Score
from heartwire.formats import read_annotations
from heartwire.recording import Flags, Floats
from heartwire.waves.marks import MARKS, Waves

SCORED_MARKS = ("p_on", "p_off", "qrs_on", "qrs_off", "t_off")
INTERVALS = ("p", "pr", "qrs", "qt")

_BEAT_SYMBOLS = set("NLRBAaJSVrFejnE/fQ?")
_LONGEST_PR_S = 0.6
_LONGEST_RT_S = 0.8
_NEXT_BEAT_RATIO = 1.5  # a longer step between labelled beats than this times the usual one skips a beat


class WaveLabels(NamedTuple):
    waves: Waves
    spans_s: Floats
    """[start, stop] rows in which every wave is labelled. A wave found outside them is no error."""


class Error(NamedTuple):
    count: int  # type: ignore[assignment]
    mean_ms: float | None
    sd_ms: float | None


@dataclass(frozen=True)
class WaveScore:
    """Add scores to pool them."""

    p: Score = field(default_factory=Score)
    qrs: Score = field(default_factory=Score)
    t: Score = field(default_factory=Score)
    differences_ms: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """Found less labelled: for a mark, of each beat; for an interval, of each record's median."""
    without_p: int = 0
    """Records in which no P wave is labelled."""
    without_p_given_pr: int = 0

    def __add__(self, other: Self) -> Self:
        ours, theirs = self.differences_ms, other.differences_ms
        return type(self)(
            self.p + other.p,
            self.qrs + other.qrs,
            self.t + other.t,
            {name: ours.get(name, ()) + theirs.get(name, ()) for name in ours | theirs},
            self.without_p + other.without_p,
            self.without_p_given_pr + other.without_p_given_pr,
        )

    @property
    def errors(self) -> dict[str, Error]:
        """With no outlier removed."""
        found = {name: self.differences_ms.get(name, ()) for name in (*SCORED_MARKS, *INTERVALS)}
        return {
            name: Error(
                len(ms), float(np.mean(ms)) if ms else None, float(np.std(ms, ddof=1)) if ms[1:] else None
            )
            for name, ms in found.items()
        }


def read_wave_labels(path: Path, rate_hz: float) -> WaveLabels | None:
    """The waves in a WFDB annotation file, where brackets enclose each peak. None if it has no brackets."""
    entries = read_annotations(path)
    symbols = ["", *(entry.symbol for entry in entries), ""]
    times_s = [np.nan, *(entry.sample / rate_hz for entry in entries), np.nan]

    def waves_of(kinds: set[str]) -> Floats:
        rows = [
            (
                times_s[i - 1] if symbols[i - 1] == "(" else np.nan,
                times_s[i],
                times_s[i + 1] if symbols[i + 1] == ")" else np.nan,
            )
            for i, symbol in enumerate(symbols)
            if symbol in kinds
        ]
        return np.array(rows).reshape(-1, 3)

    qrs = waves_of(_BEAT_SYMBOLS)
    if np.isnan(qrs[:, ::2]).all():
        return None
    r_s, marks_s = qrs[:, 1], np.full((len(qrs), len(MARKS)), np.nan)
    marks_s[:, 3:5] = qrs[:, ::2]
    for wave in waves_of({"p"}):
        beat = np.searchsorted(r_s, wave[1])
        if beat < len(r_s) and r_s[beat] - wave[1] < _LONGEST_PR_S:
            marks_s[beat, :3] = wave
    for wave in waves_of({"t"}):
        beat = np.searchsorted(r_s, wave[1]) - 1
        if beat >= 0 and wave[1] - r_s[beat] < _LONGEST_RT_S:
            marks_s[beat, 5:] = wave[1:]
    return WaveLabels(Waves.from_table(r_s, marks_s), _labelled_spans(r_s, marks_s))


def _labelled_spans(r_s: Floats, marks_s: Floats) -> Floats:
    steps_s, times_s = np.diff(r_s), np.column_stack([r_s, marks_s])
    usual_s = min(float(np.median(steps_s)), 2.0) if len(steps_s) else 0.0
    runs = np.split(times_s, np.flatnonzero(steps_s > _NEXT_BEAT_RATIO * usual_s) + 1)
    return np.array([(np.nanmin(run), np.nanmax(run)) for run in runs])


def score_waves(waves: Waves, labels: WaveLabels) -> WaveScore:
    """One record. A mark matches within 150 ms; P is counted by its onset, QRS by its own, T by its end."""
    scores, differences_ms = {}, {}
    for name in SCORED_MARKS:
        found, labelled = (_present(getattr(one, f"{name}_s")) for one in (waves, labels.waves))
        matched, differences_s = _match(found, labelled)
        false = int(np.count_nonzero(~matched & _within(found, labels.spans_s)))
        scores[name] = Score(len(differences_s), false, len(labelled) - len(differences_s))
        differences_ms[name] = tuple((1000 * differences_s).tolist())
    beats = _match(waves.r_s, labels.waves.r_s)[0]
    medians_ms = {}
    for name in INTERVALS:
        medians_ms[name] = typical_ms(getattr(waves, f"{name}_ms")[beats])
        labelled = _present(getattr(labels.waves, f"{name}_ms"))
        if (median_ms := medians_ms[name]) is not None and len(labelled):
            differences_ms[name] = (median_ms - float(np.median(labelled)),)
    without_p = bool(np.isnan(labels.waves.p_peak_s).all())
    given_pr = without_p and medians_ms["pr"] is not None
    return WaveScore(
        scores["p_on"], scores["qrs_on"], scores["t_off"], differences_ms, int(without_p), int(given_pr)
    )


def typical_ms(intervals_ms: Floats) -> float | None:
    """The median, if more than half of the beats have the interval: a few marks among many may be noise."""
    present = _present(intervals_ms)
    return float(np.median(present)) if 2 * len(present) > len(intervals_ms) else None


def _present(values: Floats) -> Floats:
    return np.sort(values[np.isfinite(values)])


def _match(found_s: Floats, labelled_s: Floats) -> tuple[Flags, Floats]:
    """Which found marks are the nearest to some label, within the window, and by how much each is late."""
    matched = np.zeros(len(found_s), bool)
    if not len(found_s):
        return matched, np.empty(0)
    nearest = np.searchsorted((found_s[1:] + found_s[:-1]) / 2, labelled_s)
    differences_s = found_s[nearest] - labelled_s
    close = np.flatnonzero(np.abs(differences_s) <= MATCH_WINDOW_S)
    close = close[np.argsort(np.abs(differences_s[close]), kind="stable")]
    taken, first = np.unique(nearest[close], return_index=True)
    matched[taken] = True
    return matched, differences_s[close[first]]


def _within(times_s: Floats, spans_s: Floats) -> Flags:
    return np.searchsorted(spans_s[:, 0], times_s, "right") > np.searchsorted(spans_s[:, 1], times_s)
