"""Reading an EDF, EDF+ or BDF file as a `Recording`."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.clock_notes import later
from heartwire.formats.edf.header import Header, Signal, number, read_header
from heartwire.formats.edf.structure import PADDING, Annotation, unpack_annotations
from heartwire.formats.labels import believable_scale, parse_unit
from heartwire.formats.packing import Bytes, little_endian, read_rows
from heartwire.formats.placement import Indices, blank_spans, is_span_name, place, with_reasons
from heartwire.formats.request import Request
from heartwire.recording import AdcRange, Floats, Mark, Recording

# Wider ranges are mostly scaled to the data, and say nothing about the converter.
_CONVERTER_LEVELS = {1 << bits for bits in range(8, 15)}


def read_edf(path: Path, request: Request) -> Recording:
    header = read_header(path, request)
    signals = [signal for signal in header.signals if not signal.is_annotations]
    if not signals:
        raise HeartwireError("The file holds only annotations. Open the EDF file with the signals instead.")
    signal = signals[request.choose_lead([signal.label for signal in signals])]
    limits.check_samples(header.records * signal.per_record)
    rate_hz = request.settle_rate(
        round(signal.per_record / header.record_s, 9) if header.record_s > 0 else None
    )
    digits = [little_endian(block[:, signal.columns], header.sample_bytes) for block in _blocks(path, header)]
    values, unit, adc = _calibrate(np.concatenate(digits).astype(np.float64), signal, request)
    starts_s, annotations = _annotations(path, header)
    first_s = starts_s[0] if starts_s else 0.0
    limits.check_duration(abs(first_s))
    annotations = [entry._replace(onset_s=entry.onset_s - first_s) for entry in annotations]
    skipped = _skipped_samples(starts_s, header, rate_hz)
    lead_off, known_gaps = np.zeros(len(values), bool), []
    if not skipped.any():
        known_gaps = blank_spans(
            values, lead_off, rate_hz, [entry for entry in annotations if _is_span(entry)]
        )
        length = _unpadded_length(annotations, len(values), rate_hz)
        values, lead_off = values[:length], lead_off[:length]
        annotations = [e for e in annotations if not (_is_span(e) or (e.text == PADDING and e.duration_s))]
    recording = place(
        values,
        lead_off,
        rate_hz,
        (np.flatnonzero(skipped) + 1) * signal.per_record,
        skipped[skipped > 0],
        unit=unit,
        scale=believable_scale(unit, values, request.warn),
        adc=adc,
        start_time=header.start_time and header.start_time + timedelta(seconds=first_s),
        start_clock=later(header.start_clock, first_s),
        drift_ppm=header.drift_ppm,
        channel=signal.label,
        marks=tuple(Mark(round(entry.onset_s, 7), entry.text) for entry in sorted(annotations)),
    )
    return with_reasons(recording, known_gaps)


def _blocks(path: Path, header: Header) -> Iterator[Bytes]:
    return read_rows(path, header.size_bytes, header.record_bytes, header.records)


def _is_span(annotation: Annotation) -> bool:
    return annotation.duration_s > 0 and is_span_name(annotation.text)


def _unpadded_length(annotations: list[Annotation], length: int, rate_hz: float) -> int:
    for onset_s, duration_s, text in annotations:
        if text == PADDING and duration_s and abs((onset_s + duration_s) * rate_hz - length) < 1:
            return max(1, round(onset_s * rate_hz))
    return length


def _calibrate(digits: Floats, signal: Signal, request: Request) -> tuple[Floats, str, AdcRange | None]:
    names = ("digital_low", "digital_high", "physical_low", "physical_high")
    digital_low, digital_high, low, high = (number(signal.fields, name) for name in names)
    if digital_high - digital_low < 1 or low == high:
        request.warn(
            "The header gives an empty range for the signal, so its stored numbers were read uncalibrated."
        )
        return digits, "", None
    digits -= digital_low
    digits *= (high - low) / (digital_high - digital_low)
    digits += low
    low, high = sorted((low, high))
    adc = AdcRange(low, high, low, high) if digital_high - digital_low + 1 in _CONVERTER_LEVELS else None
    return digits, parse_unit(signal.fields["unit"]), adc


def _annotations(path: Path, header: Header) -> tuple[list[float], list[Annotation]]:
    """Each record's start, and all annotations with a text."""
    lists = [signal.columns for signal in header.signals if signal.is_annotations]
    starts_s, annotations = [], []
    for block in _blocks(path, header) if lists else ():
        for record in np.hstack([block[:, columns] for columns in lists]):
            entries = list(unpack_annotations(record.tobytes()))
            if entries and not entries[0].text:
                starts_s.append(entries[0].onset_s)
            annotations += [entry for entry in entries if entry.text]
        if len(annotations) > limits.MAX_MARKS:
            raise HeartwireError(
                f"The file has more than {limits.MAX_MARKS:,} annotations. Export it with fewer."
            )
    return starts_s, annotations


def _skipped_samples(starts_s: list[float], header: Header, rate_hz: float) -> Indices:
    """The samples missing after each record but the last."""
    if not header.discontinuous:
        return np.zeros(0, np.int64)
    limits.check_duration(max(starts_s, default=0) - min(starts_s, default=0))
    late = np.rint((np.array(starts_s) - starts_s[:1] - np.arange(len(starts_s)) * header.record_s) * rate_hz)
    # Starts rounded to a few decimals wobble by a sample; more than that is an overlap.
    if len(starts_s) < header.records or (late < np.maximum.accumulate(late) - 1).any():
        raise HeartwireError(
            "The file is discontinuous, but its records' start times are missing or overlap. Export it again."
        )
    return np.diff(np.maximum.accumulate(late)).astype(np.int64)
