"""Four views of a signal's frequencies. In each, a sine of amplitude A reads as A."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heartwire.dsp.gaps import bridge_gaps, restore_gaps
from heartwire.errors import HeartwireError
from heartwire.recording import Floats

WINDOWS = ("rectangular", "hann", "hamming", "blackman", "kaiser")
SCALOGRAM_WAVELETS = ("morlet", "ricker")

_KAISER_BETA = 8.6
_MAX_COLUMNS = 2000
_SCALES = 64
_LOWEST_HZ = 0.5
_MORLET_RADIANS = 6.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequencies_hz: Floats
    amplitudes: Floats

    def peaks(self, count: int) -> list[tuple[float, float]]:
        """The frequency and amplitude of the tallest lines, tallest first."""
        sizes = self.amplitudes
        tops = np.flatnonzero((sizes[1:-1] > sizes[:-2]) & (sizes[1:-1] >= sizes[2:])) + 1
        chosen: list[tuple[float, float]] = []
        for top in tops[np.argsort(-sizes[tops])]:
            if len(chosen) == count:
                break
            if all(abs(self.frequencies_hz[top] - taken_hz) > _LOWEST_HZ for taken_hz, _ in chosen):
                chosen.append((float(self.frequencies_hz[top]), float(sizes[top])))
        return chosen


@dataclass(frozen=True, eq=False)
class TimeFrequency:
    times_s: Floats
    frequencies_hz: Floats
    amplitudes: Floats
    """One row a frequency and one column a time; NaN where the signal has a gap."""


@dataclass(frozen=True, eq=False)
class Band:
    name: str
    low_hz: float
    high_hz: float
    samples: Floats

    @property
    def label(self) -> str:
        return f"{round(self.low_hz, 1):g} to {round(self.high_hz, 1):g}"


def amplitude_spectrum(samples: Floats, rate_hz: float, window: str = "hann") -> Spectrum:
    """One FFT over all the samples, less their mean. Gaps take no part."""
    weights = _window(window, len(samples)) * np.isfinite(samples)
    values = np.nan_to_num(samples - np.nanmean(samples))
    return Spectrum(np.fft.rfftfreq(len(samples), 1 / rate_hz), _one_sided(values, weights))


def short_time_spectrum(
    samples: Floats, rate_hz: float, window: str = "hann", window_s: float = 0.5, top_hz: float = np.inf
) -> TimeFrequency:
    """FFTs of overlapping windows, each less its mean, up to `top_hz`."""
    length = round(window_s * rate_hz)
    if not 4 <= length <= len(samples):
        raise HeartwireError(
            f"A window of {window_s:g} s does not fit. Give --window-seconds between {4 / rate_hz:.3g} "
            f"and {len(samples) / rate_hz:g}."
        )
    hop = max(1, length // 8, -(-len(samples) // _MAX_COLUMNS))
    frames = sliding_window_view(samples, length)[::hop]
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)
    kept = frequencies_hz <= max(top_hz, frequencies_hz[1])
    amplitudes = _one_sided(frames - frames.mean(axis=1, keepdims=True), _window(window, length))[:, kept]
    times_s = (np.arange(len(frames)) * hop + length / 2) / rate_hz
    return TimeFrequency(times_s, frequencies_hz[kept], amplitudes.T)


def scalogram(
    samples: Floats, rate_hz: float, wavelet: str = "morlet", top_hz: float = np.inf
) -> TimeFrequency:
    """The continuous wavelet transform's magnitude. A column of many samples holds their largest.

    It is worked out by FFT from each wavelet's exact spectrum: PyWavelets samples the wavelet in time, which
    ripples at low frequencies, and scales by energy rather than amplitude.
    """
    from scipy import fft

    if wavelet not in SCALOGRAM_WAVELETS:
        raise HeartwireError(
            f"There is no scalogram wavelet {wavelet!r}. Choose {' or '.join(SCALOGRAM_WAVELETS)}."
        )
    top_hz = min(top_hz, 0.4 * rate_hz)
    frequencies_hz = np.geomspace(min(_LOWEST_HZ, top_hz / 8), top_hz, _SCALES)
    pad = min(len(samples), round(3 * rate_hz / frequencies_hz[0]))
    size = fft.next_fast_len(len(samples) + 2 * pad)
    bins = fft.rfft(np.pad(bridge_gaps(samples), (pad, size - len(samples) - pad), mode="symmetric"))
    bins[0] = 0
    starts = np.arange(0, len(samples), -(-len(samples) // _MAX_COLUMNS))
    rows = []
    for frequency_hz in frequencies_hz:
        ratio = fft.rfftfreq(size, 1 / rate_hz) / frequency_hz
        if wavelet == "morlet":
            row = fft.ifft(2 * bins * np.exp(-((_MORLET_RADIANS * (ratio - 1)) ** 2) / 2), size)
        else:
            row = fft.irfft(bins * ratio**2 * np.exp(1 - ratio**2), size)
        rows.append(np.maximum.reduceat(restore_gaps(np.abs(row[pad : pad + len(samples)]), samples), starts))
    return TimeFrequency(starts / rate_hz, frequencies_hz, np.array(rows))


def wavelet_bands(samples: Floats, rate_hz: float, wavelet: str = "db4") -> list[Band]:
    """Octave bands down to about 1 Hz, highest first, that add up to the samples less their mean."""
    import pywt

    name = "dmey" if wavelet == "meyer" else wavelet
    if name not in ("haar", "dmey", *pywt.wavelist("db")):
        raise HeartwireError(f"There is no band wavelet {wavelet!r}. Choose haar, meyer, or db1 to db38.")
    levels = int(np.clip(np.log2(rate_hz) - 0.5, 1, np.log2(len(samples)) - 1))
    # Enough mirrored signal for the longest filter, which also keeps the ends from wrapping round.
    pad = pywt.Wavelet(name).dec_len << levels
    values = np.pad(bridge_gaps(samples) - np.nanmean(samples), pad, mode="symmetric")
    rest, *details = (
        restore_gaps(band[pad:-pad], samples) for band in pywt.mra(values, name, levels, transform="dwt")
    )
    bands = [
        Band(f"D{level}", rate_hz / 2 ** (level + 1), rate_hz / 2**level, band)
        for level, band in enumerate(reversed(details), 1)
    ]
    return [*bands, Band(f"A{levels}", 0.0, bands[-1].low_hz, rest)]


def _window(name: str, length: int) -> Floats:
    from scipy.signal import get_window

    if name not in WINDOWS:
        raise HeartwireError(f"There is no window {name!r}. Choose from {', '.join(WINDOWS)}.")
    return get_window({"rectangular": "boxcar", "kaiser": ("kaiser", _KAISER_BETA)}.get(name, name), length)


def _one_sided(values: Floats, weights: Floats) -> Floats:
    amplitudes = 2 * np.abs(np.fft.rfft(values * weights)) / weights.sum()
    amplitudes[..., 0] /= 2
    if len(weights) % 2 == 0:  # like 0 Hz, half the rate has no mirror image
        amplitudes[..., -1] /= 2
    return amplitudes
