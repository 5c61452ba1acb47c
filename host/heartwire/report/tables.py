"""The report's facts and tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from itertools import groupby, islice

import numpy as np

from heartwire.analysis import Analysis
from heartwire.analysis.results import Episode, QualitySpan
from heartwire.analysis.rhythm.trend import mean_bpm
from heartwire.analysis.wording import duration_words
from heartwire.moved import moved_names
from heartwire.recording import Gap
from heartwire.report.document import Block, Facts, Paragraph, Table
from heartwire.report.subject import Subject
from heartwire.report.wording import NONE, elapsed, quantity

_MOST_SPANS = 30
_MOST_MARKS = 1000
_MOST_OF_A_KIND = 8


def hrv_facts(analysis: Analysis) -> Facts:
    return Facts(hrv_pairs(analysis))


def hrv_pairs(analysis: Analysis) -> list[tuple[str, str]]:
    """A star on each value points to the caveat."""
    hrv = analysis.hrv
    measures = [
        ("Mean interval", hrv.mean_nn_ms, "ms", 0),
        ("SDNN", hrv.sdnn_ms, "ms", 1),
        ("RMSSD", hrv.rmssd_ms, "ms", 1),
        ("pNN50", hrv.pnn50_percent, "%", 1),
        ("SDANN", hrv.sdann_ms, "ms", 1),
        ("SDNN index", hrv.sdnn_index_ms, "ms", 1),
        ("Triangular index", hrv.triangular_index, "", 1),
        ("TINN", hrv.tinn_ms, "ms", 0),
        ("Baevsky's stress index", hrv.stress_index, "", 1),
        ("SD1", hrv.sd1_ms, "ms", 1),
        ("SD2", hrv.sd2_ms, "ms", 1),
        ("Sample entropy", hrv.sample_entropy, "", 2),
        ("Total power", hrv.total_power_ms2, "ms²", 0),
        ("VLF power", hrv.vlf_ms2, "ms²", 0),
        ("LF power", hrv.lf_ms2, "ms²", 0),
        ("HF power", hrv.hf_ms2, "ms²", 0),
        ("LF, normalised", hrv.lf_nu, "", 1),
        ("HF, normalised", hrv.hf_nu, "", 1),
        ("LF/HF", hrv.lf_hf, "", 2),
        ("DFA α1", hrv.dfa_alpha1, "", 2),
        ("DFA α2", hrv.dfa_alpha2, "", 2),
    ]
    return [
        *(
            (label, quantity(value, unit, digits) + " *" * bool(hrv.caveat and value is not None))
            for label, value, unit, digits in measures
        ),
        ("Intervals used", quantity(hrv.intervals)),
        ("Intervals left out", quantity(hrv.excluded_intervals)),
    ]


def wave_pairs(analysis: Analysis, spread: bool = True) -> list[tuple[str, str]]:
    pairs = []
    for label in ("P", "PR", "QRS", "QT", "QTc"):
        ms, iqr_ms = (getattr(analysis.waves, f"{label.lower()}_{end}") for end in ("ms", "iqr_ms"))
        beside = f" (IQR {iqr_ms:.0f})" if spread and None not in (ms, iqr_ms) else ""
        pairs.append((label, quantity(ms, "ms") + beside))
    return pairs


def hourly_table(subject: Subject) -> Table:
    """One row for each hour that has beats."""
    analysis, rows = subject.analysis, []
    for hour in analysis.ectopy.hours:
        bounds_s = (hour.start_s, hour.start_s + hour.duration_s)
        bpm = subject.trend_bpm[slice(*np.searchsorted(analysis.trend.times_s, bounds_s))]
        slowest, fastest = (np.nanmin(bpm), np.nanmax(bpm)) if np.isfinite(bpm).any() else (None, None)
        mean = mean_bpm(analysis.rr.between(*bounds_s).ms)
        numbers = (
            hour.beats,
            slowest,
            mean,
            fastest,
            hour.s_beats,
            hour.v_beats if analysis.has_ecg else None,
        )
        rows.append((hour.start_s, [*map(quantity, numbers), quantity(hour.af_percent, "%")]))
    return _timed(
        subject, ["Beats", "Slowest", "Mean bpm", "Fastest", "S beats", "V beats", "AF-like"], rows, 0
    )


def episode_table(subject: Subject) -> list[Block]:
    """The most marked of every kind, so that many of one kind hide none of another."""
    findings, rows = subject.analysis.findings, []
    for _, episodes in groupby(findings, lambda one: one.kind):
        chosen = sorted(islice(episodes, _MOST_OF_A_KIND), key=lambda one: one.start_s)
        rows += [(one.start_s, [duration_words(one.duration_s), one.text]) for one in chosen]
    return [
        _timed(subject, ["Length", "Observation"], rows),
        *left_out(len(findings), len(rows), "most marked"),
    ]


def span_table(subject: Subject, spans: Sequence[Episode | QualitySpan | Gap], header: str) -> list[Block]:
    """The longest spans, in time order."""
    longest = sorted(spans, key=lambda span: -span.duration_s)[:_MOST_SPANS]
    rows = [
        (span.start_s, [duration_words(span.duration_s), span.reason if isinstance(span, Gap) else span.text])
        for span in sorted(longest, key=lambda span: span.start_s)
    ]
    return [_timed(subject, ["Length", header], rows), *left_out(len(spans), _MOST_SPANS, "longest")]


def quality_facts(analysis: Analysis) -> Facts:
    quality = analysis.quality
    totals_s: dict[str, float] = defaultdict(float)
    for span in quality.spans:
        totals_s[span.text] += span.duration_s
    return Facts(
        [
            ("Usable", duration_words(quality.usable_s) if quality.usable_s else "none"),
            ("Verdict", quality.verdict),
            ("QRS direction", analysis.polarity or NONE),
            ("Mains hum", f"{quality.hum_hz} Hz" if quality.hum_hz else "none found"),
            ("Samples at a rail", quantity(quality.clipped_percent, "%", 1)),
            *((f"{text}, in all", duration_words(seconds)) for text, seconds in totals_s.items()),
        ]
    )


def marks_table(subject: Subject) -> list[Block]:
    marks = subject.analysis.marks
    rows = [(mark.time_s, [mark.text]) for mark in marks[:_MOST_MARKS]]
    return [_timed(subject, ["Note"], rows), *left_out(len(marks), _MOST_MARKS, "first")]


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
    recording = subject.recording
    if recording.start_clock and not recording.start_time:
        recording = replace(recording, start_time=datetime.combine(date(2000, 1, 1), recording.start_clock))
    if recording.start_time is None:
        return Table(["Time", *headers], [[elapsed(time_s, digits), *cells] for time_s, cells in rows])
    clock = recording.clock_time
    timed = [[elapsed(time_s, digits), f"{clock(time_s):%H:%M:%S}", *cells] for time_s, cells in rows]
    return Table(["Time", "Clock", *headers], timed)


def left_out(count: int, limit: int, which: str) -> list[Block]:
    if count <= limit:
        return []
    return [
        Paragraph(f"These are the {limit:,} {which} of {count:,}. “heartwire analyze --json” lists them all.")
    ]


__getattr__ = moved_names(__name__)
