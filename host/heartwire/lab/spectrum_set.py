"""The chosen spectra of one excerpt, together, and as data."""

import csv
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from heartwire.dsp.excerpt import Excerpt
from heartwire.errors import HeartwireError
from heartwire.files import atomic_output, check_writable
from heartwire.lab import spectra
from heartwire.recording import Floats


@dataclass(frozen=True)
class SpectrumSettings:
    window: str
    window_s: float
    wavelet: str
    band_wavelet: str
    top_hz: float


@dataclass(frozen=True, eq=False)
class SpectrumSet:
    """Times in `stft` and `scalogram` count from the start of the excerpt."""

    excerpt: Excerpt
    settings: SpectrumSettings
    fft: spectra.Spectrum | None
    stft: spectra.TimeFrequency | None
    scalogram: spectra.TimeFrequency | None
    bands: list[spectra.Band] | None

    def arrays(self) -> dict[str, dict[str, Floats]]:
        """For each kind, its values and their axes, with times on the recording's axis."""
        result: dict[str, dict[str, Floats]] = {}
        if self.fft:
            result["fft"] = {"frequencies_hz": self.fft.frequencies_hz, "values": self.fft.amplitudes}
        for kind, grid in (("stft", self.stft), ("scalogram", self.scalogram)):
            if grid:
                times_s = grid.times_s + self.excerpt.start_s
                result[kind] = {
                    "times_s": times_s,
                    "frequencies_hz": grid.frequencies_hz,
                    "values": grid.amplitudes,
                }
        if self.bands:
            result["bands"] = {
                "times_s": self.excerpt.times_s,
                "low_hz": np.array([band.low_hz for band in self.bands]),
                "high_hz": np.array([band.high_hz for band in self.bands]),
                "values": np.array([band.samples for band in self.bands]),
            }
        return result


def compute_spectra(excerpt: Excerpt, kinds: Collection[str], settings: SpectrumSettings) -> SpectrumSet:
    signal, top_hz = (excerpt.samples, excerpt.rate_hz), settings.top_hz
    return SpectrumSet(
        excerpt,
        settings,
        spectra.amplitude_spectrum(*signal, settings.window) if "fft" in kinds else None,
        spectra.short_time_spectrum(*signal, settings.window, settings.window_s, top_hz)
        if "stft" in kinds
        else None,
        spectra.scalogram(*signal, settings.wavelet, top_hz) if "scalogram" in kinds else None,
        spectra.wavelet_bands(*signal, settings.band_wavelet) if "bands" in kinds else None,
    )


def check_data_path(path: Path, force: bool = False) -> None:
    if path.suffix.lower() not in (".csv", ".npz"):
        raise HeartwireError(f"Cannot write spectra to {path.name}. End its name with .csv or .npz.")
    check_writable(path, force)


def write_spectra(path: Path, found: SpectrumSet, force: bool = False) -> None:
    """A NumPy archive with names such as `stft_values`, or a CSV file with one value a row."""
    check_data_path(path, force)
    with atomic_output(path, force) as scratch:
        if path.suffix.lower() == ".npz":
            flat: dict[str, Any] = {
                f"{kind}_{name}": one
                for kind, arrays in found.arrays().items()
                for name, one in arrays.items()
            }
            with scratch.open("wb") as archive:
                np.savez(archive, unit=found.excerpt.unit, **flat)
            return
        with scratch.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(["kind", "time_s", "frequency_hz", f"value_{found.excerpt.unit}"])
            writer.writerows(_rows(found))


def _rows(found: SpectrumSet) -> Iterator[tuple[str, str, str, str]]:
    """A band's frequency is its upper edge. Gaps have no rows."""
    for kind, arrays in found.arrays().items():
        times = [f"{time_s:.6f}" for time_s in arrays["times_s"]] if "times_s" in arrays else [""]
        frequencies_hz = arrays["high_hz" if kind == "bands" else "frequencies_hz"]
        for frequency_hz, row in zip(frequencies_hz, arrays["values"].reshape(-1, len(times)), strict=True):
            for position in np.flatnonzero(np.isfinite(row)):
                yield kind, times[position], f"{frequency_hz:.9g}", f"{row[position]:.6g}"
