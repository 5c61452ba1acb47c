"""Heart rate, quality, beat classes and HRV of a signal as it arrives, by the same rules as `analyze`."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from heartwire.analysis.live_rhythm import LiveRhythm
from heartwire.analysis.quality.fault_labels import Fault
from heartwire.analysis.quality.levels import CELL_S, cell_length
from heartwire.analysis.quality.pauses import Surroundings
from heartwire.analysis.quality.signal_episodes import (
    SHORTEST_SILENCE_S,
    fast_wide_episode,
    no_beats_episode,
    to_beat,
)
from heartwire.analysis.quality.verdict import GoodBeats, Source, Verdict, judge
from heartwire.analysis.results import HEART_KINDS, UNUSABLE_WORDS, Episode, Hrv, Labels, Trend
from heartwire.analysis.rhythm.hrv import WINDOW_S as HRV_WINDOW_S
from heartwire.analysis.rhythm.trend import STEP_S as TREND_STEP_S
from heartwire.analysis.rhythm.trend import mean_bpm
from heartwire.analysis.wording import duration_words
from heartwire.beats import Beats, BeatStream
from heartwire.recording import AdcRange, Flags, Floats, Part, Scale, true_runs

_JUDGED_S = 16.0
_SETTLED_S = 6.0  # older beats keep their verdict
_JUDGE_EVERY_S = 1.0
_CLASSIFY_EVERY_S = 2.0
_RESTS_A_CLASSIFYING = 4  # it costs several judgings, so a monitor that has to rest does it less often
_STARTING_S = 6.0  # to find beats, or fast waves, before noise is blamed; twice this after an episode
_STALE_S = 3.0
_REJECTED_BEATS = 3  # after the last good one, which end the rate at once
_GOES_ON_S = 2.5  # an episode that was last seen this lately is not over
_SHORT_GAP_S = 2.0
_RATE_INTERVALS = 8
_TREND_POINTS = 17_280  # a day
_SHOWN_CLASSES = 30
_KEPT_EPISODES = 100
_ADVICE = {
    "no-beats": "This may be the heart or the electrodes. Look at the person first.",
    "fast-wide": "This may be the heart or movement. Look at the person first.",
}


@dataclass(frozen=True)
class MonitorStatus:
    heart_rate_bpm: float | None = None
    """Over the last eight intervals; None, never zero, when there is none."""
    quality: str = "starting"
    """One of: starting, good, gap, lead-off, flat, clipped, hum, noise; or no-beats and fast-wide, which
    may be the heart."""
    text: str = "Waiting for beats"
    hum_hz: int | None = None
    hrv: Hrv = field(default_factory=Hrv)
    """Over the last five minutes. Show its `caveat` beside it."""
    beat_classes: str = ""
    """N, S, V or Q for each of the last 30 beats that have a class, oldest first."""
    af_like: bool = False

    @property
    def advice(self) -> str:
        """What to do when the signal shows something that may be the heart; otherwise empty."""
        return _ADVICE.get(self.quality, "")

    @property
    def usable(self) -> bool:
        return self.quality == "good"


class Monitor:
    """Feed it from one thread. What it gives is replaced whole, so any thread may read."""

    def __init__(self, rate_hz: float, adc: AdcRange | None = None, scale: Scale | None = None) -> None:
        self.status = MonitorStatus()
        self.trend = Trend(np.empty(0), np.empty(0))
        self.episodes: tuple[Episode, ...] = ()
        """The latest no-beats and fast-wide episodes. The last may still be growing."""
        self.rest_s = 0.0
        """The least signal time between judgings, to save CPU. Lead-off and gaps still show at once."""
        self._source = Source(rate_hz, adc, scale)
        self._detector = BeatStream(rate_hz)
        self._rhythm = LiveRhythm(self._source)
        self._silence: Surroundings | None = None
        self._silent_from_s: float | None = None
        self._candidates = Beats.join([])
        self._good = GoodBeats.join([])
        self._held = Part(0, np.empty(0), np.empty(0, bool))
        self._waiting: list[tuple[Floats, Flags]] = []
        self._head = self._judged_at = self._classified_at = self._valid_until = 0
        self._patient_until_s = _STARTING_S
        self._has_new_beat = False
        self._next_trend_s = TREND_STEP_S

    @property
    def beats(self) -> Floats:
        """The times of the usable beats of the last five minutes."""
        return self._good.times_s

    @property
    def classed_beats(self) -> tuple[Floats, Labels]:
        """The times and classes of `beats`. The newest come a few seconds later."""
        beats = self._rhythm.beats
        return beats.times_s, beats.labels

    def feed(self, samples: ArrayLike, valid: ArrayLike | None = None) -> None:
        """The next samples. NaN is a gap, and a number that is not `valid` is lead-off."""
        values = np.array(samples, np.float64)
        flags = np.isfinite(values) if valid is None else np.isfinite(values) & np.asarray(valid, bool)
        step = round(_JUDGE_EVERY_S * self._source.rate_hz)
        for start in range(0, len(values), step):
            self._take(values[start : start + step], flags[start : start + step])

    def skip(self, count: int) -> None:
        """A gap of `count` samples, however long."""
        if count <= _JUDGED_S * self._source.rate_hz:
            self.feed(np.full(count, np.nan))
            return
        self._detector.skip(count)
        self._head += count
        self._candidates, self._waiting = Beats.join([]), []
        self._held = Part(self._head, np.empty(0), np.empty(0, bool))
        self._silence = self._silent_from_s = None
        self._show_fault("gap")
        self._classify()
        self._keep_history()

    def _take(self, values: Floats, flags: Flags) -> None:
        rate_hz = self._source.rate_hz
        self._waiting.append((values, flags))
        self._head += len(values)
        found = self._detector.feed(values, flags)
        if len(found):
            self._candidates = Beats.join([self._candidates, found])
            self._has_new_beat = True
        if flags[-1]:
            if self.status.quality in ("gap", "lead-off"):
                self._patient_until_s = self._head / rate_hz + _STARTING_S
                self._show_fault("starting")
            self._valid_until = self._head
        unjudged_s = (self._head - self._judged_at) / rate_hz
        if unjudged_s >= self.rest_s and (self._has_new_beat or unjudged_s >= 1.5 * _JUDGE_EVERY_S):
            self._show(self._judge())
            if self._head - self._classified_at >= rate_hz * max(
                _CLASSIFY_EVERY_S, _RESTS_A_CLASSIFYING * self.rest_s
            ):
                self._classify()
        if not flags[-1] and np.isfinite(values[-1]):
            self._show_fault("lead-off")
        elif self._head - self._valid_until > _SHORT_GAP_S * rate_hz:
            self._show_fault("gap")
        if self._head >= self._next_trend_s * rate_hz:
            self._keep_history()

    def _judge(self) -> Verdict:
        rate_hz = self._source.rate_hz
        kept = round(_JUDGED_S * rate_hz)
        values, flags = (np.concatenate(blocks) for blocks in zip(*self._waiting, strict=True))
        self._rhythm.take(self._head - len(values), np.where(flags, values, np.nan))
        samples, valid = (
            np.append(self._held.samples, values)[-kept:],
            np.append(self._held.valid, flags)[-kept:],
        )
        start = self._head - len(samples)
        self._held, self._waiting, self._judged_at = Part(start, samples, valid), [], self._head
        self._has_new_beat = False
        found = self._candidates = self._candidates[self._candidates.indices >= start]
        found = replace(found, indices=found.indices - start, times_s=found.times_s - start / rate_hz)
        verdict = judge(self._held, self._source, found, self._silence)
        self._silence = verdict.unended_silence
        now_s = self._head / rate_hz
        old = self._good.between(now_s - HRV_WINDOW_S, now_s - _SETTLED_S)
        new = verdict.beats.between(old.times_s[-1] + 0.1 if len(old) else -np.inf, np.inf)
        if len(new) == len(verdict.beats) > 0:
            new.linked[0] = False
        self._good = GoodBeats.join([old, new])
        return verdict

    def _show(self, verdict: Verdict) -> None:
        rate_hz = self._source.rate_hz
        now_s = self._head / rate_hz
        self.status = replace(self.status, hum_hz=verdict.hum.mains_hz if verdict.hum else None)
        bpm = self._rate_bpm(verdict.beats, now_s)
        fault = Fault(verdict.faults[max(0, len(verdict.faults) - 2)])
        if self._silence is None or bpm:
            self._silent_from_s = None
        if verdict.fast_waves and now_s - (waves := verdict.fast_waves[-1]).stop_s < _GOES_ON_S:
            start_s = self._continued_from_s("fast-wide", waves.start_s)
            self._list(fast_wide_episode(start_s, waves.stop_s, waves.per_minute))
            self._show_signal("fast-wide", UNUSABLE_WORDS["fast-wide"], bpm)
        elif bpm:
            flaw = verdict.faults[verdict.faults < Fault.NOISE][-1]
            text = "Good signal" + (", R peaks clipped" if flaw == Fault.USABLE_CLIPPED else "")
            if verdict.hum and flaw != Fault.NONE:
                text += f", {verdict.hum.mains_hz} Hz hum"
            self._show_signal("good", text, bpm)
        elif self._silence and Fault.NO_BEATS in verdict.faults[-round(_GOES_ON_S / CELL_S) :]:
            self._show_silence(verdict, now_s)
        elif self._valid_until == self._head:
            quality = "noise" if fault.usable or fault.kind in ("short", *HEART_KINDS) else fault.kind
            early = now_s < self._patient_until_s
            unsure = quality == "noise" or self.status.quality == "starting"
            self._show_fault("starting" if early and unsure else quality)

    def _rate_bpm(self, beats: GoodBeats, now_s: float) -> float | None:
        intervals_s = np.diff(beats.times_s)[beats.linked[1:]][-_RATE_INTERVALS:]
        if len(intervals_s) == 0 or now_s - beats.times_s[-1] >= max(_STALE_S, 2 * np.median(intervals_s)):
            return None
        rejected = np.count_nonzero(self._candidates.times_s > beats.times_s[-1] + 0.1)
        return mean_bpm(1000 * intervals_s) if rejected < _REJECTED_BEATS else None

    def _show_silence(self, verdict: Verdict, now_s: float) -> None:
        if self._silent_from_s is None:
            first_cell = int(true_runs(verdict.faults == Fault.NO_BEATS)[-1, 0])
            quiet_s = (
                self._held.start + first_cell * cell_length(self._source.rate_hz)
            ) / self._source.rate_hz
            self._silent_from_s = to_beat(quiet_s, self._good.times_s)
        if (silent_s := now_s - self._silent_from_s) >= SHORTEST_SILENCE_S:
            self._list(no_beats_episode(self._silent_from_s, now_s))
        self._show_signal(
            "no-beats", f"{UNUSABLE_WORDS['no-beats']} for {duration_words(round(silent_s))}", None
        )

    def _show_signal(self, quality: str, text: str, bpm: float | None) -> None:
        """A state that is no fault of the signal."""
        self._patient_until_s = self._head / self._source.rate_hz + _STARTING_S * (
            1 + (quality in HEART_KINDS)
        )
        self.status = replace(self.status, heart_rate_bpm=bpm, quality=quality, text=text)

    def _continued_from_s(self, kind: str, start_s: float) -> float:
        """Where an episode began, which may be before the seconds that were judged."""
        for last in self.episodes[-1:]:
            if last.kind == kind and start_s - (last.start_s + last.duration_s) < _GOES_ON_S:
                return last.start_s
        return start_s

    def _list(self, episode: Episode) -> None:
        others = [one for one in self.episodes if one.start_s != episode.start_s]
        self.episodes = (*others[1 - _KEPT_EPISODES :], episode)

    def _classify(self) -> None:
        self._classified_at = self._head
        self._rhythm.classify(self._good, self._head / self._source.rate_hz)
        letters = "".join(self._rhythm.beats.labels[-_SHOWN_CLASSES:])
        self.status = replace(self.status, beat_classes=letters, af_like=self._rhythm.af_like)

    def _show_fault(self, quality: str) -> None:
        text = UNUSABLE_WORDS.get(quality, MonitorStatus.text)
        if self.status.hum_hz and quality in ("hum", "clipped"):
            text += f" ({self.status.hum_hz} Hz)" if quality == "hum" else f" ({self.status.hum_hz} Hz hum)"
        self.status = replace(self.status, heart_rate_bpm=None, quality=quality, text=text)

    def _keep_history(self) -> None:
        now_s = self._head / self._source.rate_hz
        self._next_trend_s = (now_s // TREND_STEP_S + 1) * TREND_STEP_S
        self._good = self._good.between(now_s - HRV_WINDOW_S, np.inf)
        self.status = replace(self.status, hrv=self._rhythm.hrv(now_s))
        self.trend = Trend(
            np.append(self.trend.times_s[1 - _TREND_POINTS :], now_s),
            np.append(self.trend.bpm[1 - _TREND_POINTS :], self.status.heart_rate_bpm or np.nan),
        )
