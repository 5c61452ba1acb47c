import csv
import json

import numpy as np
import pytest

from heartwire.lab import spectra
from tests.support import invoke_cli

RATE_HZ = 256
TIMES_S = np.arange(10 * RATE_HZ) / RATE_HZ
TONE = 100 + 3 * np.sin(2 * np.pi * 12 * TIMES_S)
TWO_TONES = np.where(TIMES_S < 5, TONE, 100 + 3 * np.sin(2 * np.pi * 40 * TIMES_S))


@pytest.fixture
def spectrum_command(tmp_path):
    np.savetxt(tmp_path / "tone.txt", TONE, "%.5f")
    return lambda *options: invoke_cli("spectrum", tmp_path / "tone.txt", "--rate", RATE_HZ, *options)


def loudest(grid, time_s):
    column = grid.amplitudes[:, np.searchsorted(grid.times_s, time_s)]
    return grid.frequencies_hz[column.argmax()], column.max()


@pytest.mark.parametrize("window", spectra.WINDOWS)
def test_the_ffts_read_a_sine_at_its_frequency_and_amplitude(window):
    assert spectra.amplitude_spectrum(TONE, RATE_HZ, window).peaks(1) == [pytest.approx((12, 3), rel=0.01)]
    grid = spectra.short_time_spectrum(TWO_TONES, RATE_HZ, window)
    assert (*loudest(grid, 2), *loudest(grid, 8)) == pytest.approx((12, 3, 40, 3), rel=0.01)


@pytest.mark.parametrize("wavelet", spectra.SCALOGRAM_WAVELETS)
def test_the_scalogram_reads_a_sine_at_its_frequency_and_amplitude(wavelet):
    grid = spectra.scalogram(TONE, RATE_HZ, wavelet)
    sizes = grid.amplitudes[:, 400:-400].max(axis=1)
    assert (grid.frequencies_hz[sizes.argmax()], sizes.max()) == pytest.approx((12, 3), rel=0.05)


@pytest.mark.parametrize("wavelet", ["haar", "db4", "meyer"])
def test_the_bands_add_up_to_the_signal_and_a_sine_lies_in_its_own(wavelet):
    bands = spectra.wavelet_bands(TONE, RATE_HZ, wavelet)
    assert sum(band.samples for band in bands) == pytest.approx(TONE - 100, abs=0.05)
    assert max(bands, key=lambda band: band.samples.std()).label == "8 to 16"


def test_a_gap_is_blank_and_does_not_shrink_a_line():
    samples = np.where((TIMES_S >= 4) & (TIMES_S < 6), np.nan, TONE)
    assert spectra.amplitude_spectrum(samples, RATE_HZ).peaks(1) == [pytest.approx((12, 3), rel=0.02)]
    for grid in (spectra.short_time_spectrum(samples, RATE_HZ), spectra.scalogram(samples, RATE_HZ)):
        assert np.isnan(loudest(grid, 5)[1])
        assert loudest(grid, 2) == pytest.approx((12, 3), rel=0.05)


def test_the_command_draws_every_view_and_saves_its_numbers(spectrum_command, tmp_path):
    done = spectrum_command("--plot", tmp_path / "all.svg", "--data", tmp_path / "all.npz")
    assert "12.00" in done.stdout
    drawing = (tmp_path / "all.svg").read_text(encoding="utf-8")
    assert all(title in drawing for title in ("Short-time FFT", "Scalogram", "Wavelet bands", "FFT, Hann"))
    with np.load(tmp_path / "all.npz") as data:
        assert data["stft_values"].shape == (len(data["stft_frequencies_hz"]), len(data["stft_times_s"]))


def test_csv_and_json_hold_the_same_numbers(spectrum_command, tmp_path):
    result = json.loads(spectrum_command("--kind", "fft", "--data", tmp_path / "fft.csv", "--json").stdout)
    with (tmp_path / "fft.csv").open(newline="") as file:
        values = [float(row["value_units"]) for row in csv.DictReader(file)]
    assert values == pytest.approx(result["fft"]["values"], rel=1e-5)


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        (("--window", "flat"), "rectangular, hann"),
        (("--wavelet", "haar"), "morlet or ricker"),
        (("--band-wavelet", "morlet"), "haar, meyer"),
        (("--window-seconds", 60), "--window-seconds between"),
        (("--seconds", 0.1), "the minimum is 1 s"),
        (("--data", "out.xlsx"), ".csv or .npz"),
    ],
)
def test_a_bad_option_is_refused_with_the_cure(spectrum_command, options, cure):
    done = spectrum_command(*options)
    assert (done.returncode, cure in done.stderr) == (1, True)
