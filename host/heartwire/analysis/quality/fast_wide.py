"""Finding fast, wide, regular waves: ventricular tachycardia, flutter and fibrillation look so, and so can
rhythmic movement. A fitted network reads the spectrum of each half second's surroundings.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heartwire.analysis.quality.levels import SLOPE_RATE_HZ, Survey
from heartwire.analysis.quality.sequence_net import Table, log_odds
from heartwire.dsp.hum import MAINS_HZ, alias_hz
from heartwire.recording import Flags, Floats, true_runs

_HOP = 64  # samples of the slope
_HOPS_IN_WINDOW = 4
FRAME_S = _HOP / SLOPE_RATE_HZ

# The mean slope over the steepest is about 0.1 for an ECG that rests between beats, and 0.64 for a sine.
# Frames below this are not looked at, which only saves time.
_BUSY = 0.2
_SHORTEST_S = 3.0  # about ten waves: fewer cannot be called regular
_JOINED_ACROSS_S = 2.5
_SAME_HZ = 1.5  # hum that swells and fades spreads this far
_SLOWER_PULSE_S = 0.5  # 120 bpm, well under the slowest waves that the network learnt
_SURE = 2.0  # log-odds that an episode's best frames must reach; it then lasts while they are above even

_LENGTH = _HOP * _HOPS_IN_WINDOW // 2  # of a window, at half the slope's rate
_HZ = np.fft.rfftfreq(2 * _LENGTH, 2 / SLOPE_RATE_HZ)
_BAND_STARTS = np.searchsorted(_HZ, [*np.arange(0, 10, 0.5), 10, 11.5, 13, 15, 18, 22])
_TO_LEVEL = (_HZ**2 / (_HZ**2 + 1) ** 2).astype(np.float32)  # from the slope's power, fading below 1 Hz
_TAPER = np.sqrt(np.hanning(_LENGTH + 2)[1:-1]).astype(np.float32)
_WAVE_HZ = (2.0, 9.0)
_LAGS = slice(round(SLOPE_RATE_HZ / 2 / _WAVE_HZ[1]), round(SLOPE_RATE_HZ / 2 / _WAVE_HZ[0]) + 1)
_FEATURES = len(_BAND_STARTS) + 14


class FastWaves(NamedTuple):
    start_s: float
    stop_s: float
    per_minute: float


class Frames(NamedTuple):
    features: Table
    """Zero where a frame is not `busy`."""
    busy: Flags
    wave_hz: Floats


def find_fast_waves(found: Survey, beats_s: Floats, linked: Flags) -> list[FastWaves]:
    """In order of time, from the first sample surveyed. `beats_s` are the beats that were accepted."""
    frames = measure_frames(found)
    if frames.busy.sum() * FRAME_S < _SHORTEST_S:
        return []
    odds = np.where(frames.busy, log_odds("fast_wide", frames.features)[:, 0], -np.inf)
    for mains_hz in () if len(beats_s) else MAINS_HZ:  # a low sample rate can fold hum down to this pace
        odds[np.abs(frames.wave_hz - alias_hz(mains_hz, found.sample_rate_hz)) < _SAME_HZ] = -np.inf
    if len(beats_s) > 1:
        # Waves through which a slower pulse goes on are not the ventricles'.
        apart_s = np.diff(beats_s)
        goes_on = linked[1:] | (apart_s < _JOINED_ACROSS_S)
        slow = np.concatenate([[False], goes_on & (apart_s > _SLOWER_PULSE_S), [False]])
        odds[slow[np.searchsorted(beats_s, (np.arange(len(odds)) + 0.5) * FRAME_S)]] = -np.inf
    runs = true_runs(odds > 0)
    apart = np.flatnonzero((runs[1:, 0] - runs[:-1, 1]) * FRAME_S > _JOINED_ACROSS_S) + 1
    waves = []
    for group in np.split(runs, apart) if len(runs) else []:
        first, stop = int(group[0, 0]), int(group[-1, 1])
        sure = odds[first:stop] > _SURE
        if (odds[first:stop] > 0).sum() * FRAME_S >= _SHORTEST_S and sure.sum() * FRAME_S >= _SHORTEST_S / 2:
            per_minute = 60 * float(np.median(frames.wave_hz[first:stop][sure]))
            waves.append(FastWaves(first * FRAME_S, stop * FRAME_S, per_minute))
    return waves


def measure_frames(found: Survey) -> Frames:
    """After a change here, run `python -m tools.train_quality`."""
    count = len(found.slope) // _HOP
    features, wave_hz = np.zeros((count, _FEATURES), np.float32), np.zeros(count)
    if count < _HOPS_IN_WINDOW:
        return Frames(features, np.zeros(count, bool), wave_hz)
    sizes = np.abs(found.slope[: count * _HOP]).reshape(count, _HOP)
    means, tops = sizes.mean(axis=1), sizes.max(axis=1)
    firsts = (np.arange(count) - _HOPS_IN_WINDOW // 2).clip(0, count - _HOPS_IN_WINDOW)
    hops = firsts + np.arange(_HOPS_IN_WINDOW)[:, None]
    top_sums = tops[hops].sum(axis=0)
    busy = means[hops].sum(axis=0) > _BUSY * top_sums + 1e-80
    if not busy.any():
        return Frames(features, busy, wave_hz)
    chosen = np.flatnonzero(busy)
    scale = top_sums[chosen] / _HOPS_IN_WINDOW
    windows = sliding_window_view(found.slope, 2 * _LENGTH)[firsts[chosen] * _HOP, ::2] / scale[:, None]
    spectral, wave_hz[chosen] = _spectral_features(windows.astype(np.float32))
    roughness = found.roughness[: count * _HOP].reshape(count, _HOP)[chosen].mean(axis=1)
    clipped_s = np.diff(found.clipped_s(np.arange(count + 1) * FRAME_S))[chosen]
    ratios = np.array([means[chosen], tops[chosen], roughness, means[np.maximum(chosen - 1, 0)]]) / scale
    features[chosen] = np.column_stack(
        [spectral, *np.log(ratios + 0.01), 2 * np.sqrt(clipped_s.clip(0)), np.ones(len(chosen))]
    )
    return Frames(np.nan_to_num(features, copy=False).clip(-5, 5), busy, wave_hz)


def _spectral_features(windows: Table) -> tuple[Table, Floats]:
    """Each window's spectrum, how well it repeats, how spiky it is, and the rate of its waves."""
    windows -= windows.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(windows * _TAPER, 2 * _LENGTH)
    slope_power = spectra.real**2 + spectra.imag**2 + 1e-12
    power = slope_power * _TO_LEVEL
    power /= power.sum(axis=1, keepdims=True)
    repeats = np.fft.irfft(power)
    repeats = repeats[:, : _LAGS.stop + 1] / repeats[:, :1]
    lags = _LAGS.start + repeats[:, _LAGS].argmax(axis=1)
    before, peak, after = (repeats[np.arange(len(lags)), lags + shift] for shift in (-1, 0, 1))
    between_lags = ((before - after) / np.minimum(2 * (before - 2 * peak + after), -1e-9)).clip(-0.5, 0.5)
    wave_hz = SLOPE_RATE_HZ / 2 / (lags + between_lags)
    squares = windows * windows
    variance = squares.mean(axis=1) + 1e-12
    columns = [
        3 * peak,
        3 * repeats.min(axis=1),
        2 * np.log(wave_hz / 4),
        np.log(power.max(axis=1)) + 2,
        np.log((power * power).sum(axis=1)) + 2,
        np.log((squares * squares).mean(axis=1) / variance**2 + 0.1),
        np.abs((squares * windows).mean(axis=1)) / variance**1.5,
        np.log(variance + 0.01),
    ]
    bands = np.log(np.add.reduceat(power, _BAND_STARTS, axis=1) + 1e-4) / 2 + 2
    return np.column_stack([bands, *columns]), wave_hz
