"""Checks of the board and its link."""

import math
from typing import Any

import numpy as np

from heartwire.codec import CodecSettings
from heartwire.device.logger_status import BLOCK_BYTES, LONGEST_UNSAVED_S, LoggerStatus
from heartwire.device.settings import LONGEST_AWAKE_BATCH_MS
from heartwire.doctor.finding import Checks, Finding
from heartwire.recording import Recording, StreamInfo
from heartwire.stream.host_clock import MeasuredRate

_RATE_TOLERANCE = 0.003
_MAX_LATE_SHARE = 0.01
_LONGEST_PLANNED_S = 0.45  # data sheets allow a flash erase 400 ms
_BUSY_CURE = (
    "The board is kept busy. Take other code, Wi-Fi and Bluetooth out of its boot.py, "
    "or flash it with a lower --rate or --oversample."
)


def check_board(
    recording: Recording, measured: MeasuredRate | None, report: dict[str, Any] | None = None
) -> Checks:
    if report and report.get("self_test") == "passed":
        yield f"The coder passed its self-test on MicroPython {report.get('micropython')}."
    yield from _rate(recording.rate_hz, measured)
    if recording.stream:
        yield from _ticks(recording, recording.stream, report["settings"] if report else {})
        yield from _restarts(recording.stream)
        yield from _storage(recording, recording.stream, report)
    yield from _loss(recording)


def _rate(rate_hz: float, measured: MeasuredRate | None) -> Checks:
    if measured is None:
        return
    error = measured.rate_hz / rate_hz - 1
    uncertainty_hz = 2 * measured.uncertainty * rate_hz
    text = (
        f"The sample rate is {measured.rate_hz:.0f} ± {math.ceil(uncertainty_hz)} Hz by this computer's clock"
    )
    if abs(error) <= _RATE_TOLERANCE + 2 * measured.uncertainty:
        yield f"{text}."
    else:
        yield Finding(
            "sample rate",
            f"{text}, {100 * abs(error):.1f} % {'over' if error > 0 else 'under'} the stated {rate_hz:g} Hz.",
            "Heart rates are off by as much. Flash with the timer sampler; if it stays, try another board.",
        )


def _ticks(recording: Recording, stream: StreamInfo, settings: dict[str, Any]) -> Checks:
    missed_s = _gaps_s(recording, "missed ticks")
    if (
        missed_s
        and len(missed_s) <= _planned_stalls(recording, stream, settings)
        and max(missed_s) <= _LONGEST_PLANNED_S
    ):
        yield f"Writing or waking the radio left gaps of {1000 * sum(missed_s):.0f} ms in all, as it must."
        missed_s = []
    late_share = stream.late_ticks / max(1, recording.length)
    if missed_s:
        text = (
            f"The sampler stalled{_how_often(recording)}: {1000 * sum(missed_s):.0f} ms of signal are gaps."
        )
        yield Finding("missed ticks", text, _BUSY_CURE)
    elif late_share > _MAX_LATE_SHARE:
        text = f"{100 * late_share:.1f} % of ticks came late, by up to {stream.worst_late_us / 1000:.1f} ms."
        yield Finding("late ticks", text, _BUSY_CURE)
    else:
        yield "Samples are taken on time."
    if "failed" in stream.sampler:
        yield Finding(
            "dma fallback",
            "The DMA sampler failed its self-check, so the timer samples instead.",
            "The recording is sound. Flash with --sampler timer to skip the attempt.",
        )


def _planned_stalls(recording: Recording, stream: StreamInfo, settings: dict[str, Any]) -> float:
    """A logger stalls for each block that it writes, and a resting node for each wake."""
    if settings.get("role") == "logger":
        return 2 + stream.wire_bytes / BLOCK_BYTES + recording.duration_s / LONGEST_UNSAVED_S
    if settings.get("role") == "node" and settings.get("batch_ms", 0) > LONGEST_AWAKE_BATCH_MS:
        return (
            2
            + recording.duration_s * 1000 / settings["batch_ms"]
            + 2 * stream.wire_bytes / settings["retry_bytes"]
        )
    return 0


def _storage(recording: Recording, stream: StreamInfo, report: dict[str, Any] | None) -> Checks:
    rate_hz = report["settings"].get("rate_hz", 1000) if report else round(recording.rate_hz)
    logger = LoggerStatus.read(stream.messages, CodecSettings.make(stream.codec, **stream.params), rate_hz)
    if failure := next((text for text in stream.messages if text.startswith("The SD card failed")), None):
        yield Finding(
            "sd card", failure, "Push the card in, format it as FAT32, check its wires, and press EN."
        )
    if logger and (warnings := logger.warnings()):
        yield Finding("storage", str(logger), warnings[0])
    elif logger:
        yield str(logger)


def _how_often(recording: Recording) -> str:
    starts_s = [gap.start_s for gap in recording.gaps if gap.reason == "missed ticks"]
    if len(starts_s) < 3:
        return " and missed ticks"
    return f" and missed ticks {len(starts_s)} times, about every {np.median(np.diff(starts_s)):.2g} s"


def _restarts(stream: StreamInfo) -> Checks:
    crashes = [message for message in stream.messages if message.startswith("crash")]
    if crashes:
        yield Finding(
            "crash",
            f"The firmware had a {' '.join(crashes[0].split())}",
            "Run `heartwire flash` again. If it comes back, report that message.",
        )
    elif stream.restarts:
        yield Finding(
            "restart",
            f"The board restarted {'once' if stream.restarts == 1 else f'{stream.restarts} times'}.",
            "Its power is probably dipping. Try a shorter USB cable or another port, and look for a short.",
        )


def _loss(recording: Recording) -> Checks:
    if lost_s := _gaps_s(recording, "lost frames"):
        yield Finding(
            "loss",
            f"Frames were lost on the way: {100 * sum(lost_s) / recording.duration_s:.1f} % of the signal.",
            "Reseat the USB cable or try a shorter one, with no hub. Move a radio node nearer its gateway.",
        )
    else:
        yield "Every frame arrived."


def _gaps_s(recording: Recording, reason: str) -> list[float]:
    return [gap.duration_s for gap in recording.gaps if gap.reason == reason]
