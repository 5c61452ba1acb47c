"""A generated ECG whose waves begin and end at known times, in sinus rhythm or atrial fibrillation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heartwire.recording import Floats
from heartwire.signals.synthetic import SyntheticEcg

_R_AT = 0.45  # of the QRS complex
_REFRACTORY_SHARE = 0.55  # of the mean interval; in AF, no beat gets through to the ventricles sooner


class BeatShape(NamedTuple):
    """A height of 0 leaves the wave out."""

    p_ms: float = 100
    pr_ms: float = 160
    qrs_ms: float = 90
    qt_ms: float = 380
    p_mv: float = 0.1
    r_mv: float = 0.7
    t_mv: float = 0.2

    def marks_s(self) -> dict[str, float]:
        """Seconds from the R peak, by the names of the fields of `Waves`."""
        qrs_on_ms = -_R_AT * self.qrs_ms
        p_on_ms = qrs_on_ms - self.pr_ms
        return {
            "p_on_s": p_on_ms / 1000,
            "p_off_s": (p_on_ms + self.p_ms) / 1000,
            "qrs_on_s": qrs_on_ms / 1000,
            "qrs_off_s": (qrs_on_ms + self.qrs_ms) / 1000,
            "t_off_s": (qrs_on_ms + self.qt_ms) / 1000,
        }


def ecg_of_shape(beat_times_s: ArrayLike, seconds: float, rate_hz: float, shape: BeatShape) -> Floats:
    """Millivolts with an R peak at each given time. Outside its marks, each wave is exactly zero."""
    p_on, p_off, qrs_on, qrs_off, t_off = shape.marks_s().values()
    qrs_s, st_t_s = qrs_off - qrs_on, t_off - qrs_off
    lobes = (  # height, and the times of the start, the peak and the end
        (shape.p_mv, p_on, (p_on + p_off) / 2, p_off),
        (-0.12 * shape.r_mv, qrs_on, qrs_on + 0.13 * qrs_s, qrs_on + 0.3 * qrs_s),
        (shape.r_mv, -0.3 * qrs_s, 0.0, 0.3 * qrs_s),
        (-0.28 * shape.r_mv, qrs_off - 0.45 * qrs_s, qrs_off - 0.24 * qrs_s, qrs_off),
        (shape.t_mv, qrs_off + 0.15 * st_t_s, t_off - 0.3 * st_t_s, t_off),
    )
    mv, peaks_s = np.zeros(round(seconds * rate_hz)), np.asarray(beat_times_s, float)[:, None]
    for height_mv, *corners_s in lobes:
        span = np.arange((corners_s[2] - corners_s[0]) * rate_hz + 1)
        indices = (np.ceil((peaks_s + corners_s[0]) * rate_hz) + span).astype(np.int64)
        rise = np.interp(indices / rate_hz - peaks_s, corners_s, (0, 1, 0))
        inside = (indices >= 0) & (indices < len(mv))
        mv += np.bincount(indices[inside], height_mv * np.sin(np.pi / 2 * rise[inside]) ** 1.5, len(mv))
    return mv


def fibrillating_ecg(seconds: float, rate_hz: float, *, bpm: float = 95, seed: int = 0) -> SyntheticEcg:
    """Atrial fibrillation: intervals with no pattern, no P waves, and a trembling baseline."""
    rng, mean_s = np.random.default_rng(seed), 60 / bpm
    waits = rng.gamma(4, (1 - _REFRACTORY_SHARE) / 4, int(seconds / mean_s / _REFRACTORY_SHARE) + 1)
    times_s = np.cumsum(mean_s * (_REFRACTORY_SHARE + waits))
    times_s = times_s[times_s < seconds]
    mv = ecg_of_shape(times_s, seconds, rate_hz, BeatShape(qt_ms=400 * mean_s**0.4, p_mv=0))
    return SyntheticEcg(mv + 0.025 * fibrillatory_waves(rng, len(mv), rate_hz), times_s, rate_hz)


def fibrillatory_waves(rng: np.random.Generator, count: int, rate_hz: float) -> Floats:
    """A sawtooth of 4 to 9 Hz and a height of about 1, both of which drift."""

    def drift(step_s: float, low: float, high: float) -> Floats:
        knots = np.arange(0, count + rate_hz * step_s, rate_hz * step_s)
        return np.interp(np.arange(count), knots, rng.uniform(low, high, len(knots)))

    phase = 2 * np.pi * np.cumsum(drift(20, 4, 9) * drift(0.2, 0.75, 1.25)) / rate_hz
    return drift(0.5, 0.4, 1.8) * (np.sin(phase) + drift(10, 0, 0.5) * np.sin(2 * phase))
