"""Running every check on one node."""

from dataclasses import dataclass, field, replace
from typing import Any

from heartwire.device.board_report import REPORT_PREFIX, failed_self_test, read_report
from heartwire.doctor.board_checks import check_board
from heartwire.doctor.bug_report import Timing, ask_for_report, host_facts, timing_of
from heartwire.doctor.finding import Finding
from heartwire.doctor.measurements import measure_signal
from heartwire.doctor.signal_checks import check_signal
from heartwire.receiver.node import NodeRecorder
from heartwire.recording import Recording, StreamInfo
from heartwire.stream import read_stream
from heartwire.stream.host_clock import Arrival, MeasuredRate, measure_rate

_ENOUGH_FRAMES = 9
_LONGEST_ENCODING_S = 0.1  # of one holter frame, at 80 MHz


@dataclass(frozen=True)
class Checkup:
    name: str
    setup: str
    rate_hz: float | None
    measured_rate_hz: float | None
    heart_rate_bpm: float | None
    findings: tuple[Finding, ...]
    passed: tuple[str, ...]
    board: dict[str, Any] | None = None
    """The board's own report: versions, self-test, clock, free heap and settings. Older firmware has none."""
    stream: StreamInfo | None = None
    timing: Timing | None = None
    host: dict[str, str] = field(default_factory=host_facts)


def examine(node: NodeRecorder) -> Checkup:
    """For a node whose recording has ended."""
    recording = read_stream(node.output.path)
    measured = _measured_rate(list(node.arrivals))
    measures = measure_signal(recording)
    stream = recording.stream
    report = read_report(stream.messages) if stream else None
    results = [*check_board(recording, measured, report), *check_signal(recording, measures)]
    return Checkup(
        node.name,
        _setup(recording),
        recording.rate_hz,
        round(measured.rate_hz, 1) if measured and measured.uncertainty < 0.01 else None,
        measures.analysis.heart_rate_bpm,
        tuple(result for result in results if isinstance(result, Finding)),
        tuple(result for result in results if isinstance(result, str)),
        report,
        stream and replace(stream, messages=tuple(_remarks(stream.messages))),
        timing_of(stream, node.output.path.read_bytes()) if stream else None,
    )


def examine_silent(port: str, baud: int, failure: str) -> Checkup:
    """For a board that sent no samples. `failure` is what the recorder made of that."""
    report, messages = ask_for_report(port, baud)
    if (report and report.get("self_test") == "failed") or any(map(failed_self_test, messages)):
        finding = Finding(
            "self-test",
            "The coder fails its self-test, so the board will not stream.",
            "Run `heartwire flash`, in case a file is damaged. If the test still fails, this MicroPython "
            "compiles the coder wrongly: install another with `heartwire flash --micropython FILE.bin`.",
        )
    else:
        finding = Finding("no samples", "No samples came.", failure)
    return Checkup(port, "no samples", None, None, None, (finding,), (), report)


def _measured_rate(arrivals: list[Arrival]) -> MeasuredRate | None:
    """Among many frames some come promptly. Each of a slow coder's few may be late by its time to encode."""
    measured = measure_rate(arrivals)
    if measured is None or len(arrivals) >= _ENOUGH_FRAMES:
        return measured
    span_s = arrivals[-1].steady_s - arrivals[0].steady_s
    return MeasuredRate(measured.rate_hz, measured.uncertainty + _LONGEST_ENCODING_S / span_s)


def _remarks(messages: tuple[str, ...]) -> list[str]:
    return [text for text in messages if not text.startswith(REPORT_PREFIX)]


def _setup(recording: Recording) -> str:
    stream = recording.stream
    if stream is None:
        return f"one number a line, {recording.rate_hz:g} Hz"
    return f"{stream.chip}, {recording.rate_hz:g} Hz, {stream.codec}, sampler: {stream.sampler}"
