"""What the report says, section by section."""

from collections.abc import Iterator
from functools import partial
from importlib.metadata import version

import numpy as np

from heartwire.analysis import Analysis
from heartwire.analysis.wording import duration_words
from heartwire.recording import Recording
from heartwire.report import tables, time_charts, variability
from heartwire.report.average_beat import LEAST_BEATS, average_beat
from heartwire.report.document import HALF_WIDTH_MM, Block, Chart, Charts, Document, Paragraph, Section
from heartwire.report.highlights import choose_strips
from heartwire.report.strips import strip_chart
from heartwire.report.subject import Subject
from heartwire.report.wording import elapsed

_HOURLY_FROM_S = 2 * 3600
_LEAST_HRV_WINDOWS = 3


def build_document(recording: Recording, analysis: Analysis) -> Document:
    subject = Subject(recording, analysis)
    parts = {
        "Summary": _summary,
        "Strips": _strips,
        "Heart rate": _heart_rate,
        "Heart-rate variability": _variability,
        "Average beat": _average_beat,
        "Episodes": _episodes,
        "Signal quality": _quality,
        "Marks": _marks,
        "Codec and board": _codec,
    }
    return Document(
        title=analysis.name or "Recording",
        subtitle=_subtitle(subject),
        footer=f"Heartwire {version('heartwire')} is not a medical device. Nothing here is a diagnosis.",
        sections=[Section(title, list(blocks(subject))) for title, blocks in parts.items()],
    )


def _subtitle(subject: Subject) -> str:
    started, channel = subject.recording.start_time, subject.analysis.channel
    partial_run = subject.analysis.duration_s < subject.recording.duration_s - 0.01
    fields = [
        started and f"Started {started:%Y-%m-%d %H:%M:%S %Z}".strip(),
        channel and (channel.capitalize() if subject.recording.stream else f"Channel {channel}"),
        f"From {elapsed(subject.start_s)} to {elapsed(subject.stop_s)}" if partial_run else "",
    ]
    return " · ".join(field for field in fields if field)


def _summary(subject: Subject) -> Iterator[Block]:
    yield tables.headline(subject.analysis)
    yield tables.summary_facts(subject.analysis)
    for warning in subject.analysis.warnings:
        yield Paragraph(warning, warning=True)


def _strips(subject: Subject) -> Iterator[Block]:
    strips = choose_strips(subject)
    if not strips:
        yield Paragraph("The recording is too short to draw.")
        return
    for start_s, title in strips:
        yield Charts([strip_chart(subject, start_s, title)])
    sentences = ["A large box is 0.2 s, and 5 mm when printed at actual size."]
    if not subject.calibrated:
        sentences.append("The voltage at the skin is not known for this recording.")
    if subject.filtered:
        sentences.append("Baseline wander is filtered out.")
        if hum_hz := subject.analysis.quality.hum_hz:
            sentences.append(f"A {hum_hz} Hz notch lessens the hum.")
        sentences.append("Wedges mark beats, and diamonds early or unusual ones; intervals are in ms.")
    else:
        sentences.append("The signal is shown unfiltered.")
    yield Paragraph(" ".join(sentences))


def _heart_rate(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    if np.isfinite(analysis.trend.bpm).any():
        key = {
            "shaded: no usable signal": any(not span.usable for span in analysis.quality.spans),
            "bars: episodes": analysis.episodes,
            "wedges: marks": analysis.marks,
        }
        aside = " · ".join(text for text, shown in key.items() if shown)
        yield Charts([Chart("Heart-rate trend", partial(time_charts.draw_trend, subject), 46, aside=aside)])
    else:
        yield Paragraph("There is no heart-rate trend: too few beats lie in usable signal.")
    if len(analysis.rr.ms):
        yield Charts([Chart("Tachogram", partial(time_charts.draw_tachogram, subject), 46)])
    if analysis.duration_s >= _HOURLY_FROM_S and (hours := tables.hourly_table(subject)).rows:
        yield hours


def _variability(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    if not analysis.hrv.intervals:
        yield Paragraph("There is no HRV, Poincaré plot or HRV spectrum: no normal intervals were measured.")
        return
    yield tables.hrv_facts(analysis)
    charts = []
    if len(analysis.rr.normal_pairs()[0]) > 1:
        aside = "" if None in (analysis.hrv.sd1_ms, analysis.hrv.sd2_ms) else "ellipse: SD1 and SD2"
        charts.append(
            Chart("Poincaré plot", partial(variability.draw_poincare, analysis), 66, HALF_WIDTH_MM, aside)
        )
    if analysis.hrv_spectrum is not None:
        charts.append(Chart("HRV spectrum", partial(variability.draw_spectrum, analysis), 66, HALF_WIDTH_MM))
    if charts:
        yield Charts(charts)
    if analysis.hrv_spectrum is None:
        yield Paragraph("There is no HRV spectrum: it needs a longer unbroken run of normal beats.")
    if sum(window.hrv.sdnn_ms is not None for window in analysis.hrv_windows) >= _LEAST_HRV_WINDOWS:
        aside = f"windows of {duration_words(analysis.hrv_windows[0].duration_s)}"
        yield Charts(
            [Chart("HRV over time", partial(time_charts.draw_hrv_windows, subject), 42, aside=aside)]
        )


def _average_beat(subject: Subject) -> Iterator[Block]:
    beat = average_beat(subject)
    if beat is None:
        yield Paragraph(f"There is no average beat: it needs {LEAST_BEATS} whole, normal beats.")
    else:
        yield Charts([Chart(f"Median of {beat.beats} normal beats", beat.draw, 55, 120)])


def _episodes(subject: Subject) -> Iterator[Block]:
    if subject.analysis.episodes:
        yield from tables.span_table(subject, subject.analysis.episodes, "Observation")
    elif subject.analysis.heart_rate_bpm is None:
        yield Paragraph("Without a heart rate, the rhythm could not be examined.")
    else:
        yield Paragraph("No slow rate, fast rate, pause or irregular rhythm was found in the usable signal.")


def _quality(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    yield tables.quality_facts(analysis)
    if spans := [span for span in analysis.quality.spans if span.kind != "gap"]:
        yield from tables.span_table(subject, spans, "Finding")
    if analysis.gaps:
        yield from tables.span_table(subject, analysis.gaps, "Cause of the gap")


def _marks(subject: Subject) -> Iterator[Block]:
    yield from tables.marks_table(subject) if subject.analysis.marks else [Paragraph("There are no marks.")]


def _codec(subject: Subject) -> Iterator[Block]:
    stream = subject.recording.stream
    if stream is None:
        yield Paragraph("No Heartwire codec was used: the samples are as the file holds them.")
        return
    yield tables.stream_facts(subject)
    if stream.params:
        settings = ", ".join(f"{name}={value}" for name, value in stream.params.items())
        yield Paragraph(f"Codec settings: {settings}")
