"""What the report says, section by section."""

from collections.abc import Iterator
from functools import partial
from importlib.metadata import version

import numpy as np

from heartwire.analysis import Analysis
from heartwire.analysis.results import HEART_KINDS
from heartwire.analysis.wording import duration_words
from heartwire.recording import Recording
from heartwire.report import highlights, tables, time_charts, variability
from heartwire.report.average_beat import LEAST_BEATS, average_beat
from heartwire.report.document import HALF_WIDTH_MM, Block, Chart, Charts, Document, Facts, Paragraph, Section
from heartwire.report.family_chart import draw_families, largest_families
from heartwire.report.phase_tables import phase_blocks
from heartwire.report.strips import strip_charts
from heartwire.report.subject import Subject
from heartwire.report.summary_page import summary_blocks
from heartwire.report.wording import elapsed, quantity

_NEED_THE_ECG = ("Average beat", "Strips", "Wave intervals", "Codec and board")
_SHAPES_MM = 48
_HOURLY_FROM_S = 1.5 * 3600
_WAVE_TREND_FROM_S = 60
_LEAST_HRV_WINDOWS = 3


def build_document(recording: Recording, analysis: Analysis) -> Document:
    subject = Subject(recording, analysis)
    parts = {
        "Summary": summary_blocks,
        "Average beat": _average_beat,
        "Findings": _findings,
        "Phases": _phases,
        "Strips": _strips,
        "Heart rate": _heart_rate,
        "Heart-rate variability": _variability,
        "Wave intervals": _waves,
        "Episodes": _episodes,
        "Signal quality" if analysis.has_ecg else "Gaps": _quality,
        "Marks": _marks,
        "Codec and board": _codec,
    }
    sections = [
        Section(title, list(blocks(subject)))
        for title, blocks in parts.items()
        if analysis.has_ecg or title not in _NEED_THE_ECG
    ]
    return Document(
        title=analysis.name or "Recording",
        subtitle=_subtitle(subject),
        footer=f"Heartwire {version('heartwire')} is not a medical device. Nothing here is a diagnosis.",
        sections=[section for section in sections if section.blocks],
    )


def _subtitle(subject: Subject) -> str:
    started, channel = subject.recording.start_time, subject.analysis.has_ecg and subject.analysis.channel
    partial_run = subject.analysis.duration_s < subject.recording.duration_s - 0.01
    fields = [
        started and f"Started {started:%Y-%m-%d %H:%M:%S %Z}".strip(),
        not started and (clock := subject.recording.start_clock) and f"Started at {clock:%H:%M:%S}",
        channel and (channel.capitalize() if subject.recording.stream else f"Channel {channel}"),
        "" if subject.analysis.has_ecg else "RR intervals only, with no ECG",
        f"From {elapsed(subject.start_s)} to {elapsed(subject.stop_s)}" if partial_run else "",
    ]
    return " · ".join(field for field in fields if field)


def _phases(subject: Subject) -> Iterator[Block]:
    if subject.analysis.phases:
        yield from phase_blocks(subject.analysis.phases)


def _average_beat(subject: Subject) -> Iterator[Block]:
    beat, families = average_beat(subject), largest_families(subject)
    charts = []
    if beat is not None:
        label = subject.analysis.beat_classes[subject.usual_beats.argmax()]
        title = f"Median of {beat.beats} {'normal' if label == 'N' else label} beats"
        charts.append(Chart(title, beat.draw, _SHAPES_MM, HALF_WIDTH_MM, "band: 80 % of them"))
    if families:
        aside = "0.7 s each, at one scale"
        charts.append(
            Chart("Beat families", partial(draw_families, families), _SHAPES_MM, HALF_WIDTH_MM, aside)
        )
    if charts:
        yield Charts(charts)
    if beat is None:
        yield Paragraph(f"There is no average beat: it needs {LEAST_BEATS} whole, normal beats.")


def _findings(subject: Subject) -> Iterator[Block]:
    yield from strip_charts(subject, highlights.finding_strips(subject))


def _strips(subject: Subject) -> Iterator[Block]:
    strips = highlights.routine_strips(subject)
    if not strips:
        yield Paragraph("The recording is too short to draw.")
        return
    yield from strip_charts(subject, strips)
    sentences = ["A large box is 0.2 s, and 5 mm when printed at actual size."]
    if not subject.calibrated:
        sentences.append("The voltage at the skin is not known for this recording.")
    if subject.filtered:
        sentences.append("Baseline wander is filtered out.")
        if hum_hz := subject.analysis.quality.hum_hz:
            sentences.append(f"A {hum_hz} Hz notch lessens the hum.")
        sentences.append("Beats are N (normal), S (early), V (ventricular shape) or Q (paced or unsure).")
        sentences.append("Intervals are in ms.")
    else:
        sentences.append("The signal is shown unfiltered.")
    yield Paragraph(" ".join(sentences))


def _heart_rate(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    if np.isfinite(subject.trend_bpm).any():
        key = {
            "shaded: not usable": any(not span.usable for span in analysis.quality.spans),
            "violet: may be the heart": any(span.kind in HEART_KINDS for span in analysis.quality.spans),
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
        if analysis.ectopic_beats:
            yield Charts([Chart("Burden by the hour", partial(time_charts.draw_burden, subject), 42)])
        yield hours


def _variability(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    if analysis.hrv.rmssd_ms is None:
        reason = analysis.hrv.caveat or "No HRV: no normal intervals were measured."
        yield Paragraph(f"{reason} There is no HRV spectrum or Poincaré plot either.")
        return
    yield tables.hrv_facts(analysis)
    if analysis.hrv.caveat:
        yield Paragraph(f"* {analysis.hrv.caveat}", warning=True)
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


def _waves(subject: Subject) -> Iterator[Block]:
    analysis, waves = subject.analysis, subject.analysis.waves
    if waves.qrs_ms is None:
        yield Paragraph(" ".join(waves.withheld) or "There are no clear beats to measure.")
        return
    yield Facts([*tables.wave_pairs(analysis), ("Beats measured", quantity(waves.beats))])
    yield Paragraph(
        "These are medians. Half of the beats lie within a span of the IQR (interquartile range). "
        f"QTc is QT corrected for the heart rate by {waves.qtc_formula}'s formula."
    )
    if analysis.wave_trend is not None and analysis.duration_s >= _WAVE_TREND_FROM_S:
        yield Charts([Chart("Wave intervals over time", partial(time_charts.draw_wave_trend, subject), 42)])


def _episodes(subject: Subject) -> Iterator[Block]:
    if subject.analysis.episodes:
        yield from tables.episode_table(subject)
    elif subject.analysis.heart_rate_bpm is None:
        yield Paragraph("Without a heart rate, the rhythm could not be examined.")
    else:
        yield Paragraph(
            "No pause, run, or slow, fast, irregular or AF-like rhythm was found among the usable beats."
        )


def _quality(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    if analysis.has_ecg:
        yield tables.quality_facts(analysis)
    yield from strip_charts(subject, highlights.unusable_strips(subject), raw=True)
    if spans := [span for span in analysis.quality.spans if span.kind != "gap"]:
        yield from tables.span_table(subject, spans, "Finding")
    if analysis.gaps:
        yield from tables.span_table(subject, analysis.gaps, "Cause of the gap")


def _marks(subject: Subject) -> Iterator[Block]:
    if subject.analysis.marks:
        yield from tables.marks_table(subject)


def _codec(subject: Subject) -> Iterator[Block]:
    stream = subject.recording.stream
    if stream is None:
        return
    yield tables.stream_facts(subject)
    if stream.params:
        settings = ", ".join(f"{name}={value}" for name, value in stream.params.items())
        yield Paragraph(f"Codec settings: {settings}")
