"""Running every check on one node."""

from dataclasses import dataclass

from heartwire.doctor.board_checks import check_board
from heartwire.doctor.finding import Finding
from heartwire.doctor.measurements import measure_signal
from heartwire.doctor.signal_checks import check_signal
from heartwire.receiver.node import NodeRecorder
from heartwire.recording import Recording
from heartwire.stream import read_stream
from heartwire.stream.host_clock import measure_rate


@dataclass(frozen=True)
class Checkup:
    name: str
    setup: str
    rate_hz: float
    measured_rate_hz: float | None
    heart_rate_bpm: float | None
    findings: tuple[Finding, ...]
    passed: tuple[str, ...]


def examine(node: NodeRecorder) -> Checkup:
    """For a node whose recording has ended."""
    recording = read_stream(node.output.path)
    measured = measure_rate(list(node.arrivals))
    measures = measure_signal(recording)
    results = [*check_board(recording, measured), *check_signal(recording, measures)]
    return Checkup(
        node.name,
        _setup(recording),
        recording.rate_hz,
        round(measured.rate_hz, 1) if measured and measured.doubt < 0.01 else None,
        measures.analysis.heart_rate_bpm,
        tuple(result for result in results if isinstance(result, Finding)),
        tuple(result for result in results if isinstance(result, str)),
    )


def _setup(recording: Recording) -> str:
    stream = recording.stream
    if stream is None:
        return f"one number a line, {recording.rate_hz:g} Hz"
    return f"{stream.chip}, {recording.rate_hz:g} Hz, {stream.codec}, sampler: {stream.sampler}"
