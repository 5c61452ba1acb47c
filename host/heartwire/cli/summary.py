"""An analysis in the terminal."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from rich.table import Table

from heartwire.cli import console

if TYPE_CHECKING:
    from heartwire.analysis import Analysis, Episode
    from heartwire.analysis.results import Patterns

_MAX_LISTED = 6
_MAX_OF_A_KIND = 2  # so that many slow spells cannot push a pause off the list
_LENGTH_IN_TEXT = ("pause", "no-beats", "v-run", "s-run")
_TOLD_BETTER_BY = ("af", "bigeminy", "trigeminy")


def print_summary(analysis: "Analysis") -> None:
    """The results on standard output, then the warnings on standard error."""
    from heartwire.analysis.wording import clock_words, duration_words

    source = f"{analysis.rate_hz:.6g} Hz" if analysis.has_ecg else "RR intervals only"
    facts = [analysis.channel if analysis.has_ecg else "", duration_words(analysis.duration_s), source]
    if analysis.start_s:
        facts[1] += f" from {clock_words(analysis.start_s)}"
    if analysis.start_time:
        facts.append(f"recorded {analysis.start_time:%Y-%m-%d %H:%M}")
    title = f"{analysis.name or 'Recording'}: {', '.join(filter(None, facts))}"
    console.out.print(console.plain(title), style="bold", soft_wrap=True)
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for label, text in _rows(analysis):
        table.add_row(f"  {label}", console.plain(text))
    for line in console.out.render_lines(table, pad=False):
        console.say("".join(segment.text for segment in line).rstrip())
    for warning in analysis.warnings:
        if warning != analysis.hrv.caveat:  # it stands beside the numbers
            console.warn(warning)


def print_overview(results: Sequence[tuple[str, "Analysis"]]) -> None:
    """One row for each named analysis."""
    from heartwire.analysis.results import HEART_KINDS
    from heartwire.analysis.wording import duration_words

    rows = [
        (
            name,
            duration_words(one.duration_s),
            f"{one.quality.usable_percent:.0f}",
            f"{one.beats:,}",
            None if one.heart_rate_bpm is None else f"{one.heart_rate_bpm:.0f}",
            *(
                None if ms is None else f"{ms:.0f}" + "*" * bool(one.hrv.caveat)
                for ms in (one.hrv.sdnn_ms, one.hrv.rmssd_ms)
            ),
            len(one.episodes),
            len(one.warnings),
        )
        for name, one in results
    ]
    measures = "Usable\n%", "Beats", "bpm", "SDNN\nms", "RMSSD\nms", "Epi-\nsodes", "Warn-\nings"
    console.print_table(("File", "Length", *measures), rows)
    for name, one in results:
        if one.findings and one.findings[0].kind in HEART_KINDS:
            console.say(f"{name}: {_episode_words(one.findings[0])}")
    if any(one.hrv.caveat and one.hrv.rmssd_ms is not None for _, one in results):
        console.say("* HRV with a caveat.")
    if corrected := [name for name, one in results if one.corrections]:
        console.say(f"Corrections were applied to {', '.join(corrected)}.")
    console.note("For the episodes and warnings, and why a value is missing, analyse one file or add --json.")


def _rows(analysis: "Analysis") -> Iterator[tuple[str, str]]:
    from heartwire.analysis.results import HEART_KINDS
    from heartwire.analysis.wording import clock_words

    urgent = any(one.kind in HEART_KINDS for one in analysis.episodes)
    if urgent:
        yield from _labelled("Episodes", _episode_lines(analysis))
    if analysis.heart_rate_bpm is None:
        yield "Heart rate", "none"
    else:
        slowest, fastest = f"{analysis.min_heart_rate_bpm:.0f}", f"{analysis.max_heart_rate_bpm:.0f}"
        extremes = "" if slowest == fastest else f" (slowest 10 s: {slowest}, fastest: {fastest})"
        yield "Heart rate", f"{analysis.heart_rate_bpm:.0f} bpm{extremes}"
        yield from _labelled("Beats", _beat_lines(analysis))
        if analysis.af_percent:
            yield "AF-like", f"{analysis.af_percent:.3g} % of the usable time"
        yield from _labelled("Waves", _wave_lines(analysis))
        yield from _labelled("HRV", _hrv_lines(analysis))
    yield from _quality_rows(analysis)
    if not urgent:
        yield from _labelled("Episodes", _episode_lines(analysis))
    marks = [f"{clock_words(mark.time_s)}  {' '.join(mark.text.split())}" for mark in analysis.marks]
    yield from _labelled("Marks", _first_few(marks))
    if stream := analysis.stream:
        yield "Stream", f"node {stream.node_id}, codec {stream.codec}"


def _beat_lines(analysis: "Analysis") -> Iterator[str]:
    counts = analysis.class_counts
    unusual = _listed(
        ("{:,} early (S)", counts.get("S") or None),
        ("{:,} of ventricular shape (V)", counts.get("V") or None),
        ("{:,} paced or unsure (Q)", counts.get("Q") or None),
    )
    yield f"{analysis.beats:,}" + (f", with {unusual}" if unusual else "")
    for label, patterns in (("S", analysis.ectopy.s), ("V", analysis.ectopy.v)):
        if grouped := _pattern_words(patterns):
            yield f"{label}: {grouped}"
    if count := analysis.long_intervals:
        yield f"{_count(count, 'interval')} of two or three times the usual length"


def _pattern_words(patterns: "Patterns") -> str:
    longest = f" (longest: {patterns.longest_run_beats} beats)"
    parts = [
        patterns.couplets and _count(patterns.couplets, "couplet"),
        patterns.runs and _count(patterns.runs, "run") + longest,
        patterns.bigeminy and f"{_count(patterns.bigeminy, 'spell')} of bigeminy",
        patterns.trigeminy and f"{_count(patterns.trigeminy, 'spell')} of trigeminy",
    ]
    return ", ".join(str(part) for part in parts if part)


def _wave_lines(analysis: "Analysis") -> Iterator[str]:
    waves = analysis.waves
    if analysis.has_ecg:
        yield (
            _listed(
                ("P {:.0f} ms", waves.p_ms),
                ("PR {:.0f} ms", waves.pr_ms),
                ("QRS {:.0f} ms", waves.qrs_ms),
                ("QT {:.0f} ms", waves.qt_ms),
                (f"QTc {{:.0f}} ms ({waves.qtc_formula})", waves.qtc_ms),
            )
            or "none"
        )


def _hrv_lines(analysis: "Analysis") -> Iterator[str]:
    hrv = analysis.hrv
    if hrv.rmssd_ms is None:
        yield (hrv.caveat or "none").replace("No HRV:", "none:")
        return
    yield _listed(
        ("SDNN {:.1f} ms", hrv.sdnn_ms),
        ("RMSSD {:.1f} ms", hrv.rmssd_ms),
        ("pNN50 {:.1f} %", hrv.pnn50_percent),
    )
    yield hrv.caveat or ""
    yield _listed(
        ("SD1 {:.1f} ms", hrv.sd1_ms),
        ("SD2 {:.1f} ms", hrv.sd2_ms),
        ("DFA α1 {:.2f}", hrv.dfa_alpha1),
        ("sample entropy {:.2f}", hrv.sample_entropy),
    )
    bands = ("VLF {:.0f} ms²", hrv.vlf_ms2), ("LF {:.0f} ms²", hrv.lf_ms2), ("HF {:.0f} ms²", hrv.hf_ms2)
    yield _listed(*bands, ("LF/HF {:.2f}", hrv.lf_hf))
    yield f"from {hrv.intervals:,} normal intervals; {hrv.excluded_intervals:,} left out"


def _quality_rows(analysis: "Analysis") -> Iterator[tuple[str, str]]:
    from heartwire.analysis.results import HEART_KINDS
    from heartwire.analysis.wording import clock_words, duration_words

    quality = analysis.quality
    if analysis.has_ecg:
        remarks = sorted({span.text for span in quality.spans if span.usable})
        share = f", {quality.usable_percent:.1f} % usable".replace(".0 ", " ") if quality.usable_s else ""
        only_the_heart = not quality.usable_s and any(span.kind in HEART_KINDS for span in quality.spans)
        yield (
            "Quality",
            "; ".join(["no ordinary beats" if only_the_heart else quality.verdict + share, *remarks]),
        )
    unusable = [span for span in quality.spans if not span.usable and span.kind not in HEART_KINDS]
    if len(unusable) > _MAX_LISTED:
        unusable.sort(key=lambda span: -span.duration_s)
    lines = [
        f"{clock_words(one.start_s)}  {one.text}, for {duration_words(one.duration_s)}" for one in unusable
    ]
    yield from _labelled("Unusable", _first_few(lines))
    reasons = ", ".join(
        f"{reason}: {n}" for reason, n in Counter(gap.reason for gap in analysis.gaps).items()
    )
    lost = duration_words(sum(gap.duration_s for gap in analysis.gaps))
    yield "Gaps", f"{len(analysis.gaps)}, {lost} in all ({reasons})" if analysis.gaps else "none"


def _episode_lines(analysis: "Analysis") -> Iterator[str]:
    """The most marked of each kind."""
    explained = any(one.kind in _TOLD_BETTER_BY for one in analysis.episodes)
    shown = [
        episode
        for kind, episodes in groupby(analysis.findings, lambda one: one.kind)
        if not (kind == "irregular" and explained)
        for episode in list(episodes)[: _MAX_OF_A_KIND if analysis.episodes[_MAX_LISTED:] else None]
    ]
    yield from map(_episode_words, shown)
    if more := len(analysis.episodes) - len(shown):
        yield f"and {more:,} more (--json lists all)"


def _episode_words(episode: "Episode") -> str:
    from heartwire.analysis.wording import clock_words, duration_words

    length = "" if episode.kind in _LENGTH_IN_TEXT else f", for {duration_words(episode.duration_s)}"
    what, colon, cause = episode.text.partition(": the heart")
    return f"{clock_words(episode.start_s)}  {what}{length}{colon}{cause}"


def _listed(*items: tuple[str, float | None]) -> str:
    return ", ".join(pattern.format(value) for pattern, value in items if value is not None)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _first_few(lines: list[str]) -> list[str]:
    more = len(lines) - _MAX_LISTED
    return lines if more <= 0 else [*lines[:_MAX_LISTED], f"and {more:,} more (--json lists all)"]


def _labelled(label: str, lines: Iterable[str]) -> Iterator[tuple[str, str]]:
    for position, line in enumerate(filter(None, lines)):
        yield "" if position else label, line
