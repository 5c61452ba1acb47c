"""A recording's phases side by side."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.ticker import MaxNLocator

from heartwire.analysis import Analysis
from heartwire.analysis.results import Phase
from heartwire.analysis.wording import duration_words
from heartwire.figures import ACCENT, SERIES
from heartwire.report.document import HALF_WIDTH_MM, Block, Chart, Charts, Paragraph, Table
from heartwire.report.panel import Panel
from heartwire.report.tables import hrv_pairs, left_out, wave_pairs
from heartwire.report.wording import NONE, elapsed, quantity, shortened

_COLUMNS = 5  # what an A4 page holds; more phases get a row each
_MOST_ROWS = 300
_MOST_CAVEATS = 10
_NAME_CHARACTERS = 14
_IN_A_ROW = ("Starts", "Length", "Usable", "Heart rate", "SDNN", "RMSSD", "LF/HF")


def phase_blocks(phases: Sequence[Phase]) -> Iterator[Block]:
    shown = phases[:_MOST_ROWS]
    names = [f"{number}. {shortened(one.name, _NAME_CHARACTERS)}" for number, one in enumerate(shown, 1)]
    columns = [_measures(one.analysis) for one in shown]
    if len(shown) <= _COLUMNS:
        rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
        yield Table(["", *names], [row for row in rows if not all(cell.startswith(NONE) for cell in row[1:])])
    else:
        rows = [
            [*(column[label] for label in _IN_A_ROW), name]
            for name, column in zip(names, columns, strict=True)
        ]
        yield Table([*_IN_A_ROW, "Phase"], rows)
        yield from left_out(len(phases), _MOST_ROWS, "first")
    caveats = [
        f"* {name}: {one.analysis.hrv.caveat}"
        for name, one in zip(names, shown, strict=True)
        if one.analysis.hrv.caveat
    ]
    yield from (Paragraph(caveat, warning=True) for caveat in caveats[:_MOST_CAVEATS])
    yield from left_out(len(caveats), _MOST_CAVEATS, "first caveats")
    if phases[1:]:
        bars = (
            ("Heart rate by phase", "bpm", ACCENT, [one.analysis.heart_rate_bpm for one in shown]),
            ("RMSSD by phase", "ms", SERIES[0], [one.analysis.hrv.rmssd_ms for one in shown]),
        )
        if charts := [
            Chart(title, partial(_draw_bars, unit, colour, values), 36, HALF_WIDTH_MM)
            for title, unit, colour, values in bars
            if any(values)
        ]:
            yield Charts(charts)


def _measures(analysis: Analysis) -> dict[str, str]:
    examined, counts = analysis.heart_rate_bpm is not None, analysis.class_counts
    return {
        "Starts": elapsed(analysis.start_s),
        "Length": duration_words(analysis.duration_s),
        "Usable": quantity(analysis.quality.usable_percent, "%"),
        "Beats": quantity(analysis.beats),
        "Heart rate": quantity(analysis.heart_rate_bpm, "bpm"),
        **dict(hrv_pairs(analysis)),
        **dict(wave_pairs(analysis, spread=False)),
        "Early beats (S)": quantity(counts.get("S", 0) if examined else None),
        "Ventricular beats (V)": quantity(counts.get("V", 0) if examined and analysis.has_ecg else None),
        "AF-like time": quantity(analysis.af_percent, "%"),
    }


def _draw_bars(unit: str, colour: str, values: Sequence[float | None], panel: Panel) -> None:
    axes = panel.axes(bottom_mm=9)
    axes.bar(np.arange(len(values)) + 1, np.array(values, float), 0.6, color=colour, alpha=0.8)
    axes.set(xlabel="Phase", ylabel=unit, xlim=(0.4, len(values) + 0.6))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(axis="y")
