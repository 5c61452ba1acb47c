"""An analysis in the terminal."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rich.table import Table

from heartwire.cli import console

if TYPE_CHECKING:
    from heartwire.analysis import Analysis

_MAX_LISTED = 6


def print_summary(analysis: "Analysis") -> None:
    """The results on standard output, then the warnings on standard error."""
    from heartwire.analysis.wording import duration_words

    facts = [analysis.channel, duration_words(analysis.duration_s), f"{analysis.rate_hz:.6g} Hz"]
    if analysis.start_s:
        facts[1] += f" from {_clock(analysis.start_s)}"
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
        console.warn(warning)


def print_overview(results: Sequence[tuple[str, "Analysis"]]) -> None:
    """One row for each named analysis."""
    from heartwire.analysis.wording import duration_words

    rows = [
        (
            name,
            duration_words(one.duration_s),
            f"{one.quality.usable_percent:.0f}",
            f"{one.beats:,}",
            *(
                None if v is None else f"{v:.0f}"
                for v in (one.heart_rate_bpm, one.hrv.sdnn_ms, one.hrv.rmssd_ms)
            ),
            len(one.episodes),
            len(one.warnings),
        )
        for name, one in results
    ]
    headers = (
        "File",
        "Length",
        "Usable\n%",
        "Beats",
        "bpm",
        "SDNN\nms",
        "RMSSD\nms",
        "Epi-\nsodes",
        "Warn-\nings",
    )
    console.print_table(headers, rows)
    console.note("For the episodes and warnings, and why a value is missing, analyse one file or add --json.")


def _rows(analysis: "Analysis") -> Iterator[tuple[str, str]]:
    from heartwire.analysis.wording import duration_words

    if analysis.heart_rate_bpm is None:
        yield "Heart rate", "none"
    else:
        slowest, fastest = f"{analysis.min_heart_rate_bpm:.0f}", f"{analysis.max_heart_rate_bpm:.0f}"
        extremes = "" if slowest == fastest else f" (slowest 10 s: {slowest}, fastest: {fastest})"
        yield "Heart rate", f"{analysis.heart_rate_bpm:.0f} bpm{extremes}"
        odd = _listed(
            ("{:,} ectopic", analysis.ectopic_beats or None), ("{:,} missed", analysis.missed_beats or None)
        )
        yield "Beats", f"{analysis.beats:,}" + (f" ({odd})" if odd else "")
        yield from _hrv_rows(analysis)
    quality = analysis.quality
    blemishes = sorted({span.text for span in quality.spans if span.usable})
    share = f", {quality.usable_percent:.1f} % usable".replace(".0 ", " ") if quality.usable_s else ""
    yield "Quality", "; ".join([quality.verdict + share, *blemishes])
    unusable = [span for span in quality.spans if not span.usable]
    yield from _timeline("Unusable", [(one.start_s, one.text, one.duration_s) for one in unusable])
    reasons = ", ".join(
        f"{reason}: {n}" for reason, n in Counter(gap.reason for gap in analysis.gaps).items()
    )
    lost = duration_words(sum(gap.duration_s for gap in analysis.gaps))
    yield "Gaps", f"{len(analysis.gaps)}, {lost} in all ({reasons})" if analysis.gaps else "none"
    episodes = [
        (one.start_s, one.text, None if one.kind == "pause" else one.duration_s) for one in analysis.episodes
    ]
    yield from _timeline("Episodes", episodes)
    yield from _timeline(
        "Marks", [(mark.time_s, " ".join(mark.text.split()), None) for mark in analysis.marks]
    )
    if stream := analysis.stream:
        yield "Stream", f"node {stream.node_id}, codec {stream.codec}"


def _hrv_rows(analysis: "Analysis") -> Iterator[tuple[str, str]]:
    hrv = analysis.hrv
    if hrv.rmssd_ms is None:
        yield "HRV", "none"
        return
    spread = (
        ("SDNN {:.1f} ms", hrv.sdnn_ms),
        ("RMSSD {:.1f} ms", hrv.rmssd_ms),
        ("pNN50 {:.1f} %", hrv.pnn50_percent),
    )
    yield "HRV", _listed(*spread)
    yield "", _listed(("SD1 {:.1f} ms", hrv.sd1_ms), ("SD2 {:.1f} ms", hrv.sd2_ms))
    bands = ("VLF {:.0f} ms²", hrv.vlf_ms2), ("LF {:.0f} ms²", hrv.lf_ms2), ("HF {:.0f} ms²", hrv.hf_ms2)
    if powers := _listed(*bands, ("LF/HF {:.2f}", hrv.lf_hf)):
        yield "", powers
    yield "", f"from {hrv.intervals:,} normal intervals; {hrv.excluded_intervals:,} left out"


def _listed(*items: tuple[str, float | None]) -> str:
    return ", ".join(pattern.format(value) for pattern, value in items if value is not None)


def _timeline(label: str, events: list[tuple[float, str, float | None]]) -> Iterator[tuple[str, str]]:
    from heartwire.analysis.wording import duration_words

    for position, (time_s, text, duration_s) in enumerate(events[:_MAX_LISTED]):
        length = "" if duration_s is None else f", for {duration_words(duration_s)}"
        yield "" if position else label, f"{_clock(time_s)}  {text}{length}"
    if len(events) > _MAX_LISTED:
        yield "", f"and {len(events) - _MAX_LISTED:,} more (--json lists all)"


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
