"""The report's facts and tables."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from heartwire.analysis import Analysis
from heartwire.analysis.results import Episode, QualitySpan
from heartwire.analysis.rhythm.trend import mean_bpm
from heartwire.analysis.wording import duration_words
from heartwire.recording import Gap
from heartwire.report.document import Block, Facts, Figures, Paragraph, Table
from heartwire.report.subject import Subject
from heartwire.report.wording import NONE, elapsed, quantity

_MOST_SPANS = 30
_MOST_MARKS = 1000
_HOUR_S = 3600


def headline(analysis: Analysis) -> Figures:
    slowest, fastest = analysis.min_heart_rate_bpm, analysis.max_heart_rate_bpm
    return Figures(
        [
            ("Mean heart rate", quantity(analysis.heart_rate_bpm), "bpm"),
            ("Range", NONE if slowest is None else f"{quantity(slowest)}–{quantity(fastest)}", "bpm"),
            ("Beats", quantity(analysis.beats), ""),
            ("RMSSD", quantity(analysis.hrv.rmssd_ms), "ms"),
            ("Usable signal", quantity(int(analysis.quality.usable_percent)), "%"),
        ]
    )


def summary_facts(analysis: Analysis) -> Facts:
    examined = analysis.heart_rate_bpm is not None  # otherwise a count of 0 would read as "all is well"
    return Facts(
        [
            ("Length", duration_words(analysis.duration_s)),
            ("Sample rate", f"{round(analysis.rate_hz, 2):g} Hz"),
            ("Signal", analysis.quality.verdict),
            ("QRS direction", analysis.polarity or NONE),
            ("Early or unusual beats", quantity(analysis.ectopic_beats if examined else None)),
            ("Episodes", quantity(len(analysis.episodes) if examined else None)),
            ("Gaps", quantity(len(analysis.gaps))),
            ("Marks", quantity(len(analysis.marks))),
        ]
    )


def hrv_facts(analysis: Analysis) -> Facts:
    hrv = analysis.hrv
    return Facts(
        [
            ("Mean interval", quantity(hrv.mean_nn_ms, "ms")),
            ("SDNN", quantity(hrv.sdnn_ms, "ms", 1)),
            ("RMSSD", quantity(hrv.rmssd_ms, "ms", 1)),
            ("pNN50", quantity(hrv.pnn50_percent, "%", 1)),
            ("SD1", quantity(hrv.sd1_ms, "ms", 1)),
            ("SD2", quantity(hrv.sd2_ms, "ms", 1)),
            ("VLF power", quantity(hrv.vlf_ms2, "ms²")),
            ("LF power", quantity(hrv.lf_ms2, "ms²")),
            ("HF power", quantity(hrv.hf_ms2, "ms²")),
            ("LF/HF", quantity(hrv.lf_hf, digits=2)),
            ("Intervals used", quantity(hrv.intervals)),
            ("Intervals left out", quantity(hrv.excluded_intervals)),
        ]
    )


def hourly_table(subject: Subject) -> Table:
    """One row for each hour that has a heart rate."""
    analysis, rows = subject.analysis, []
    for hour in np.unique(analysis.trend.times_s[np.isfinite(analysis.trend.bpm)] // _HOUR_S):
        bounds_s = (hour * _HOUR_S, (hour + 1) * _HOUR_S)
        bpm = analysis.trend.bpm[slice(*np.searchsorted(analysis.trend.times_s, bounds_s))]
        unusual = analysis.ectopic[slice(*np.searchsorted(analysis.beat_times_s, bounds_s))]
        mean = mean_bpm(analysis.rr.between(*bounds_s).ms)
        numbers = (len(unusual), np.nanmin(bpm), mean, np.nanmax(bpm), int(unusual.sum()))
        rows.append((bounds_s[0], [quantity(number) for number in numbers]))
    return _timed(
        subject, ["Beats", "Slowest (bpm)", "Mean (bpm)", "Fastest (bpm)", "Early or unusual"], rows, 0
    )


def span_table(subject: Subject, spans: Sequence[Episode | QualitySpan | Gap], header: str) -> list[Block]:
    """The longest spans, in time order."""
    longest = sorted(spans, key=lambda span: -span.duration_s)[:_MOST_SPANS]
    rows = [
        (span.start_s, [duration_words(span.duration_s), span.reason if isinstance(span, Gap) else span.text])
        for span in sorted(longest, key=lambda span: span.start_s)
    ]
    return [_timed(subject, ["Length", header], rows), *_left_out(len(spans), _MOST_SPANS, "longest")]


def quality_facts(analysis: Analysis) -> Facts:
    quality = analysis.quality
    totals_s: dict[str, float] = defaultdict(float)
    for span in quality.spans:
        totals_s[span.text] += span.duration_s
    return Facts(
        [
            ("Usable", duration_words(quality.usable_s) if quality.usable_s else "none"),
            ("Mains hum", f"{quality.hum_hz} Hz" if quality.hum_hz else "none found"),
            ("Samples at a rail", quantity(quality.clipped_percent, "%", 1)),
            *((f"{text}, in all", duration_words(seconds)) for text, seconds in totals_s.items()),
        ]
    )


def marks_table(subject: Subject) -> list[Block]:
    marks = subject.analysis.marks
    rows = [(mark.time_s, [mark.text]) for mark in marks[:_MOST_MARKS]]
    return [_timed(subject, ["Note"], rows), *_left_out(len(marks), _MOST_MARKS, "first")]


def stream_facts(subject: Subject) -> Facts:
    recording, stream = subject.recording, subject.recording.stream
    assert stream is not None
    received = recording.length - round(sum(gap.duration_s for gap in recording.gaps) * recording.rate_hz)
    wire_bits = 8 * stream.wire_bytes / received if stream.wire_bytes and received > 0 else None
    return Facts(
        [
            ("Codec", stream.codec),
            ("Wire bits a sample", quantity(wire_bits, digits=2)),
            ("Node", str(stream.node_id)),
            ("Chip", stream.chip or NONE),
            ("Sampler", stream.sampler or NONE),
            ("Calibration", stream.calibration or NONE),
            ("Missed ticks", quantity(stream.missed_ticks)),
            ("Late ticks", quantity(stream.late_ticks)),
            ("Restarts", quantity(stream.restarts)),
            ("Clock drift", quantity(recording.drift_ppm, "ppm")),
        ]
    )


def _timed(
    subject: Subject, headers: list[str], rows: list[tuple[float, list[str]]], digits: int = 1
) -> Table:
    """A table led by the time from the start and, where it is known, the time of day."""
    if subject.recording.start_time is None:
        return Table(["Time", *headers], [[elapsed(time_s, digits), *cells] for time_s, cells in rows])
    clock = subject.recording.clock_time
    timed = [[elapsed(time_s, digits), f"{clock(time_s):%H:%M:%S}", *cells] for time_s, cells in rows]
    return Table(["Time", "Clock", *headers], timed)


def _left_out(count: int, limit: int, which: str) -> list[Block]:
    if count <= limit:
        return []
    return [
        Paragraph(f"These are the {limit:,} {which} of {count:,}. “heartwire analyze --json” lists them all.")
    ]
