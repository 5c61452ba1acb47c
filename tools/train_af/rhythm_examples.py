"""Runs of RR intervals to learn from: recorded ones, and made-up ones that are uneven but not AF."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from heartwire.analysis.rhythm.af_rhythm import BEATS_AN_OUTPUT, CHANNELS, rhythm_inputs
from heartwire.recording import Flags, Floats
from tools.train_af.days import Day
from tools.train_waves.interference import Random, log_uniform
from tools.train_waves.strips import Strip

_LENGTH = 256
_LABEL_STEP_S = 1 / 128  # the resolution of the Long-Term AF Database
_STRIP_SHARES = {"A": 0.2, "N": 0.25, "O": 0.47, "~": 0.08}


class Run(NamedTuple):
    rr_s: Floats
    ventricular: Flags
    af: Floats
    """1 or 0, or NaN in flutter and where no rhythm is labelled."""

    def cut(self, start: int | np.integer, count: int) -> "Run":
        return Run(*(values[start : start + count] for values in self))


def _joined(runs: list[Run]) -> Run:
    return Run(*map(np.concatenate, zip(*runs, strict=True)))


def _plain(rr_s: Floats, af: float) -> Run:
    return Run(rr_s, np.zeros(len(rr_s), bool), np.full(len(rr_s), af))


class RhythmExamples:
    def __init__(self, rng: Random, days: list[Day], strips: list[Strip]) -> None:
        self._rng = rng
        self._days = [_labelled_run(day) for day in days]
        self._starts = [_drawing_chances(run) for run in self._days]
        self._strips = {
            rhythm: [_plain(np.diff(one.r_s), rhythm == "A") for one in strips if one.rhythm == rhythm]
            for rhythm in _STRIP_SHARES
        }

    def batches(self, size: int) -> Iterator[tuple[Floats, Floats]]:
        while True:
            inputs, af = (
                np.zeros((size, _LENGTH, CHANNELS), np.float32),
                np.zeros((size, _LENGTH), np.float32),
            )
            for row in range(size):
                run, has_shapes = self._example()
                inputs[row] = rhythm_inputs(run.rr_s, run.ventricular if has_shapes else None)
                af[row] = np.where(np.isnan(run.rr_s), np.nan, run.af)
            yield inputs, af[:, ::BEATS_AN_OUTPUT].copy()

    def _example(self) -> tuple[Run, bool]:
        rng, kind = self._rng, self._rng.random()
        if kind < 0.8:
            run = self._recorded() if kind < 0.58 else _sinus(rng, _LENGTH + 40)
            return self._spoilt(run).cut(0, _LENGTH), rng.random() < 0.5
        pieces: list[Run] = []  # short recordings, too far apart to tell of one another
        has_shapes = False
        if not (from_strips := rng.random() < 0.5):
            has_shapes = rng.random() < 0.6
        while sum(len(piece.rr_s) for piece in pieces) < _LENGTH:
            if from_strips:
                strips = self._strips[rng.choice(list(_STRIP_SHARES), p=list(_STRIP_SHARES.values()))]
                run = strips[rng.integers(len(strips))]
                run = run._replace(rr_s=run.rr_s * log_uniform(rng, 0.88, 1.14)).cut(rng.integers(4), 90)
            else:
                run = self._spoilt(self._recorded() if rng.random() < 0.75 else _sinus(rng, 120))
                run = run.cut(0, int(log_uniform(rng, 9, 80)))
            pieces += [run, _plain(np.full(rng.integers(24, 48), np.nan), np.nan)]
        return _joined(pieces).cut(0, _LENGTH), has_shapes

    def _recorded(self) -> Run:
        rng = self._rng
        day = rng.integers(len(self._days))
        start = 64 * np.searchsorted(self._starts[day], rng.random()) + rng.integers(64)
        run = self._days[day].cut(start, _LENGTH + 40)
        rr_s = run.rr_s + np.diff(rng.uniform(0, _LABEL_STEP_S, len(run.rr_s) + 1)) * rng.random()
        usual_s = np.nanmean(np.append(rr_s, 0.8))
        rr_s = (
            usual_s * log_uniform(rng, 0.8, 1.25) * (rr_s.clip(0.1) / usual_s) ** log_uniform(rng, 0.8, 1.2)
        )
        return run._replace(rr_s=rr_s)

    def _spoilt(self, run: Run) -> Run:
        """With a detector's and a classifier's mistakes, and stretches too noisy to use."""
        rng, count = self._rng, len(run.rr_s)
        rr_s, ventricular = run.rr_s.copy(), run.ventricular.copy()
        if rng.random() < 0.4:
            ventricular &= rng.random(count) > rng.uniform(0, 0.6)
            ventricular |= rng.random(count) < log_uniform(rng, 0.002, 0.05)
        if rng.random() < 0.2:
            at = np.flatnonzero(rng.random(count - 1) < log_uniform(rng, 0.005, 0.1))
            missed = rng.random(len(at)) < 0.5
            moved_s = rr_s[at] * np.where(missed, -1, rng.uniform(0.25, 0.75, len(at)))
            rr_s[at] -= moved_s
            rr_s[at[~missed] + 1] = moved_s[~missed]
        if rng.random() < 0.25:
            rr_s[rng.random(count) < log_uniform(rng, 0.005, 0.2)] = np.nan
        return Run(rr_s, ventricular, run.af)


def _labelled_run(day: Day) -> Run:
    in_af, in_flutter = (np.searchsorted(spans_s.ravel(), day.times_s) % 2 == 1 for spans_s in day.labels)
    rr_s = np.where(day.linked, np.diff(day.times_s, prepend=0), np.nan)
    return Run(
        rr_s, day.ventricular, np.where(in_flutter | (day.times_s < day.labelled_from_s), np.nan, in_af)
    )


def _drawing_chances(run: Run) -> Floats:
    """Cumulative, for each 64 beats. An uneven rhythm that is not AF teaches the most."""
    blocks = (len(run.rr_s) - _LENGTH - 40) // 64
    uneven = (np.abs(np.diff(np.log(run.rr_s.clip(0.1)))) > 0.08) & (run.af[1:] == 0)
    shares = uneven[_LENGTH // 2 :][: 64 * blocks].reshape(blocks, 64).mean(axis=1)
    weights = 1 + 8 * shares
    return np.cumsum(weights) / weights.sum()


def _sinus(rng: Random, count: int) -> Run:
    """Uneven breathing, slow waves and arousals, as in the young and the asleep; often with early beats."""
    mean_s = rng.uniform(0.45, 1.4)

    def drift(memory: float) -> Floats:
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(count + 30))[30:]

    breath_s = log_uniform(rng, 2.8, 11) if rng.random() < 0.5 else rng.uniform(3, 5)
    breaths = rng.random() + np.cumsum(mean_s / breath_s * np.exp(rng.uniform(0.03, 0.3) * drift(0.8)))
    depth = log_uniform(rng, 0.025, 0.22) * min(1, mean_s) ** 2 * np.exp(rng.uniform(0.1, 0.45) * drift(0.85))
    phase, cycle, kind = 2 * np.pi * breaths, breaths % 1, rng.random()
    if kind < 0.4:
        logs = depth * (np.sin(phase) + rng.uniform(0, 0.35) * np.sin(2 * phase + rng.uniform(0, 6.3)))
    elif kind < 0.7:  # the vagus nerve slows the heart at once on breathing out, and lets go gradually
        rise = rng.uniform(0.03, 0.25)
        logs = 2 * depth * np.minimum(cycle / rise, np.exp(-rng.uniform(2, 7) * (cycle - rise)))
    else:  # the sinus node answers vagal tone along an S-curve, so some breaths swing it fully and some not
        tone = np.sin(phase) + rng.uniform(0.2, 0.7) * drift(0.4) + rng.uniform(0.3, 1.0) * drift(0.98)
        full = rng.uniform(0.2, 0.5) * min(1, mean_s) ** 2
        logs = full / (1 + np.exp(-rng.uniform(1, 2.5) * (tone - rng.uniform(0, 1.2))))
    logs -= logs.mean()
    logs += log_uniform(rng, 0.01, 0.09) * drift(rng.uniform(0.8, 0.97))
    logs += np.median(depth) * rng.uniform(0, 0.3) * rng.standard_normal(count)
    for start in np.flatnonzero(rng.random(count) < 0.008):
        dip = np.hanning(rng.integers(8, 30))[: count - start]
        logs[start : start + len(dip)] -= rng.uniform(0.1, 0.45) * dip
    run = _plain(mean_s * np.exp(logs), 0.0)
    if rng.random() < 0.08:  # a sick sinus node drops beats
        paused = rng.random(count) < log_uniform(rng, 0.03, 0.35)
        run.rr_s[paused] *= rng.uniform(1.7, 2.1) * np.exp(
            rng.normal(0, rng.uniform(0.02, 0.15), paused.sum())
        )
    if rng.random() < 0.45:
        _add_early_beats(rng, run, mean_s)
    return run


def _add_early_beats(rng: Random, run: Run, mean_s: float) -> None:
    """Single ones, couplets and short runs."""
    from_ventricles, coupling = rng.random() < 0.5, rng.uniform(0.5, 0.85)
    scatter, repeats, free = log_uniform(rng, 0.02, 0.12), max(0, rng.uniform(-0.4, 0.5)), 0
    for first in np.flatnonzero(rng.random(len(run.rr_s) - 5) < log_uniform(rng, 0.02, 0.5)).tolist():
        if first >= free:
            stop = first + min(4, rng.geometric(1 - repeats))
            early_s = mean_s * coupling * np.exp(scatter * rng.standard_normal(stop - first))
            early_s = np.minimum(run.rr_s[first:stop], early_s)
            gained_s = (run.rr_s[first:stop] - early_s).sum() % (0.7 * mean_s)
            run.rr_s[stop] += gained_s * (1 if from_ventricles else rng.uniform(0.1, 0.7))
            run.rr_s[first:stop], run.ventricular[first:stop], free = early_s, from_ventricles, stop + 1
