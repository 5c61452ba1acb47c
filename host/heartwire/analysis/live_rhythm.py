"""Beat classes, an AF-like state and HRV of a signal as it arrives, from its last 40 seconds."""

from dataclasses import replace

import numpy as np

from heartwire.analysis.beat_table import BeatTable
from heartwire.analysis.quality.verdict import GoodBeats, Source
from heartwire.analysis.results import Hrv
from heartwire.analysis.rhythm.af import find_af
from heartwire.analysis.rhythm.hrv import WINDOW_S, measure_hrv
from heartwire.analysis.rhythm.intervals import find_rhythm
from heartwire.analysis.wave_intervals import survey_atria
from heartwire.classes import classify_beats
from heartwire.recording import Floats, Recording

_HELD_S = 40.0  # enough beats to know the normal shape, and to tell AF from a few early ones
_REVISED_S = 20.0  # older beats keep their class
_AF_BEATS = 8  # the newest, most of which must be AF-like
_STALE_S = 10.0


class LiveRhythm:
    def __init__(self, source: Source) -> None:
        self.beats = BeatTable.plain(np.empty(0))
        """The beats of the last five minutes that have a class. Replaced whole."""
        self.af_like = False
        self._source = source
        self._samples = np.empty(0)
        self._head = 0

    def take(self, start: int, samples: Floats) -> None:
        """The next samples, with NaN where they are not valid. A jump in `start` forgets those before."""
        held = self._samples if start == self._head else np.empty(0)
        self._samples = np.append(held, samples)[-round(_HELD_S * self._source.rate_hz) :]
        self._head = start + len(samples)

    def classify(self, good: GoodBeats, now_s: float) -> None:
        rate_hz = self._source.rate_hz
        start_s = (self._head - len(self._samples)) / rate_hz
        recent = good.between(start_s, np.inf)
        kept = self.beats.between(now_s - WINDOW_S, max(start_s, now_s - _REVISED_S))
        if len(recent) == 0:
            self.beats, self.af_like = kept, False
            return
        recording = replace(Recording.from_samples(self._samples, rate_hz), scale=self._source.scale)
        times_s, linked = recent.times_s - start_s, np.append(False, recent.linked[1:])
        classes = classify_beats(recording, times_s, linked, recent.clear)
        conducted = recent.clear & ((classes.labels == "N") | (classes.labels == "S"))
        af = find_af(times_s, linked, classes.labels, survey_atria(recording, times_s, conducted))
        labels = np.where(af & (classes.labels == "S"), "N", classes.labels)  # in AF no beat is due
        new = BeatTable.plain(
            recent.times_s,
            linked=recent.linked,
            precise=recent.precise,
            labels=labels,
            paced=classes.paced,
            af=af,
        )
        self.beats = kept + new[new.times_s > kept.times_s.max(initial=-np.inf)]
        self.af_like = bool(af[-_AF_BEATS:].mean() > 0.5 and now_s - recent.times_s[-1] < _STALE_S)

    def hrv(self, now_s: float) -> Hrv:
        beats = self.beats.between(now_s - WINDOW_S, np.inf)
        rr = find_rhythm(beats, None, beats.labels, beats.af, beats.paced).rr
        return measure_hrv(rr, self._source.rate_hz)[0]
