"""The plot of wire rate against error."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

from heartwire import figures
from heartwire.codec import CODEC_NAMES
from heartwire.lab.comparison import PCM_BITS, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LINEAR_BELOW_PERCENT = 0.1  # so that a logarithmic axis can show the zero of a lossless coder
_TICKS_PERCENT = (0, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)


def draw_comparison(summaries: Sequence[Summary], rate_hz: int) -> "Figure":
    figure, axes = figures.new_figure(size_in=(9.5, 5.5))
    colours = dict(zip(CODEC_NAMES, cycle(figures.SERIES)))
    markers = {name: cycle("osD^vP") for name in CODEC_NAMES}
    for row in summaries:
        colour, marker = colours[row.codec], next(markers[row.codec])
        if len(row.inputs) > 1:
            each = [(8 * one.wire_bytes / one.seconds, one.prdn_percent) for one in row.inputs]
            axes.plot(*zip(*each, strict=True), ".", color=colour, alpha=0.3, markersize=4)
        point = row.wire_bits_per_s, row.prdn_percent
        axes.plot(*point, marker, color=colour, ms=8, mec="white", label=figures.literal(row.label), zorder=3)
        if row.windowed_prdn_percent is not None:
            axes.plot(point[0], row.windowed_prdn_percent, marker, ms=8, mfc="none", mec=colour)
    if summaries[0].windowed_prdn_percent is not None:
        axes.plot([], [], "o", ms=8, mfc="none", mec=figures.MUTED, label="hollow: windowed")

    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW_PERCENT, linscale=0.4)
    highest = max(1.5 * max(row.worst_prdn_percent for row in summaries), 1)
    axes.set_yticks(_TICKS_PERCENT, [f"{tick:g}" for tick in _TICKS_PERCENT])
    axes.set(
        xlim=(0, 1.05 * axes.dataLim.x1),
        ylim=(-0.02, highest),
        xlabel="Wire rate (bit/s)",
        ylabel="Error, PRDN (%)",
    )
    inputs = summaries[0].inputs
    what = figures.literal(inputs[0].input) if len(inputs) == 1 else f"{len(inputs)} inputs (a dot each)"
    axes.set_title(f"{what} at {rate_hz} Hz, where 12-bit PCM takes {PCM_BITS * rate_hz:,} bit/s", loc="left")
    figure.legend(frameon=False, loc="outside right center")
    return figure
