"""Reading a WFDB record as a `Recording`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.labels import believable_scale, parse_unit
from heartwire.formats.placement import blank_spans, with_reasons
from heartwire.formats.request import Request
from heartwire.formats.rr.beat_times import LONGEST_INTERVAL_S
from heartwire.formats.wfdb.annotations import BEAT_SYMBOLS, read_annotations
from heartwire.formats.wfdb.comments import read_clock, read_marks, read_spans
from heartwire.formats.wfdb.header import Header, Signal, read_header
from heartwire.formats.wfdb.storage import missing_value, read_counts
from heartwire.recording import AdcRange, Floats, Recording

_NO_SEGMENT = "~"
_ANNOTATORS = (".atr", ".ecg", ".qrs")


def read_wfdb(path: Path, request: Request) -> Recording:
    """`path` is the record's `.hea` file. Samples come in the header's physical unit."""
    header = read_header(path)
    if not (header.segments or header.signals):
        return _read_beats(header, request)
    _check_holds_ecg(header)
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
        start_clock=header.start_clock,
        channel=signal.name,
        **read_clock(header.comments),
    )
    return with_reasons(recording, known_gaps)


def _check_holds_ecg(header: Header) -> None:
    if header.signals and all(signal.file_name == _NO_SEGMENT for signal in header.signals):
        record = header.path.stem.removesuffix("_layout")
        raise HeartwireError(
            "This is the layout of a multi-segment record: it lists the signals, and holds no samples. "
            f"Open the record's own header, such as {record}.hea, or that of one of its segments."
        )
    fastest_hz = (header.rate_hz or 0) * max((signal.per_frame for signal in header.signals), default=1)
    if 0 < fastest_hz < limits.MIN_RATE_HZ:
        raise HeartwireError(
            f"The record has one value every {1 / fastest_hz:.3g} s, so it holds trends, such as a monitor's "
            "heart rate, and no ECG. Open the record with the waveforms."
        )


def _read_beats(header: Header, request: Request) -> Recording:
    """A record with no signals is a list of beats, like an RR file."""
    paths = [path for suffix in _ANNOTATORS if (path := header.path.with_suffix(suffix)).is_file()]
    listed = (
        [
            label.sample
            for label in read_annotations(path)
            if label.symbol in BEAT_SYMBOLS and label.sample >= 0
        ]
        for path in paths
    )
    samples = np.unique(next(filter(None, listed), []))  # an .atr file may hold only rhythms
    if len(samples) < 2:
        raise HeartwireError(
            f"The record holds no signal. For its beats, put {header.path.stem}.atr in the same folder."
        )
    times_s = samples / request.settle_rate(header.rate_hz)
    limits.check_duration(times_s[-1])
    linked = np.diff(times_s, prepend=0) <= LONGEST_INTERVAL_S
    after_gaps = np.searchsorted(
        times_s, [start_s + span_s / 2 for start_s, span_s, _ in read_spans(header.comments)]
    )
    linked[after_gaps[after_gaps < len(linked)].astype(int)] = False
    details = {"start_time": header.start_time, "start_clock": header.start_clock, "channel": "RR"}
    return Recording.from_beats(
        times_s, linked, marks=tuple(read_marks(header.comments)), **details, **read_clock(header.comments)
    )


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
    if not segment.signals:
        raise HeartwireError(f"Segment {name} lists no signals. Copy the record again.")
    return segment


def _check_alike(signal: Signal, wanted: Signal, segment: str) -> None:
    if (signal.per_frame, signal.unit) != (wanted.per_frame, wanted.unit):
        raise HeartwireError(
            f"The signal changes its rate or unit in {segment}. Read the segments one by one."
        )
