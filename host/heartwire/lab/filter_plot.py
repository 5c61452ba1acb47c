"""The baseline filters side by side."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from heartwire.dsp.baseline import BASELINE_FILTERS
from heartwire.dsp.excerpt import Excerpt
from heartwire.dsp.gaps import bridge_gaps, restore_gaps
from heartwire.figures import INK, MUTED, SERIES, literal, new_figure
from heartwire.lab.filter_scores import FilterScore, filter_from_rest, gain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_S = 8.0
_RUNS = ((False, "causal"), (True, "zero-phase"))


def plot_filters(excerpt: Excerpt, scores: Sequence[FilterScore]) -> "Figure":
    """Each filter's output over the input, where that wanders most; below, the gains and the scores."""
    figure, axes = new_figure(len(BASELINE_FILTERS) + 1, 2, (12, 11), height_ratios=[1, 1, 1, 1, 1.5])
    figure.suptitle(f"Baseline filters on {literal(excerpt.title)}", x=0.01, ha="left", weight="bold")
    values = bridge_gaps(excerpt.samples)
    shown = _most_wander(values, excerpt.rate_hz)
    times_s, before = excerpt.times_s[shown], restore_gaps(values - values.mean(), excerpt.samples)[shown]
    for row, name, colour in zip(axes, BASELINE_FILTERS, SERIES, strict=False):
        for one, (zero_phase, run) in zip(row, _RUNS, strict=True):
            after = restore_gaps(filter_from_rest(values, excerpt.rate_hz, name, zero_phase), excerpt.samples)
            one.plot(times_s, before, color=MUTED, linewidth=0.7, alpha=0.6)
            one.plot(times_s, after[shown], color=colour, linewidth=0.9)
            one.set_title(f"{name.title()}, {run} (input in grey)", loc="left", fontsize=10)
            one.set(ylabel=literal(excerpt.unit), xlabel="Time (s)" if name == BASELINE_FILTERS[-1] else "")
            one.margins(x=0)
            if one is not axes[0, 0]:
                one.sharey(axes[0, 0])
    _draw_gains(axes[-1, 0], excerpt.rate_hz)
    _draw_scores(axes[-1, 1], scores, excerpt.unit)
    return figure


def _most_wander(values: np.ndarray, rate_hz: float) -> slice:
    second, seconds = max(1, round(rate_hz)), round(_SHOWN_S)
    if len(values) < 2 * seconds * second:
        return slice(None)
    levels = np.median(values[: len(values) // second * second].reshape(-1, second), axis=1)
    first = int(np.lib.stride_tricks.sliding_window_view(levels, seconds).std(axis=1).argmax())
    return slice(first * second, (first + seconds) * second)


def _draw_gains(axes: Any, rate_hz: float) -> None:
    frequencies_hz = np.geomspace(0.05, min(10, rate_hz / 2), 600)
    for name in BASELINE_FILTERS:
        decibels = 20 * np.log10(gain(name, rate_hz, False, frequencies_hz).clip(1e-6))
        axes.semilogx(frequencies_hz, decibels, label=name.title())
    axes.set_title("Gain of a causal run; zero-phase doubles the decibels", loc="left", fontsize=10)
    axes.set(xlabel="Frequency (Hz)", ylabel="Gain (dB)", ylim=(-70, 5))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(frameon=False, loc="lower right")


def _draw_scores(axes: Any, scores: Sequence[FilterScore], unit: str) -> None:
    axes.set_title("Wander against distortion: lower left is best", loc="left", fontsize=10)
    factor, unit = (1000, "µV") if unit == "mV" else (1, literal(unit))
    for score in scores:
        if score.wander is None or score.st_shift is None:
            axes.text(0.5, 0.5, "No clear beats to measure on", ha="center", transform=axes.transAxes)
            axes.set(xticks=[], yticks=[])
            return
        colour = SERIES[BASELINE_FILTERS.index(score.name)]
        face = colour if score.zero_phase else "white"
        axes.plot(factor * score.st_shift, factor * score.wander, "o", color=colour, mfc=face, ms=8, mew=1.5)
    for zero_phase, run in _RUNS:
        axes.plot([], [], "o", color=INK, mfc=INK if zero_phase else "white", label=run)
    axes.set(xlabel=f"ST shift ({unit})", ylabel=f"Remaining wander ({unit})")
    axes.update_datalim([(0, 0)])
    axes.margins(0.1)
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False, loc="lower right")
