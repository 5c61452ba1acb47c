"""`heartwire spectrum`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heartwire.cli import console
from heartwire.cli.options import Channel, Force, Input, Json, Rate, Seconds, positive
from heartwire.cli.options.excerpt_flags import Plot, Start

if TYPE_CHECKING:
    from heartwire.lab.spectrum_set import SpectrumSet

_LISTED_PEAKS = 5


class Kind(StrEnum):
    fft = "fft"
    stft = "stft"
    scalogram = "scalogram"
    bands = "bands"


def spectrum(
    path: Input,
    rate: Rate = None,
    channel: Channel = None,
    start: Start = 0.0,
    seconds: Seconds = 10.0,
    kind: Annotated[list[Kind] | None, typer.Option(help="Only this view; may be repeated.")] = None,
    window: Annotated[
        str,
        typer.Option(metavar="NAME", help="For the FFTs: rectangular, hann, hamming, blackman or kaiser."),
    ] = "hann",
    window_seconds: Annotated[
        float, typer.Option(metavar="S", callback=positive, help="The length of the short-time window.")
    ] = 0.5,
    wavelet: Annotated[
        str, typer.Option(metavar="NAME", help="For the scalogram: morlet or ricker.")
    ] = "morlet",
    band_wavelet: Annotated[
        str, typer.Option(metavar="NAME", help="For the bands: haar, meyer, or db1 to db38.")
    ] = "db4",
    max_hz: Annotated[
        float, typer.Option(metavar="HZ", callback=positive, help="The top frequency shown.")
    ] = 100.0,
    plot: Plot = None,
    data: Annotated[Path | None, typer.Option(metavar="FILE.csv|npz", help="Save the numbers.")] = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Show a recording's FFT, short-time FFT, wavelet scalogram and wavelet bands."""
    from heartwire.dsp.excerpt import take_excerpt
    from heartwire.figures import check_figure_path, save_figure
    from heartwire.formats import read
    from heartwire.lab.spectrum_plot import plot_spectra
    from heartwire.lab.spectrum_set import SpectrumSettings, check_data_path, compute_spectra, write_spectra

    if plot:
        check_figure_path(plot, force)
    if data:
        check_data_path(data, force)
    recording = read(path, rate, channel)
    excerpt = take_excerpt(recording, start, seconds)
    settings = SpectrumSettings(window.lower(), window_seconds, wavelet.lower(), band_wavelet.lower(), max_hz)
    found = compute_spectra(excerpt, kind or list(Kind), settings)
    if plot:
        save_figure(plot_spectra(found), plot, force)
    if data:
        write_spectra(data, found, force)
    if as_json:
        about = {key: getattr(excerpt, key) for key in ("name", "start_s", "duration_s", "rate_hz", "unit")}
        console.print_json(about | {"settings": settings, "warnings": recording.warnings} | found.arrays())
    else:
        _print_tables(found)
        for warning in recording.warnings:
            console.warn(warning)
    if written := [str(one) for one in (plot, data) if one]:
        console.note(f"Wrote {' and '.join(written)}")
    elif not as_json:
        console.note("Add --plot FILE.png to see the spectra, or --data FILE.csv to save them.")


def _print_tables(found: "SpectrumSet") -> None:
    import numpy as np

    unit = found.excerpt.unit
    console.say(found.excerpt.title)
    if found.fft:
        peaks = [(f"{hz:.2f}", f"{size:.3g}") for hz, size in found.fft.peaks(_LISTED_PEAKS)]
        console.print_table(("FFT peak, Hz", f"Amplitude, {unit}"), peaks)
    if found.bands:
        powers = [float(np.nanmean(band.samples**2)) for band in found.bands]
        rows = [
            (
                band.name,
                band.label,
                f"{power**0.5:.3g}",
                f"{100 * power / (sum(powers) or 1):.1f}",
            )
            for band, power in zip(found.bands, powers, strict=True)
        ]
        console.print_table(("Band", "Hz", f"RMS, {unit}", "Power, %"), rows)
