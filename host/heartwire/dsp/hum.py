"""Finding mains hum in a signal, and taking it out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from heartwire.dsp.gaps import bridge_gaps
from heartwire.recording import Flags, Floats, true_runs

MAINS_HZ = (50, 60)

_SEGMENT_S = 2.0
_MAX_SEGMENTS = 12
_LOWEST_ALIAS_HZ = 3.0  # below this, hum cannot be told from the heart's own rhythm
_RATE_TOLERANCE = 0.04  # home-made recorders seldom know their rate better
_NEIGHBOURS_HZ = (1.5, 6.0)
_FRAME_S = 0.2
_MIN_FRAMES = 20
_SMEARED_BAND_HZ = (44.0, 66.0)
_SMEARED_NEIGHBOURS_HZ = (16.0, 26.0)
_TOP_HZ = 100.0
_MIN_PROMINENCE = 2.0
_MIN_SHARE = 0.01  # of the signal's standard deviation
_NOTCH_WIDTH_HZ = 3.0
_NOTCH_SETTLE_S = 0.5


@dataclass(frozen=True)
class Hum:
    mains_hz: int
    frequency_hz: float
    """Where the line was measured: far from `mains_hz` if a low sample rate has folded it down."""
    amplitude: float
    """Half the peak-to-peak size, in the samples' unit."""


def alias_hz(frequency_hz: float, rate_hz: float) -> float:
    """Where a frequency appears once sampled."""
    return abs(frequency_hz - rate_hz * round(frequency_hz / rate_hz))


def find_hum(samples: Floats, rate_hz: float) -> Hum | None:
    """The mains line, if one stands out. It looks at a few seconds spread over the signal, however long."""
    length = min(len(samples), round(_SEGMENT_S * rate_hz))
    if length < max(16, rate_hz / 2):
        return None
    count = min(_MAX_SEGMENTS, 2 * len(samples) // length - 1)
    starts = np.linspace(0, len(samples) - length, count).astype(int)
    segments = np.array([bridge_gaps(samples[start : start + length]) for start in starts])
    segments -= segments.mean(axis=1, keepdims=True)
    spectrum = _amplitudes(segments, rate_hz)
    lines = [_steady_line(mains_hz, rate_hz, *spectrum) for mains_hz in MAINS_HZ]
    steady = max(filter(None, lines), key=lambda line: line.amplitude, default=None)
    smeared = _smeared_line(segments, rate_hz)
    hum = smeared if smeared and (not steady or smeared.amplitude > 2 * steady.amplitude) else steady
    return hum if hum and hum.amplitude > _MIN_SHARE * segments.std() else None


def _amplitudes(segments: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """The frequencies, and a row of amplitudes for each segment."""
    window = np.hanning(segments.shape[1])
    size = 1 << (2 * len(window) - 1).bit_length()
    kept = int(size * min(0.5, _TOP_HZ / rate_hz)) + 1
    amplitudes = np.abs(np.fft.rfft(segments * window, size)[:, :kept]) * 2 / window.sum()
    return np.arange(kept) * rate_hz / size, amplitudes


def _steady_line(mains_hz: int, rate_hz: float, frequencies_hz: Floats, rows: Floats) -> Hum | None:
    expected_hz = alias_hz(mains_hz, rate_hz)
    if expected_hz < _LOWEST_ALIAS_HZ:
        return None
    near = np.abs(frequencies_hz - expected_hz) <= max(0.6, _RATE_TOLERANCE * expected_hz)
    peak = _lone_peak(frequencies_hz, np.sqrt(np.mean(rows**2, axis=0)), near, _NEIGHBOURS_HZ)
    return peak and Hum(mains_hz, *peak)


def _smeared_line(segments: Floats, rate_hz: float) -> Hum | None:
    """Uneven sampling spreads hum over many hertz. In short frames between beats it is still one peak."""
    length = round(_FRAME_S * rate_hz)
    if rate_hz < 2 * _SMEARED_BAND_HZ[1]:
        return None
    frames = segments[:, : segments.shape[1] // length * length].reshape(-1, length)
    frequencies_hz, rows = _amplitudes(frames - frames.mean(axis=1, keepdims=True), rate_hz)
    near = (frequencies_hz >= _SMEARED_BAND_HZ[0]) & (frequencies_hz <= _SMEARED_BAND_HZ[1])
    peak = _lone_peak(frequencies_hz, np.median(rows, axis=0), near, _SMEARED_NEIGHBOURS_HZ)
    if peak is None or len(frames) < _MIN_FRAMES:
        return None
    return Hum(min(MAINS_HZ, key=lambda mains_hz: abs(mains_hz - peak[0])), *peak)


def _lone_peak(
    frequencies_hz: Floats, amplitudes: Floats, near: Flags, neighbours_hz: tuple[float, float]
) -> tuple[float, float] | None:
    """The frequency and size of the tallest point that is `near`, if it stands well above its neighbours."""
    peak = np.argmax(amplitudes * near)
    distance_hz = np.abs(frequencies_hz - frequencies_hz[peak])
    neighbours = amplitudes[(distance_hz >= neighbours_hz[0]) & (distance_hz <= neighbours_hz[1])]
    if amplitudes[peak] <= _MIN_PROMINENCE * neighbours.max(initial=0.0):
        return None
    return float(frequencies_hz[peak]), float(amplitudes[peak])


def notch_section(frequency_hz: float, rate_hz: float, width_hz: float) -> Floats:
    """One second-order section that passes 0 Hz unchanged and stops `frequency_hz`, or its alias."""
    gain = 1 / (1 + np.tan(np.pi * width_hz / rate_hz))
    cosine = min(np.cos(2 * np.pi * frequency_hz / rate_hz), 1 - 1e-9)
    return np.array([gain, -2 * gain * cosine, gain, 1.0, -2 * gain * cosine, 2 * gain - 1])


def remove_hum(samples: ArrayLike, rate_hz: float, frequency_hz: float, *, zero_phase: bool = True) -> Floats:
    """Notch out a frequency and its next two harmonics where the rate holds them; NaN stays NaN."""
    from scipy import signal

    values = np.array(samples, np.float64)
    if alias_hz(frequency_hz, rate_hz) < _LOWEST_ALIAS_HZ:
        return values
    lines_hz = [frequency_hz] + [n * frequency_hz for n in (2, 3) if 80 < n * frequency_hz < rate_hz / 2]
    sections = np.array([notch_section(line_hz, rate_hz, _NOTCH_WIDTH_HZ) for line_hz in lines_hz])
    for start, stop in true_runs(np.isfinite(values)):
        level = values[start]
        padded, pad = _continue_hum(values[start:stop] - level, rate_hz / frequency_hz, rate_hz)
        filtered = signal.sosfilt(sections, padded)
        if zero_phase:
            filtered = signal.sosfilt(sections, filtered[::-1])[::-1]
        values[start:stop] = filtered[pad : pad + stop - start] + level
    return values


def _continue_hum(run: Floats, period: float, rate_hz: float) -> tuple[Floats, int]:
    """Repeat each end a whole number of cycles away, so that the notch meets no jump in the hum's phase."""
    longest = min(len(run) - 1, round(_NOTCH_SETTLE_S * rate_hz))
    if longest < 2:
        return run, 0
    lengths = np.arange(longest, longest // 2, -1)
    pad = int(lengths[np.argmin(np.abs(np.sin(np.pi * lengths / period)).round(3))])
    return np.concatenate([run[:pad] - run[pad] + run[0], run, run[-pad:] - run[-pad - 1] + run[-1]]), pad
