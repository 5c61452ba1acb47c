"""Drawing a signal with its spectra."""

from typing import TYPE_CHECKING, Any

import numpy as np

from heartwire.figures import INK, SERIES, literal, new_figure
from heartwire.lab.spectra import Band, Spectrum, TimeFrequency
from heartwire.lab.spectrum_set import SpectrumSet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEIGHTS_IN = {"signal": 1.7, "stft": 2.5, "scalogram": 2.5, "bands": 4.2, "fft": 2.5}
_STFT_RANGE_DB = 60
_FFT_RANGE = 1e5


def plot_spectra(found: SpectrumSet) -> "Figure":
    """The signal, the views that share its time axis, and last the FFT."""
    excerpt, settings = found.excerpt, found.settings
    kinds = [kind for kind in _HEIGHTS_IN if kind == "signal" or getattr(found, kind)]
    heights = [_HEIGHTS_IN[kind] for kind in kinds]
    figure, column = new_figure(len(kinds), 1, (11, sum(heights) + 0.5), height_ratios=heights)
    figure.suptitle(literal(excerpt.title), x=0.01, ha="left", weight="bold")
    axes, unit = dict(zip(kinds, column, strict=True)), literal(excerpt.unit)
    axes["signal"].plot(excerpt.times_s, excerpt.samples, color=INK, linewidth=0.7)
    axes["signal"].set_ylabel(unit)
    if found.stft:
        _draw_stft(axes["stft"], found.stft, excerpt.start_s, unit)
    if found.scalogram:
        _draw_grid(
            axes["scalogram"],
            found.scalogram,
            found.scalogram.amplitudes,
            excerpt.start_s,
            f"Amplitude ({unit})",
            vmin=0,
        )
        axes["scalogram"].set_yscale("log")
        axes["scalogram"].yaxis.set_major_formatter("{x:g}")
    if found.bands:
        _draw_bands(axes["bands"], found.bands, excerpt.times_s, unit)
    if found.fft:
        _draw_fft(axes["fft"], found.fft, settings.top_hz, unit)
    titles = {
        "signal": "Signal",
        "stft": f"Short-time FFT, {settings.window.title()} window of {settings.window_s:g} s",
        "scalogram": f"Scalogram, {settings.wavelet.title()} wavelet",
        "bands": f"Wavelet bands, {settings.band_wavelet}, all on one scale",
        "fft": f"FFT, {settings.window.title()} window",
    }
    for kind, one in axes.items():
        one.set_title(titles[kind], loc="left", fontsize=10)
        if kind != "fft":
            one.set(xlim=(excerpt.start_s, excerpt.start_s + excerpt.duration_s), xlabel="Time (s)")
    return figure


def _draw_stft(axes: Any, grid: TimeFrequency, start_s: float, unit: str) -> None:
    decibels = 20 * np.log10(grid.amplitudes.clip(1e-12))
    top = np.nanmax(decibels, initial=-240)
    _draw_grid(axes, grid, decibels, start_s, f"dB re 1 {unit}", vmin=top - _STFT_RANGE_DB, vmax=top)
    axes.set_ylim(0, grid.frequencies_hz[-1])


def _draw_grid(
    axes: Any, grid: TimeFrequency, values: np.ndarray, start_s: float, label: str, **limits: float
) -> None:
    axes.grid(False)
    mesh = axes.pcolormesh(
        grid.times_s + start_s,
        grid.frequencies_hz,
        values,
        cmap="magma",
        shading="nearest",
        rasterized=True,
        **limits,
    )
    axes.set_ylabel("Frequency (Hz)")
    axes.figure.colorbar(mesh, ax=axes, label=label, pad=0.01, aspect=14)


def _draw_bands(axes: Any, bands: list[Band], times_s: np.ndarray, unit: str) -> None:
    spacing = (
        float(f"{0.8 * max(np.nanmax(band.samples) - np.nanmin(band.samples) for band in bands):.1g}") or 1.0
    )
    for row, band in enumerate(bands):
        axes.plot(times_s, band.samples - row * spacing, color=SERIES[0], linewidth=0.6)
    axes.set_yticks(-spacing * np.arange(len(bands)), [band.label for band in bands], fontsize=9)
    axes.set_ylabel(f"Band (Hz); rows are {spacing:g} {unit} apart")


def _draw_fft(axes: Any, spectrum: Spectrum, top_hz: float, unit: str) -> None:
    top_hz = min(top_hz, spectrum.frequencies_hz[-1])
    axes.plot(spectrum.frequencies_hz, spectrum.amplitudes, color=SERIES[0], linewidth=0.6)
    if tallest := spectrum.amplitudes.max():
        axes.set(yscale="log", ylim=(tallest / _FFT_RANGE, 2 * tallest))
    axes.set(xlim=(0, top_hz), xlabel="Frequency (Hz)", ylabel=f"Amplitude ({unit})")
