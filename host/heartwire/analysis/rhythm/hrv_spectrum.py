"""The spectrum of the normal-to-normal intervals, in ms² a hertz, never rescaled."""

import numpy as np

from heartwire.analysis.results import HrvSpectrum, RrSeries
from heartwire.recording import Floats

# The bands, and the shortest runs for HF and LF, are the Task Force's (1996). VLF wants its five minutes,
# less a tenth so that a recording stopped at 5:00 has it.
BANDS_HZ = {"vlf": (0.0033, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
SHORTEST_S = {"hf": 60, "lf": 120, "vlf": 270}

_GRID_HZ = 4.0
_SEGMENT_S = 300.0
_FFT_SIZE = 2048
_TOP_HZ = 0.5
_LEAST_POWER_MS2 = 0.01  # timing noise alone gives about this much
_LONGEST_HOLE_S = 5.0  # an ectopic couplet and its pause; longer holes would swallow a whole breath
_MAX_HOLE_SHARE = 0.15  # bridging smooths, so about this share of HF power can be lost
_UPSAMPLE = 8
_SINC_REACH = 10
_TAPS = np.sinc(np.linspace(-_SINC_REACH, _SINC_REACH, 2 * _SINC_REACH * _UPSAMPLE + 1))
_TAPS *= np.kaiser(len(_TAPS), 5)


def hrv_spectrum(rr: RrSeries) -> HrvSpectrum | None:
    """Welch's method in Hann segments of up to five minutes. None if no unbroken run is long enough."""
    times_s, ms = rr.times_s[rr.normal], rr.ms[rr.normal]
    holes_s = np.diff(times_s, prepend=-np.inf) - ms / 1000
    firsts = np.flatnonzero(holes_s > _LONGEST_HOLE_S)
    runs = [
        _even_series(times_s[first:stop], ms[first:stop])
        for first, stop in zip(firsts, np.append(firsts[1:], len(ms))[: len(firsts)], strict=True)
        if times_s[stop - 1] - times_s[first] >= SHORTEST_S["hf"]
    ]
    longest = min(round(_SEGMENT_S * _GRID_HZ), max((len(values) for values, _ in runs), default=0))
    for length in (longest, *(round(SHORTEST_S[band] * _GRID_HZ) for band in ("lf", "hf"))):
        segments = [one for run in runs for one in _segments(*run, length)] if length <= longest else []
        if segments:
            return _average_spectrum(np.array(segments))
    return None


def band_powers(spectrum: HrvSpectrum) -> dict[str, float]:
    """The fields of `Hrv` for those bands that the segments are long enough for."""
    frequencies_hz, density = spectrum.frequencies_hz, spectrum.ms2_per_hz
    step_hz = frequencies_hz[1]
    powers = {}
    for band, (low_hz, high_hz) in BANDS_HZ.items():
        if spectrum.segment_s >= SHORTEST_S[band]:
            inside = (frequencies_hz >= low_hz) & (frequencies_hz < high_hz)
            powers[f"{band}_ms2"] = float(density[inside].sum() * step_hz)
    # The ratio wants as long a run as VLF, and more HF than timing noise gives.
    if "vlf_ms2" in powers and powers["hf_ms2"] > _LEAST_POWER_MS2:
        powers["lf_hf"] = powers["lf_ms2"] / powers["hf_ms2"]
    if "vlf_ms2" in powers:
        powers["total_power_ms2"] = powers["vlf_ms2"] + powers["lf_ms2"] + powers["hf_ms2"]
    if "lf_ms2" in powers and (both := powers["lf_ms2"] + powers["hf_ms2"]) > _LEAST_POWER_MS2:
        powers["lf_nu"], powers["hf_nu"] = 100 * powers["lf_ms2"] / both, 100 * powers["hf_ms2"] / both
    return powers


def _even_series(times_s: Floats, ms: Floats) -> tuple[Floats, Floats]:
    """The intervals on an even time grid, and for each point whether it lies in a bridged hole.

    Beat to beat they are interpolated with a sinc: a spline would lose a tenth of the power near 0.35 Hz.
    """
    holes_s = np.diff(times_s) - ms[1:] / 1000
    numbers = np.append(0, np.cumsum(1 + np.rint(holes_s.clip(0) * 2000 / (ms[1:] + ms[:-1]))))
    every_beat = np.interp(np.arange(numbers[-1] + 1), numbers, ms) - ms.mean()
    padded = np.pad(every_beat, _SINC_REACH, mode="edge")
    phases = [np.append(_TAPS, np.zeros(_UPSAMPLE - 1))[phase::_UPSAMPLE] for phase in range(_UPSAMPLE)]
    fine = np.column_stack([np.convolve(padded, taps, "valid") for taps in phases]).ravel()
    grid = np.interp(np.arange(times_s[0], times_s[-1], 1 / _GRID_HZ), times_s, numbers)
    bridged = np.ones(len(every_beat))
    bridged[numbers.astype(np.int64)] = 0
    return np.interp(grid * _UPSAMPLE, np.arange(len(fine)), fine), bridged[np.rint(grid).astype(np.int64)]


def _segments(values: Floats, bridged: Floats, length: int) -> list[Floats]:
    """Segments that cover the run and overlap by half or more, less those with too much bridged."""
    if len(values) < length:
        return []
    count = int(np.ceil(2 * (len(values) - length) / length)) + 1
    starts = np.linspace(0, len(values) - length, count).astype(int)
    return [values[at : at + length] for at in starts if bridged[at : at + length].mean() <= _MAX_HOLE_SHARE]


def _average_spectrum(segments: Floats) -> HrvSpectrum:
    length = segments.shape[1]
    ramp = np.linspace(-1, 1, length)
    slopes = np.einsum("ij,j->i", segments, ramp) / np.sum(ramp**2)
    window = np.hanning(length)
    level = segments - segments.mean(axis=1, keepdims=True) - np.outer(slopes, ramp)
    frequencies_hz = np.linspace(0, _GRID_HZ / 2, _FFT_SIZE // 2 + 1)
    shown = frequencies_hz <= _TOP_HZ
    power = np.mean(np.abs(np.fft.rfft(level * window, _FFT_SIZE)[:, shown]) ** 2, axis=0)
    return HrvSpectrum(frequencies_hz[shown], 2 * power / (_GRID_HZ * np.sum(window**2)), length / _GRID_HZ)
