"""A recording's phases side by side in the terminal."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from heartwire.cli import console

if TYPE_CHECKING:
    from heartwire.analysis import Analysis, Phase

_MAX_COLUMNS = 6  # what an 80-column terminal holds; more phases get a row each
_MAX_NAME_CHARACTERS = 24

# Name, decimals, value, and whether it is HRV, which a caveat stars.
_Measure = tuple[str, int, Callable[["Analysis"], float | None], bool]
_MEASURES: tuple[_Measure, ...] = (
    ("Usable %", 0, lambda one: one.quality.usable_percent, False),
    ("Beats", 0, lambda one: one.beats, False),
    ("Heart rate bpm", 0, lambda one: one.heart_rate_bpm, False),
    ("SDNN ms", 1, lambda one: one.hrv.sdnn_ms, True),
    ("RMSSD ms", 1, lambda one: one.hrv.rmssd_ms, True),
    ("pNN50 %", 1, lambda one: one.hrv.pnn50_percent, True),
    ("LF ms²", 0, lambda one: one.hrv.lf_ms2, True),
    ("HF ms²", 0, lambda one: one.hrv.hf_ms2, True),
    ("LF/HF", 2, lambda one: one.hrv.lf_hf, True),
    ("DFA α1", 2, lambda one: one.hrv.dfa_alpha1, True),
    ("PR ms", 0, lambda one: one.waves.pr_ms, False),
    ("QRS ms", 0, lambda one: one.waves.qrs_ms, False),
    ("QTc ms", 0, lambda one: one.waves.qtc_ms, False),
    ("Ectopic beats", 0, lambda one: one.ectopic_beats, False),
    ("AF-like %", 0, lambda one: one.af_percent, False),
)
_IN_A_ROW = 5


def print_phases(phases: Sequence["Phase"]) -> None:
    from heartwire.analysis.wording import clock_words, duration_words

    names = [" ".join(phase.name.split())[:_MAX_NAME_CHARACTERS] for phase in phases]
    parts = [phase.analysis for phase in phases]
    lines: list[list[str | None]] = [
        ["Starts", *(clock_words(one.start_s) for one in parts)],
        ["Length", *(duration_words(one.duration_s) for one in parts)],
        *([measure[0], *(_cell(measure, one) for one in parts)] for measure in _MEASURES),
    ]
    if names == lines[0][1:]:  # windows are named by their start
        del lines[0]
    if len(phases) <= _MAX_COLUMNS:
        console.print_table(["", *map(console.plain, names)], [line for line in lines if any(line[1:])])
    else:
        headers, *rows = zip(
            ["Phase", *names], *lines[: len(lines) - len(_MEASURES) + _IN_A_ROW], strict=True
        )
        console.print_table([str(header) for header in headers], rows)
    caveats = [f"{name}: {one.hrv.caveat}" for name, one in zip(names, parts, strict=True) if one.hrv.caveat]
    for caveat in caveats[:_MAX_COLUMNS]:
        console.say(f"* {caveat}")
    if caveats[_MAX_COLUMNS:]:
        console.say(f"* and {len(caveats) - _MAX_COLUMNS:,} more (--table lists all)")


def _cell(measure: _Measure, analysis: "Analysis") -> str | None:
    _, decimals, value_of, is_hrv = measure
    value = value_of(analysis)
    return None if value is None else f"{value:,.{decimals}f}" + "*" * bool(is_hrv and analysis.hrv.caveat)
