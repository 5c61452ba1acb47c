"""Scoring the baseline filters on a signal."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from heartwire.dsp.baseline import BASELINE_FILTERS, CUTOFF_HZ, baseline_sections, remove_baseline
from heartwire.dsp.gaps import bridge_gaps
from heartwire.recording import Floats

_PR_SEGMENT_S = (-0.085, -0.065)  # from the R peak
_ST_SEGMENT_S = (0.09, 0.11)
_MIN_BEATS = 3


@dataclass(frozen=True)
class FilterScore:
    """Lower is better in each. Wander and ST shift are in the samples' unit, scores a and b in ADC counts."""

    name: str
    zero_phase: bool
    score_a: int
    """The thesis's: the magnitude of the complex mean of the output's FFT bins up to 0.5 Hz."""
    score_b: int
    """The thesis's: the summed magnitude of output less input over the bins above 0.5 Hz."""
    wander: float | None
    """The standard deviation, from beat to beat, of the level just before the QRS."""
    st_shift: float | None
    """The RMS change that the filter makes to the ST level of an ECG without wander."""
    gain_error_percent: float
    """The furthest that the gain is from 1 between 1 and 40 Hz."""


def score_filters(
    samples: Floats, rate_hz: float, peaks: NDArray[np.int64], count_size: float
) -> list[FilterScore]:
    """Every filter, causal and zero-phase. Without enough R `peaks`, wander and ST shift are None.

    `count_size` is one ADC count in the samples' unit.
    """
    values = bridge_gaps(samples)
    values -= values.mean()
    pr, st = _segments(samples, rate_hz, peaks)
    level = values - _baseline(values, pr)
    scores = []
    for zero_phase, name in product((False, True), BASELINE_FILTERS):
        output = filter_from_rest(values, rate_hz, name, zero_phase)
        wander = st_shift = None
        if len(pr):
            change = filter_from_rest(level, rate_hz, name, zero_phase) - level
            st_shift = float(np.sqrt(np.mean((change[st].mean(axis=1) - change[pr].mean(axis=1)) ** 2)))
            wander = float(output[pr].mean(axis=1).std())
        a, b = thesis_scores(values / count_size, output / count_size, rate_hz)
        scores.append(
            FilterScore(name, zero_phase, a, b, wander, st_shift, _gain_error(name, rate_hz, zero_phase))
        )
    return scores


def input_wander(samples: Floats, rate_hz: float, peaks: NDArray[np.int64]) -> float | None:
    """`FilterScore.wander` with no filter."""
    pr, _ = _segments(samples, rate_hz, peaks)
    return float(samples[pr].mean(axis=1).std()) if len(pr) else None


def filter_from_rest(values: Floats, rate_hz: float, name: str, zero_phase: bool) -> Floats:
    """As `remove_baseline`, but a causal run starts as the thesis's does: at rest on the mean."""
    from scipy import signal

    if zero_phase:
        return remove_baseline(values, rate_hz, name)
    return signal.sosfilt(baseline_sections(name, rate_hz), values - values.mean())


def thesis_scores(before: Floats, after: Floats, rate_hz: float) -> tuple[int, int]:
    """Scores a and b, on the thesis's own frequency axis, which ends at half the rate a bin early."""
    count = len(before) // 2
    slow = np.linspace(0, rate_hz / 2, count) <= CUTOFF_HZ
    bins_before, bins_after = np.fft.rfft(before)[:count], np.fft.rfft(after)[:count]
    return int(abs(bins_after[slow].mean())), int(np.abs(bins_after - bins_before)[~slow].sum())


def gain(name: str, rate_hz: float, zero_phase: bool, frequencies_hz: Floats) -> Floats:
    from scipy import signal

    response = signal.sosfreqz(baseline_sections(name, rate_hz), frequencies_hz, fs=rate_hz)[1]
    return np.abs(response) ** (2 if zero_phase else 1)


def _gain_error(name: str, rate_hz: float, zero_phase: bool) -> float:
    return float(
        100 * np.abs(gain(name, rate_hz, zero_phase, np.geomspace(1, min(40, rate_hz / 2), 400)) - 1).max()
    )


def _segments(
    samples: Floats, rate_hz: float, peaks: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Sample numbers of the PR and ST segments, one row for each beat that has both."""
    pr, st = (
        peaks[:, None] + np.arange(round(first_s * rate_hz), round(last_s * rate_hz) + 1)
        for first_s, last_s in (_PR_SEGMENT_S, _ST_SEGMENT_S)
    )
    whole = (pr[:, 0] >= 0) & (st[:, -1] < len(samples))
    whole[whole] = np.isfinite(samples[np.hstack([pr, st])[whole]]).all(axis=1)
    whole &= whole.sum() >= _MIN_BEATS
    return pr[whole], st[whole]


def _baseline(values: Floats, pr: NDArray[np.int64]) -> Floats:
    """A curve through the PR segments. Without it the ECG has no wander, so any change is distortion."""
    from scipy.interpolate import PchipInterpolator

    if len(pr) == 0:
        return np.zeros(len(values))
    knots = pr.mean(axis=1)
    return PchipInterpolator(knots, values[pr].mean(axis=1))(np.arange(len(values)).clip(knots[0], knots[-1]))
