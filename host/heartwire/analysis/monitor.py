"""Heart rate, quality and HRV of a signal as it arrives, by the same rules as `analyze`."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from heartwire.analysis.quality.fault_labels import Fault
from heartwire.analysis.quality.verdict import GoodBeats, Source, Verdict, judge
from heartwire.analysis.results import UNUSABLE_WORDS, Hrv, Trend
from heartwire.analysis.rhythm.hrv import WINDOW_S as HRV_WINDOW_S
from heartwire.analysis.rhythm.hrv import measure_hrv
from heartwire.analysis.rhythm.intervals import find_rhythm
from heartwire.analysis.rhythm.trend import STEP_S as TREND_STEP_S
from heartwire.analysis.rhythm.trend import mean_bpm
from heartwire.beats import Beats, BeatStream
from heartwire.recording import AdcRange, Flags, Floats, Part, Scale

_JUDGED_S = 16.0
_SETTLED_S = 6.0  # older beats keep their verdict
_JUDGE_EVERY_S = 1.0
_STARTING_S = 6.0
_STALE_S = 3.0
_SHORT_GAP_S = 2.0
_RATE_INTERVALS = 8
_TREND_POINTS = 17_280  # a day


@dataclass(frozen=True)
class MonitorStatus:
    heart_rate_bpm: float | None = None
    """Over the last eight intervals; None, never zero, when there is none."""
    quality: str = "starting"
    """One of: starting, good, gap, lead-off, flat, clipped, hum, noise."""
    text: str = "Waiting for beats"
    hum_hz: int | None = None
    hrv: Hrv = field(default_factory=Hrv)
    """Over the last five minutes."""

    @property
    def usable(self) -> bool:
        return self.quality == "good"


class Monitor:
    """Feed it from one thread. `status`, `beats` and `trend` are replaced whole: any thread may read."""

    def __init__(self, rate_hz: float, adc: AdcRange | None = None, scale: Scale | None = None) -> None:
        self.status = MonitorStatus()
        self.trend = Trend(np.empty(0), np.empty(0))
        self.rest_s = 0.0
        """The least signal time between judgings, to save CPU. Lead-off and gaps still show at once."""
        self._source = Source(rate_hz, adc, scale)
        self._detector = BeatStream(rate_hz)
        self._candidates = Beats.join([])
        self._good = GoodBeats.join([])
        self._held = Part(0, np.empty(0), np.empty(0, bool))
        self._waiting: list[tuple[Floats, Flags]] = []
        self._head = self._judged_at = self._resumed_at = self._valid_until = 0
        self._has_new_beat = False
        self._next_trend_s = TREND_STEP_S

    @property
    def beats(self) -> Floats:
        """The times of the usable beats of the last five minutes."""
        return self._good.times_s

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
        self._show_fault("gap")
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
                self._resumed_at = self._head
                self._show_fault("starting")
            self._valid_until = self._head
        unjudged_s = (self._head - self._judged_at) / rate_hz
        if unjudged_s >= self.rest_s and (self._has_new_beat or unjudged_s >= 1.5 * _JUDGE_EVERY_S):
            self._show(self._judge())
        if not flags[-1] and np.isfinite(values[-1]):
            self._show_fault("lead-off")
        elif self._head - self._valid_until > _SHORT_GAP_S * rate_hz:
            self._show_fault("gap")
        if self._head >= self._next_trend_s * rate_hz:
            self._keep_history()

    def _judge(self) -> Verdict:
        rate_hz = self._source.rate_hz
        kept = round(_JUDGED_S * rate_hz)
        samples = np.concatenate([self._held.samples, *(values for values, _ in self._waiting)])[-kept:]
        valid = np.concatenate([self._held.valid, *(flags for _, flags in self._waiting)])[-kept:]
        start = self._head - len(samples)
        self._held, self._waiting, self._judged_at = Part(start, samples, valid), [], self._head
        self._has_new_beat = False
        found = self._candidates = self._candidates[self._candidates.indices >= start]
        found = replace(found, indices=found.indices - start, times_s=found.times_s - start / rate_hz)
        verdict = judge(self._held, self._source, found)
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
        beats = verdict.beats
        intervals_s = np.diff(beats.times_s)[beats.linked[1:]][-_RATE_INTERVALS:]
        fault = Fault(verdict.faults[max(0, len(verdict.faults) - 2)])
        fresh = len(intervals_s) and now_s - beats.times_s[-1] < max(_STALE_S, 2 * np.median(intervals_s))
        rejected = len(beats) and np.count_nonzero(self._candidates.times_s > beats.times_s[-1] + 0.1)
        if fresh and rejected < 3:
            blemish = verdict.faults[verdict.faults < Fault.NOISE][-1]
            text = "Good signal" + (", R peaks clipped" if blemish == Fault.USABLE_CLIPPED else "")
            if verdict.hum and blemish != Fault.NONE:
                text += f", {verdict.hum.mains_hz} Hz hum"
            self.status = replace(
                self.status, heart_rate_bpm=mean_bpm(1000 * intervals_s), quality="good", text=text
            )
        elif self.status.quality == "starting" and self._head - self._resumed_at < _STARTING_S * rate_hz:
            return
        elif self._valid_until == self._head:
            self._show_fault("noise" if fault.usable or fault == Fault.SHORT else fault.kind)

    def _show_fault(self, quality: str) -> None:
        text = UNUSABLE_WORDS.get(quality, MonitorStatus.text)
        if self.status.hum_hz and quality in ("hum", "clipped"):
            text += f" ({self.status.hum_hz} Hz)" if quality == "hum" else f" ({self.status.hum_hz} Hz hum)"
        self.status = replace(self.status, heart_rate_bpm=None, quality=quality, text=text)

    def _keep_history(self) -> None:
        now_s = self._head / self._source.rate_hz
        self._next_trend_s = (now_s // TREND_STEP_S + 1) * TREND_STEP_S
        self._good = self._good.between(now_s - HRV_WINDOW_S, np.inf)
        hrv, _ = measure_hrv(find_rhythm(self._good).rr, self._source.rate_hz)
        self.status = replace(self.status, hrv=hrv)
        self.trend = Trend(
            np.append(self.trend.times_s[1 - _TREND_POINTS :], now_s),
            np.append(self.trend.bpm[1 - _TREND_POINTS :], self.status.heart_rate_bpm or np.nan),
        )
