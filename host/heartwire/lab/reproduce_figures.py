"""Figures 1 to 3 of the 2018 paper and 2 to 4 of the 2016 paper, drawn from our results."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from heartwire import figures
from heartwire.codec import CodecSettings
from heartwire.lab import paper_beat
from heartwire.lab.reproduction import (
    BEST_RATE_RATIO,
    BEST_S_MIN,
    PUBLISHED_2018,
    PUBLISHED_BEST_SIGMA,
    Reproduction,
    Run,
    run,
    settings_2016,
)
from heartwire.recording import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {
    "instant": "Instant adaptation",
    "winkler": "Winkler",
    "menshikov": "Menshikov",
    "tymchenko": "Arbitrary coefficients",
}
_COLOURS = dict(zip(_TITLES, figures.SERIES, strict=False))
_PCM_TITLE = "12-bit PCM"


def _trace(axes: Any, one: Run, samples: Floats, title: str) -> None:
    """One beat of `samples` over the original, or the original alone."""
    count = round(paper_beat.BEAT_S * one.rate_hz)
    times_s = np.arange(count) / one.rate_hz
    original_mv, mv = (
        (x[:count] - paper_beat.ISOLINE) / paper_beat.COUNTS_PER_MV for x in (one.original, samples)
    )
    if samples is one.original:
        axes.plot(times_s, mv, color=figures.INK, linewidth=1.2)
    else:
        axes.plot(times_s, original_mv, color=figures.MUTED, linewidth=0.8, label="original")
        axes.plot(times_s, mv, color=_COLOURS[one.settings.name], linewidth=1, label="decoded")
        axes.legend(frameon=False, loc="upper right")
    axes.set_title(title, loc="left", fontsize=10)
    axes.set(xlabel="Time (s)", ylabel="mV", ylim=(-0.45, 2.2))
    axes.label_outer()


def _windowed_trace(axes: Any, result: Reproduction, paper: int, name: str, prefix: str = "") -> None:
    finding = next(found for found in result.findings if (found.paper, found.codec) == (paper, name))
    one = run(CodecSettings.make(name, **finding.params), result.rate_hz)
    errors = f"error {finding.sigma:.3f} (published {finding.published_sigma:.2f})"
    _trace(axes, one, one.windowed.samples, f"{prefix}{_TITLES[name]}: {errors}")


def _earlier_coders(result: Reproduction) -> "Figure":
    figure, axes = figures.new_figure(2, 2, (10, 7), sharex=True, sharey=True)
    figure.suptitle(
        f"2018, figure 1: the test beat and three earlier coders, windowed, at {result.rate_hz} Hz"
    )
    one = run(CodecSettings.make("instant"), result.rate_hz)
    _trace(axes[0, 0], one, one.original, f"(a) {_PCM_TITLE}")
    for panel, letter, name in zip(axes.flat[1:], "bcd", ("instant", "winkler", "menshikov"), strict=True):
        _windowed_trace(panel, result, 2018, name, f"({letter}) ")
    return figure


def _arbitrary_coefficients(result: Reproduction) -> "Figure":
    figure, axes = figures.new_figure(size_in=(8, 4.5))
    figure.suptitle(f"2018, figure 2: K_up = 4, K_down = 0.25, s_min = 41, windowed, at {result.rate_hz} Hz")
    _windowed_trace(axes, result, 2018, "tymchenko")
    return figure


def _error_by_smallest_step(result: Reproduction) -> "Figure":
    from scipy.ndimage import gaussian_filter1d

    figure, axes = figures.new_figure(size_in=(8, 5))
    figure.suptitle(f"2018, figure 3: error against the smallest step, at {result.rate_hz} Hz")
    for name, errors in result.sigma_by_s_min_2018.items():
        colour, smooth = _COLOURS[name], gaussian_filter1d(errors, 4, mode="nearest")
        axes.plot(result.s_min_2018, errors, ".", color=colour, markersize=3, alpha=0.4)
        axes.plot(result.s_min_2018, smooth, color=colour, label=_TITLES[name])
        axes.plot(CodecSettings.make(name).params["s_min"], PUBLISHED_2018[name], "D", color=colour, mec="k")
    axes.plot([], [], "D", color="white", mec="k", label="Published")
    axes.set(xlabel="s_min (counts)", ylabel="Normalised RMS error", ylim=(0, None))
    axes.legend(frameon=False, title="Dots: runs. Lines: smoothed.", alignment="left")
    return figure


def _pcm_and_adm(result: Reproduction) -> "Figure":
    figure, axes = figures.new_figure(1, 2, (10, 4.2), sharey=True)
    figure.suptitle(f"2016, figure 2: the test beat before and after coding, at {result.rate_hz} Hz")
    one = run(settings_2016(), result.rate_hz)
    _trace(axes[0], one, one.original, f"(a) {_PCM_TITLE}")
    _trace(axes[1], one, one.decoded, f"(b) {_TITLES['instant']}, c = 9, s_min = 1.3, no window")
    return figure


def _adm_windowed(result: Reproduction) -> "Figure":
    figure, axes = figures.new_figure(size_in=(8, 4.5))
    figure.suptitle(f"2016, figure 3: the decoded beat under the isoline window, at {result.rate_hz} Hz")
    _windowed_trace(axes, result, 2016, "instant")
    return figure


def _error_surface(result: Reproduction) -> "Figure":
    from matplotlib.patches import Rectangle
    from scipy.ndimage import gaussian_filter

    figure, axes = figures.new_figure(size_in=(8, 5.4))
    figure.suptitle("2016, figure 4: error against the smallest step and the rate, smoothed")
    grid = (
        result.s_min_2016,
        result.rate_ratios_2016,
        gaussian_filter(result.sigma_surface_2016, 1.2, mode="nearest"),
    )
    filled = axes.contourf(*grid, levels=14, cmap="YlGnBu", alpha=0.7)
    axes.clabel(axes.contour(*grid, levels=filled.levels, colors=figures.INK, linewidths=0.3), fontsize=8)
    figure.colorbar(filled, label="Normalised RMS error")
    label = "The paper's best region: published {:.2f}-{:.2f}, ours {:.2f}-{:.2f}".format(
        *PUBLISHED_BEST_SIGMA, *result.best_region_sigma
    )
    corner, size = (BEST_S_MIN[0], BEST_RATE_RATIO[0]), np.ptp([BEST_S_MIN, BEST_RATE_RATIO], axis=1)
    axes.add_patch(
        Rectangle(corner, *size, fill=False, color=figures.ACCENT, lw=2, label=label, clip_on=False)
    )
    axes.set(xlabel="s_min (counts)", ylabel=f"Sample rate / top frequency ({result.top_frequency_hz:g} Hz)")
    figure.legend(frameon=False, loc="outside lower center")
    return figure


FIGURES: dict[str, Callable[[Reproduction], "Figure"]] = {
    "2018-figure-1.png": _earlier_coders,
    "2018-figure-2.png": _arbitrary_coefficients,
    "2018-figure-3.png": _error_by_smallest_step,
    "2016-figure-2.png": _pcm_and_adm,
    "2016-figure-3.png": _adm_windowed,
    "2016-figure-4.png": _error_surface,
}
