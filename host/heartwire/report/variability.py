"""The Poincaré plot and the HRV spectrum."""

import numpy as np
from matplotlib.patches import Ellipse

from heartwire.analysis import Analysis
from heartwire.analysis.rhythm.hrv_spectrum import BANDS_HZ
from heartwire.figures import ACCENT, INK, SERIES
from heartwire.report.panel import FAINT, Panel
from heartwire.report.time_charts import dots

_BAND_COLOURS = (SERIES[7], SERIES[0], SERIES[2])
_TOP_HZ = 0.5


def draw_poincare(analysis: Analysis, panel: Panel) -> None:
    before_ms, after_ms = analysis.rr.normal_pairs()
    low, high = min(before_ms.min(), after_ms.min()), max(before_ms.max(), after_ms.max())
    spare = max(0.1 * (high - low), (150 - (high - low)) / 2)
    limits = (low - spare, high + spare)
    axes = panel.axes()
    axes.set(xlim=limits, ylim=limits, aspect="equal", xlabel="Interval (ms)", ylabel="Next interval (ms)")
    axes.locator_params(nbins=5)
    axes.grid()
    axes.plot(limits, limits, color=FAINT, linewidth=0.5)
    axes.plot(before_ms, after_ms, color=SERIES[0], **dots(len(before_ms)))
    if analysis.hrv.sd1_ms is not None and analysis.hrv.sd2_ms is not None:
        centre, size = (before_ms.mean(), after_ms.mean()), (2 * analysis.hrv.sd2_ms, 2 * analysis.hrv.sd1_ms)
        axes.add_patch(Ellipse(centre, *size, angle=45, fill=False, color=ACCENT, linewidth=1, zorder=3))


def draw_spectrum(analysis: Analysis, panel: Panel) -> None:
    assert analysis.hrv_spectrum is not None
    frequencies_hz, power = analysis.hrv_spectrum.frequencies_hz, analysis.hrv_spectrum.ms2_per_hz
    shown = frequencies_hz <= _TOP_HZ
    axes = panel.axes(left_mm=16)
    for (name, (low_hz, high_hz)), colour in zip(BANDS_HZ.items(), _BAND_COLOURS, strict=True):
        if getattr(analysis.hrv, f"{name}_ms2") is None:
            continue
        band_hz = np.r_[
            low_hz, frequencies_hz[(frequencies_hz > low_hz) & (frequencies_hz < high_hz)], high_hz
        ]
        band_power = np.interp(band_hz, frequencies_hz, power)
        axes.fill_between(band_hz, band_power, color=colour, alpha=0.45, linewidth=0, label=name.upper())
    axes.plot(frequencies_hz[shown], power[shown], color=INK, linewidth=0.7)
    axes.set(xlim=(0, _TOP_HZ), xlabel="Frequency (Hz)", ylabel="Power (ms²/Hz)")
    axes.set_ylim(0, max(1.08 * power[shown].max(), 1))
    axes.grid()
    if axes.collections:
        axes.legend(loc="upper right")
