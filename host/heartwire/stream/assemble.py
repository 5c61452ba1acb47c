"""From a stream's bytes to recordings: one for each node and sample rate in it."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.recording import Gap, Mark, Recording, StreamInfo
from heartwire.stream import descriptions, hwr_file, plain
from heartwire.stream.arrival_log import ARRIVALS
from heartwire.stream.frame_sorter import Axis
from heartwire.stream.frame_table import Bytes, FrameTable, scan
from heartwire.stream.host_clock import Arrival, measure_rate, zero_time_s
from heartwire.stream.samples import lay_out
from heartwire.stream.sketch_axis import has_arrivals, sketch_recording
from heartwire.stream.table_sorting import SortedSegment, sort_frames
from heartwire_codec import frame
from heartwire_codec.description import CALIBRATIONS, CHIPS, PERIOD_S, SAMPLERS, Description
from heartwire_codec.registry import HOLTER, description_period_s

_TIMED_TYPES = (frame.SAMPLES, frame.DESCRIPTION, hwr_file.ANCHOR, hwr_file.MARK, ARRIVALS)
_MAX_MESSAGES = 100  # a board that keeps crashing says the same for hours
_MAX_DRIFT_UNCERTAINTY = 20e-6  # a crystal's own tolerance; a wired board gets there in about five minutes
_MAX_WIRE_DELAY_S = 10.0  # a buffer's worth; more is a clock that jumped, or a replay at another speed
_MAX_RADIO_DELAY_S = 660.0  # a resting node holds its frames for up to ten minutes
_MAX_GAIN_RATIO = 1.02  # one chip's calibration repeats well within this; more means other settings
_MAX_GUESSED_RATE_ERROR = 0.2  # a measured rate further than this from the first guess is a stall or a replay
_MAX_DRIFT = 0.02  # beyond any oscillator: a replay at another speed
_HEALTH_STRIDE = 8  # descriptions; no 16-bit counter can wrap in between


def assemble(data: Bytes, name: str = "", sketch_rate_hz: float | None = None) -> list[Recording]:
    """The longest comes first. Raises HeartwireError if there is none."""
    table = scan(data)
    recordings = []
    refusal = None
    for node_id in np.flatnonzero(np.bincount(table.node_id)).tolist():
        own = table.take(table.node_id == node_id)
        pieces = sort_frames(data, own.take(np.isin(own.type, _TIMED_TYPES)))
        by_rate, warnings, unknown = _usable(pieces)
        refusal = unknown or refusal
        usable = [piece for piece in pieces if piece.segment.description and piece.segment.frames]
        if has_arrivals(usable):
            sketch = sketch_recording(data, usable, sketch_rate_hz)
            recordings.append(replace(sketch, name=name, warnings=(*warnings, *sketch.warnings)))
            continue
        recordings += [_recording(data, own, group, name, warnings) for group in by_rate.values()]
    if recordings:
        return sorted(recordings, key=lambda one: -sum(len(part.samples) for part in one.parts))
    if refusal:
        raise refusal
    if (table.type == frame.SAMPLES).any():
        raise HeartwireError(
            f"{name or 'The data'} has frames but no stream description to decode them with. "
            f"A board repeats it every {PERIOD_S} s ({description_period_s(HOLTER)} s with holter), "
            "so record for longer than that."
        )
    raise HeartwireError(
        f"{name or 'The data'} holds no Heartwire samples. Record again, and if no trace shows, "
        "run `heartwire doctor`."
    )


def _usable(
    pieces: list[SortedSegment],
) -> tuple[dict[int, list[SortedSegment]], list[str], HeartwireError | None]:
    """The segments that can be decoded, by rate; warnings about the rest; and why a coder was refused."""
    by_rate: dict[int, list[SortedSegment]] = defaultdict(list)
    last = refusal = None
    left_out = 0
    any_samples = any(piece.segment.frames for piece in pieces)
    for piece in pieces:
        segment = piece.segment
        if last and segment.resumes(last):
            segment.description = last.description
        try:
            if segment.description:
                descriptions.check_decodable(segment.description)
        except HeartwireError as error:
            refusal, segment.description = error, None
        if segment.description is None:
            left_out += int((piece.table.type == frame.SAMPLES).sum())
        elif segment.frames or not any_samples:
            by_rate[segment.description.rate_hz].append(piece)
            last = segment
    cause = refusal or "They have a stray sample index, or their description was lost."
    return by_rate, [f"Frames left out: {left_out}. {cause}"] if left_out else [], refusal


def _recording(
    data: Bytes, node_table: FrameTable, pieces: list[SortedSegment], name: str, warnings: list[str]
) -> Recording:
    description = pieces[0].description
    axis = Axis(description.rate_hz)
    for piece in pieces:
        axis.place(piece.segment)
    parts, gaps = lay_out(data, pieces)
    rate_hz, drift_ppm, rate_warnings = _rate(pieces)
    marks = hwr_file.read_marks(
        (index + piece.segment.offset, table.frame(data, row))
        for piece in pieces
        for table, indices in [piece.of_type(hwr_file.MARK)]
        for row, index in enumerate(indices.tolist())
    )
    return Recording(
        parts,
        rate_hz,
        unit=descriptions.unit_of(description),
        scale=descriptions.scale_of(description),
        adc=descriptions.adc_of(description),
        start_time=_start_time(pieces, rate_hz),
        drift_ppm=drift_ppm,
        gaps=tuple(Gap(start / rate_hz, (stop - start) / rate_hz, reason) for start, stop, reason in gaps),
        marks=tuple(Mark(min(max(0, at), parts[-1].stop) / rate_hz, text) for at, text in sorted(marks)),
        warnings=(*warnings, *rate_warnings, *_restart_warnings(pieces)),
        name=name,
        channel=f"node {description.node_id}",
        stream=None if descriptions.is_plain(description) else _stream_info(data, node_table, pieces),
    )


def _rate(pieces: list[SortedSegment]) -> tuple[float, float | None, list[str]]:
    """The axis's rate, the board's drift from it, and a warning if the rate is only the host's measure."""
    description = pieces[0].description
    anchors = max((piece.anchors for piece in pieces), key=len)
    measured = measure_rate([Arrival(index, moment.steady_s) for index, moment in anchors])
    given_hz = plain.given_rate_hz(description) if descriptions.is_plain(description) else description.rate_hz
    rate_hz = float(given_hz or description.rate_hz)
    error = measured.rate_hz / rate_hz - 1 if measured else math.inf
    if given_hz is None:
        rate_hz = round(rate_hz * (1 + error), 2) if abs(error) < _MAX_GUESSED_RATE_ERROR else rate_hz
        return rate_hz, None, [f"The board gave no rate or times; {rate_hz:g} Hz is by the computer's clock."]
    if measured and measured.uncertainty <= _MAX_DRIFT_UNCERTAINTY and abs(error) <= _MAX_DRIFT:
        return rate_hz, round(error * 1e6, 2), []
    return rate_hz, None, []


def _start_time(pieces: list[SortedSegment], rate_hz: float) -> datetime | None:
    """By the wall clock as it stood at the first anchor, whatever was done to it later."""
    for piece in pieces:
        if piece.anchors:
            index, moment = piece.anchors[0]
            # A radio's first frame may have waited for its burst; the next anchors show for how long.
            zeros_s = [zero_time_s([arrival], rate_hz) for arrival in piece.segment.early_arrivals]
            longest_s = _MAX_RADIO_DELAY_S if piece.description.node_id else _MAX_WIRE_DELAY_S
            waited_s = zeros_s[0] - min(one for one in zeros_s if one >= zeros_s[0] - longest_s)
            with suppress(OverflowError):
                return moment.wall - timedelta(seconds=(index + piece.segment.offset) / rate_hz + waited_s)
    return None


def _restart_warnings(pieces: list[SortedSegment]) -> list[str]:
    warnings = []
    if not all(piece.segment.restart_timed for piece in pieces):
        warnings.append("The board restarted and no clock timed it, so the length of that gap is a guess.")
    gains = [piece.description.nv_per_count for piece in pieces]
    if max(gains) > _MAX_GAIN_RATIO * min(gains):
        warnings.append("The board's calibration changed during the recording. Voltages use the first.")
    return warnings


def _stream_info(data: Bytes, node_table: FrameTable, pieces: list[SortedSegment]) -> StreamInfo:
    histories = [_health_history(data, piece) for piece in pieces]
    steps = [step for history in histories for step in pairwise(history)]

    def counted(counter: str) -> int:
        return sum((getattr(new, counter) - getattr(old, counter)) & 0xFFFF for old, new in steps)

    description = pieces[0].description
    settings = descriptions.settings_of(description)
    message_rows = np.flatnonzero(node_table.type == frame.MESSAGE)[:_MAX_MESSAGES].tolist()
    return StreamInfo(
        description.node_id,
        settings.name,
        settings.params,
        descriptions.named(SAMPLERS, description.sampler),
        descriptions.named(CHIPS, description.chip),
        descriptions.named(CALIBRATIONS, description.calibration),
        wire_bytes=int(node_table.length[node_table.type < hwr_file.ANCHOR].sum()),
        missed_ticks=counted("missed_ticks"),
        late_ticks=counted("late_ticks"),
        overruns=counted("overruns"),
        worst_late_us=max((one.worst_late_us for history in histories for one in history), default=0),
        restarts=sum(piece.segment.after_restart for piece in pieces),
        messages=tuple(descriptions.message_text(node_table.frame(data, row)) for row in message_rows),
    )


def _health_history(data: Bytes, piece: SortedSegment) -> list[Description]:
    table, indices = piece.of_type(frame.DESCRIPTION)
    rows = np.argsort(indices, kind="stable").tolist()
    history = []
    for row in rows[::_HEALTH_STRIDE] + rows[-1:]:
        with suppress(ValueError):
            history.append(Description.from_frame(table.frame(data, row)))
    return history
