"""The numbers and findings at the head of the report, as a Holter summary gives them."""

from collections.abc import Iterator

from heartwire.analysis import Analysis
from heartwire.analysis.results import HEART_KINDS, Patterns
from heartwire.analysis.wording import duration_words
from heartwire.report.document import Block, Facts, Figures, Paragraph, Table
from heartwire.report.highlights import by_kind, urgent_strips
from heartwire.report.strips import strip_charts
from heartwire.report.subject import Subject
from heartwire.report.wording import NONE, counted, elapsed, quantity


def summary_blocks(subject: Subject) -> Iterator[Block]:
    """What may be the heart comes before any number."""
    analysis, corrections = subject.analysis, subject.recording.corrections
    urgent = [one.text.rstrip(".") for one in analysis.episodes if one.kind in HEART_KINDS]
    alerts = [warning for warning in analysis.warnings if any(text in warning for text in urgent)]
    notices = [warning for warning in analysis.warnings if corrections and warning == corrections.notice]
    yield from (Paragraph(alert, warning=True) for alert in alerts)
    yield headline(analysis)
    if analysis.hrv.caveat:
        yield Paragraph(f"* {analysis.hrv.caveat}", warning=True)
    yield from map(Paragraph, notices)
    yield summary_facts(analysis)
    if analysis.episodes:
        yield _findings(analysis)
    yield from strip_charts(subject, urgent_strips(subject))
    for warning in analysis.warnings:
        if warning not in (*alerts, *notices, analysis.hrv.caveat):
            yield Paragraph(warning, warning=True)


def headline(analysis: Analysis) -> Figures:
    slowest, fastest = analysis.min_heart_rate_bpm, analysis.max_heart_rate_bpm
    usable = "Usable signal" if analysis.has_ecg else "Time covered"
    return Figures(
        [
            ("Mean heart rate", quantity(analysis.heart_rate_bpm), "bpm"),
            (
                "Range over 10 s",
                NONE if slowest is None else f"{quantity(slowest)}–{quantity(fastest)}",
                "bpm",
            ),
            ("Beats", quantity(analysis.beats), ""),
            ("RMSSD", quantity(analysis.hrv.rmssd_ms), "ms *" if analysis.hrv.caveat else "ms"),
            (usable, quantity(int(analysis.quality.usable_percent + 1e-6)), "%"),
        ]
    )


def summary_facts(analysis: Analysis) -> Facts:
    examined = analysis.heart_rate_bpm is not None  # otherwise a count of 0 would read as "all is well"
    waves, rr = analysis.waves, analysis.rr

    def share(label: str) -> str:
        count = analysis.class_counts.get(label, 0)
        return NONE if not examined else f"{count:,} ({100 * count / analysis.beats:.1f} %)" if count else "0"

    def grouping(label: str, patterns: Patterns) -> tuple[str, str]:
        longest = f" (up to {patterns.longest_run_beats} beats)" if patterns.runs else ""
        words = f"{counted(patterns.couplets, 'couplet')}, {counted(patterns.runs, 'run')}{longest}"
        return f"{label} beats in a row", words if examined else NONE

    longest = NONE
    if len(rr.ms):
        longest = f"{rr.ms.max() / 1000:.2f} s at {elapsed(rr.times_s[rr.ms.argmax()] - rr.ms.max() / 1000)}"
    early = [("Early beats (S)", share("S")), grouping("S", analysis.ectopy.s)]
    rhythm = [("AF-like time", quantity(analysis.af_percent, "%", 1)), ("Longest interval", longest)]
    length = ("Length", duration_words(analysis.duration_s))
    gaps = ("Gaps", quantity(len(analysis.gaps)))
    if not analysis.has_ecg:
        return Facts([*early, *rhythm, length, gaps])
    return Facts(
        [
            ("Ventricular beats (V)", share("V")),
            grouping("V", analysis.ectopy.v),
            *early,
            ("Paced or unsure beats (Q)", share("Q")),
            *rhythm,
            ("PR interval", quantity(waves.pr_ms, "ms")),
            ("QRS width", quantity(waves.qrs_ms, "ms")),
            ("QT interval", quantity(waves.qt_ms, "ms")),
            (f"QTc ({waves.qtc_formula})", quantity(waves.qtc_ms, "ms")),
            (length[0], f"{length[1]} at {round(analysis.rate_hz, 2):g} Hz"),
            gaps,
            ("Marks", quantity(len(analysis.marks))),
        ]
    )


def _findings(analysis: Analysis) -> Table:
    rows = [
        [
            quantity(len(episodes)),
            duration_words(sum(one.duration_s for one in episodes)),
            elapsed(episodes[0].start_s),
            episodes[0].text,
        ]
        for episodes in by_kind(analysis).values()
    ]
    return Table(["Episodes", "In all", "At", "The most marked of its kind"], rows)
