"""An endless supply of beats with their marks, each through its own noise and at its own speed."""

from collections.abc import Iterator

import numpy as np

from heartwire.beats import detect_beats
from heartwire.recording import Floats, Part
from heartwire.waves.beat_context import SIGNED_CHANNELS, beat_context
from heartwire.waves.beat_windows import R_INDEX, WINDOW_LENGTH, WINDOW_RATE_HZ
from heartwire.waves.marks import MARKS
from tools.train_waves.interference import RATE_HZ, Interference, Random, log_uniform
from tools.train_waves.people import Lead
from tools.train_waves.reshaping import ABSENT, QRS_ON, SOMEWHERE, T_PEAK, Heart, reshape
from tools.train_waves.strips import Strip, to_unit_height

# How often each lead is drawn. Heartwire's electrodes see something like lead I or II.
_LEAD_WEIGHTS = {"i": 4.0, "ii": 4.0, "avr": 1.5, "avf": 1.5, "v5": 1.5, "v6": 1.5, "0": 5.0, "1": 2.5}
_MIXED_SHARE = 0.3
_BEATS_A_CLIP = 5
_CLIP_S = 12
_SAME_BEAT_S = 0.1
_BATCHES_SHUFFLED = 32


def labelled_heart(lead: Lead) -> Heart:
    """The R peaks are the detector's, as they will be in use."""
    waves = lead.labels.waves
    found_s = detect_beats(lead.samples, lead.rate_hz).times_s
    distances_s = np.abs(found_s[:, None] - waves.r_s)
    r_s = np.sort(np.append(found_s, waves.r_s[distances_s.min(axis=0, initial=9) > _SAME_BEAT_S]))
    table = waves.table()
    inside = ~np.isin(waves.r_s, _firsts(waves.r_s, lead)) | (lead.database == "qtdb")
    table[np.isnan(waves.p_peak_s) & inside, :QRS_ON] = ABSENT
    if lead.database == "ludb":  # its labels run from one QRS to another; the QT Database skips some T waves
        table[:-1][np.isnan(waves.t_peak_s[:-1]), T_PEAK:] = ABSENT
    marks = np.full((len(r_s), len(MARKS)), np.nan)
    marks[np.abs(r_s[:, None] - waves.r_s).argmin(axis=0)] = table
    return Heart(to_unit_height(lead.samples, lead.rate_hz, waves.r_s), r_s * RATE_HZ, marks * RATE_HZ)


def _firsts(r_s: Floats, lead: Lead) -> Floats:
    return r_s[np.searchsorted(r_s, lead.labels.spans_s[:, 0])]


def strip_heart(strip: Strip) -> Heart:
    """A strip's rhythm tells whether it has P waves, though not where."""
    marks = np.full((len(strip.r_s), len(MARKS)), np.nan)
    marks[:, :QRS_ON] = ABSENT if strip.rhythm == "A" else SOMEWHERE
    return Heart(strip.samples, strip.r_s * RATE_HZ, marks)


class Examples:
    """`strip_shares` gives the share of the clips that come from the strips of each rhythm."""

    def __init__(
        self,
        rng: Random,
        leads: list[Lead],
        strips: list[Strip],
        interference: Interference,
        strip_shares: dict[str, float],
    ) -> None:
        self._rng, self._interference = rng, interference
        self._hearts = [labelled_heart(lead) for lead in leads]
        self._same_person = [
            [i for i, other in enumerate(leads) if other.record == lead.record] for lead in leads
        ]
        weights = np.array([_LEAD_WEIGHTS.get(lead.name, 1.0) for lead in leads])
        self._cumulative = np.cumsum(weights) / weights.sum()
        self._strips = [[strip_heart(one) for one in strips if one.rhythm == kind] for kind in strip_shares]
        self._strip_limits = np.cumsum(list(strip_shares.values()))

    def batches(self, size: int, length: int = WINDOW_LENGTH) -> Iterator[tuple[Floats, Floats]]:
        """Inputs, and the marks as positions in the window."""
        while True:
            clips, count = [], 0
            while count < size * _BATCHES_SHUFFLED:
                clips.append(self._clip(length))
                count += len(clips[-1][0])
            inputs, marks = (np.concatenate(arrays) for arrays in zip(*clips, strict=True))
            for rows in self._rng.permutation(count)[: size * _BATCHES_SHUFFLED].reshape(-1, size):
                yield inputs[rows], marks[rows]

    def _heart(self) -> Heart:
        rng = self._rng
        kind = np.searchsorted(self._strip_limits, rng.random())
        if kind < len(self._strips):
            strips = self._strips[kind]
            return _excerpt(rng, strips[rng.integers(len(strips))])
        index = int(np.searchsorted(self._cumulative, rng.random()))
        heart = self._hearts[index]
        if rng.random() < _MIXED_SHARE:  # as from electrodes a little elsewhere
            other = self._hearts[rng.choice(self._same_person[index])]
            heart = heart._replace(samples=heart.samples + rng.uniform(-0.35, 0.35) * other.samples)
        heart = _excerpt(rng, heart)
        return reshape(rng, heart, self._interference) if rng.random() < 0.4 else heart

    def _clip(self, length: int) -> tuple[Floats, Floats]:
        rng, heart = self._rng, self._heart()
        samples, delay = self._interference.spoil(heart.samples) if rng.random() < 0.8 else (heart.samples, 0)
        rate_hz = RATE_HZ * (round(log_uniform(rng, 0.85, 1.25) * 20) / 20 if rng.random() < 0.6 else 1)
        peaks = heart.peaks + delay + rng.normal(0, 2.0) + rng.normal(0, 0.1, len(heart.peaks))
        chosen = rng.permutation(np.flatnonzero(~np.isnan(heart.marks).all(axis=1)))[:_BEATS_A_CLIP]
        pool = None
        if rng.random() < 0.12 and len(chosen):  # an average beat, a rare shape, or a very short strip
            chosen = pool = np.sort(chosen[: rng.integers(1, 3)])
        part = Part(0, samples, np.empty(0, bool))
        inputs, seen = beat_context(part, rate_hz, peaks / rate_hz, chosen, length, pool)
        if rng.random() < 0.25:
            inputs[:, :, :SIGNED_CHANNELS] *= -1
        marks = R_INDEX + (heart.marks[chosen] + delay - peaks[chosen, None]) * WINDOW_RATE_HZ / rate_hz
        marks[np.isfinite(marks) & ((marks < seen[:, :1]) | (marks > seen[:, 1:] - 1))] = np.nan
        return inputs, marks.astype(np.float32)


def _excerpt(rng: Random, heart: Heart) -> Heart:
    length = _CLIP_S * RATE_HZ
    if len(heart.samples) <= length:
        return heart
    middle = rng.choice(heart.peaks[~np.isnan(heart.marks).all(axis=1)])
    start = int(np.clip(middle - length / 2, 0, len(heart.samples) - length))
    kept = (heart.peaks >= start) & (heart.peaks < start + length)
    marks = heart.marks[kept] - start
    marks[(np.isfinite(marks) & ((marks < 0) | (marks > length - 3))).any(axis=1)] = np.nan
    return Heart(heart.samples[start : start + length], heart.peaks[kept] - start, marks)
