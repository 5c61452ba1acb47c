"""Reading a WFDB record as a `Recording`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.labels import believable_scale, parse_unit
from heartwire.formats.placement import blank_spans, with_reasons
from heartwire.formats.request import Request
from heartwire.formats.wfdb.comments import read_marks, read_spans
from heartwire.formats.wfdb.header import Header, Signal, read_header
from heartwire.formats.wfdb.storage import missing_value, read_counts
from heartwire.recording import AdcRange, Floats, Recording

_NO_SEGMENT = "~"


def read_wfdb(path: Path, request: Request) -> Recording:
    """`path` is the record's `.hea` file. Samples come in the header's physical unit."""
    header = read_header(path)
    if header.segments:
        signal, samples = _read_segments(header, request)
    else:
        position = _choose(header, request)
        signal, samples = header.signals[position], _read_signal(header, position, request)
    unit = parse_unit(signal.unit) if signal.gain else ""
    rate_hz = request.settle_rate(header.rate_hz and header.rate_hz * signal.per_frame)
    lead_off = np.zeros(len(samples), bool)
    known_gaps = blank_spans(samples, lead_off, rate_hz, read_spans(header.comments))
    recording = Recording.from_samples(
        samples,
        rate_hz,
        lead_off,
        marks=tuple(read_marks(header.comments)),
        unit=unit,
        scale=believable_scale(unit, samples, request.warn),
        adc=None if header.segments else _adc_range(signal, samples),
        start_time=header.start_time,
        channel=signal.name,
    )
    return with_reasons(recording, known_gaps)


def _choose(header: Header, request: Request) -> int:
    return request.choose_lead([signal.name for signal in header.signals], unnamed_are_leads=True)


def _physical(signal: Signal, counts: Floats) -> Floats:
    return (counts - signal.baseline) / (signal.gain or 1.0)


def _read_signal(header: Header, position: int, request: Request) -> Floats:
    signal = header.signals[position]
    counts = read_counts(header, position)
    # Many writers leave the checksum at 0.
    if (
        header.frames
        and signal.checksum
        and not signal.skew
        and (int(counts.sum(dtype=np.int64)) - signal.checksum) % 65536
    ):
        request.warn(f"{signal.file_name} does not match the checksum in its header, so it may be damaged.")
    samples = _physical(signal, counts.astype(np.float64))
    samples[counts == missing_value(signal.storage)] = np.nan
    if signal.skew:
        late = min(signal.skew * signal.per_frame, len(samples))
        samples = np.concatenate([samples[late:], np.full(late, np.nan)])
    return samples


def _adc_range(signal: Signal, samples: Floats) -> AdcRange | None:
    """The converter's rails, if the header gives them and the samples bear them out."""
    if not 1 < signal.bits < 16:  # from 16 up, it is mostly the width of the storage
        return None
    half = 1 << (signal.bits - 1)
    low, high = sorted(_physical(signal, np.array([-half, half - 1.0]) + signal.adc_zero).tolist())
    return None if (samples < low).any() or (samples > high).any() else AdcRange(low, high, low, high)


def _read_segments(header: Header, request: Request) -> tuple[Signal, Floats]:
    """Join a multi-segment record. Its first segment, which may be empty, lists the signals."""
    total = sum(frames for _, frames in header.segments)
    limits.check_samples(total)
    first = next((name for name, _ in header.segments if name != _NO_SEGMENT), _NO_SEGMENT)
    layout = _segment_header(header, first)
    chosen = _choose(layout, request)
    wanted = layout.signals[chosen]
    limits.check_samples(total * wanted.per_frame)
    pieces = []
    for name, frames in header.segments:
        piece: Floats = np.full(frames * wanted.per_frame, np.nan)
        if frames and name != _NO_SEGMENT:
            segment = replace(_segment_header(header, name), frames=frames)
            found = [at for at, signal in enumerate(segment.signals) if signal.name == wanted.name]
            if found:
                position = chosen if chosen in found else found[0]
                _check_alike(segment.signals[position], wanted, name)
                piece = _read_signal(segment, position, request)
        pieces.append(piece)
    return wanted, np.concatenate(pieces)


def _segment_header(header: Header, name: str) -> Header:
    segment = read_header(header.beside(f"{name}.hea"))
    if segment.segments:
        raise HeartwireError(f"Segment {name} is itself made of segments. Read {name}.hea on its own.")
    return segment


def _check_alike(signal: Signal, wanted: Signal, segment: str) -> None:
    if (signal.per_frame, signal.unit) != (wanted.per_frame, wanted.unit):
        raise HeartwireError(
            f"The signal changes its rate or unit in {segment}. Read the segments one by one."
        )
