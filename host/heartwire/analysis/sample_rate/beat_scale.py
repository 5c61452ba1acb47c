"""How large the heartbeats of a signal are, in samples, and the sample rate at which that is human."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heartwire.recording import Floats

# Medians over MIT-BIH, LUDB, the QT Database and CinC 2017. A weight is larger where people differ less.
_TYPICAL_S = {"rise": 0.015, "to_t_wave": 0.26, "interval": 0.82}
_WEIGHTS = {"rise": 0.3, "to_t_wave": 0.45, "interval": 0.25}

_FEWEST_BEATS = 5
_FEWEST_SAMPLES_A_BEAT = 16
# These lengths are shares of the interval between beats, since the time scale is what is in question.
_QRS_REACH = 0.15
_HUM_SMOOTHING = 1 / 40
_T_WAVE_SPAN = (0.12, 0.65)
_STEEP_SHARE = (
    0.75  # of the steep slopes lie in the beats; in noise about 0.4, with every other beat found 0.5
)
_LEAST_LIKENESS = 0.85  # peaks picked from noise reach about 0.7
_MOST_STEP = 0.6  # of the QRS height
_MOST_UNREST = 0.2  # of its steepest slope
_LEAST_T_WAVE = 0.04  # of the QRS height


class BeatScale(NamedTuple):
    """All in samples."""

    interval: float
    rise: float
    """The height of the QRS over its steepest slope: about a sixth of its duration, and needs no onset."""
    to_t_wave: float | None
    """From the R peak to the T peak; None if the T wave is flat."""

    @property
    def fitting_hz(self) -> float:
        """The rate at which these would be an average adult's beats."""
        known = {name: size for name, size in self._asdict().items() if size}
        rates_hz = [size / _TYPICAL_S[name] for name, size in known.items()]
        return float(np.exp(np.average(np.log(rates_hz), weights=[_WEIGHTS[name] for name in known])))


def measure_beats(samples: Floats, beats: NDArray[np.int64]) -> BeatScale | None:
    """None unless `beats` are all of the signal's heartbeats, and nothing else. NaN is a gap."""
    if len(beats) < _FEWEST_BEATS:
        return None
    intervals = np.sort(np.diff(beats))
    trim = len(intervals) // 5
    interval = float(intervals[trim : len(intervals) - trim].mean())
    if interval < _FEWEST_SAMPLES_A_BEAT or not _hold_the_steep_slopes(samples, beats, interval):
        return None
    reach = round(_QRS_REACH * interval)
    typical = _typical_beat(samples, beats, reach, round(_T_WAVE_SPAN[1] * interval))
    if typical is None:
        return None
    qrs, lag = typical[: 2 * reach + 1], max(1, round(interval / 200))
    height, steepest = float(np.ptp(qrs)), float(np.abs(qrs[lag:] - qrs[:-lag]).max()) / lag
    # A QRS is a spike on a quiet line. A square wave's edge does not come back, and hum never rests.
    rest = typical[2 * reach :]
    if (
        abs(qrs[-1] - qrs[0]) > _MOST_STEP * height
        or np.median(np.abs(rest[lag:] - rest[:-lag])) / lag > _MOST_UNREST * steepest
    ):
        return None
    return BeatScale(interval, height / steepest, _t_peak(typical[reach:], interval, height))


def _smoothed(values: Floats, width: int) -> Floats:
    return np.convolve(values, np.full(width, 1 / width), "same") if width > 1 else values


def _hold_the_steep_slopes(samples: Floats, beats: NDArray[np.int64], interval: float) -> bool:
    width = max(1, round(_HUM_SMOOTHING * interval))
    total = np.cumsum(np.nan_to_num(samples[width:] - samples[:-width]))
    slopes = np.abs(total[width:] - total[:-width])
    # The cap keeps one artefact from outweighing all the beats.
    cap = float(np.quantile(slopes, 0.99))
    if not cap > 0:
        return False
    steepness = np.append(0, np.cumsum(np.minimum(slopes / cap, 1) ** 4))
    reach = round(_QRS_REACH * interval)
    starts, stops = (np.clip(beats - width + side, 0, len(slopes)) for side in (-reach, reach))
    starts[1:] = np.maximum(starts[1:], stops[:-1])
    return bool(
        (steepness[stops] - steepness[starts]).sum()
        >= _STEEP_SHARE * (steepness[stops[-1]] - steepness[starts[0]])
        > 0
    )


def _typical_beat(samples: Floats, beats: NDArray[np.int64], before: int, after: int) -> Floats | None:
    """The median of the beats that have the commonest shape, if enough have it."""
    beats = beats[(beats >= before) & (beats < len(samples) - after)]
    cut = samples[beats[:, None] + np.arange(-before, after + 1)]
    cut = cut[np.isfinite(cut).all(axis=1)]
    if len(cut) < _FEWEST_BEATS - 1:
        return None
    cut = cut - cut[:, : 2 * before + 1].mean(axis=1, keepdims=True)
    shapes = cut[:, : 2 * before + 1]
    shapes = shapes / np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-300)
    alike = shapes @ shapes.T > _LEAST_LIKENESS
    family = alike[alike.sum(axis=1).argmax()]
    return np.median(cut[family], axis=0) if family.sum() >= max(_FEWEST_BEATS - 1, 0.4 * len(cut)) else None


def _t_peak(after_r: Floats, interval: float, qrs_height: float) -> float | None:
    """The point that stands out most from its neighbours a tenth of an interval to each side."""
    side, width = round(0.1 * interval), max(1, round(0.04 * interval))
    start = round(_T_WAVE_SPAN[0] * interval)
    wave = _smoothed(after_r, width)[start : len(after_r) - width]
    wave = wave - np.linspace(wave[0], wave[-1], len(wave))
    peak = int(np.abs(wave).argmax())
    if abs(wave[peak]) < _LEAST_T_WAVE * qrs_height or peak < side / 2:
        return None
    return float(start + peak)
