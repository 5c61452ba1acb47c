"""Checks of the board and its link."""

import math
from typing import Any

import numpy as np

from heartwire.doctor.finding import Checks, Finding
from heartwire.recording import Recording, StreamInfo
from heartwire.stream.host_clock import MeasuredRate

_RATE_TOLERANCE = 0.003
_MAX_LATE_SHARE = 0.01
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
        yield from _ticks(recording, recording.stream)
        yield from _restarts(recording.stream)
    yield from _loss(recording)


def _rate(rate_hz: float, measured: MeasuredRate | None) -> Checks:
    if measured is None:
        return
    error = measured.rate_hz / rate_hz - 1
    doubt_hz = 2 * measured.doubt * rate_hz
    text = f"The sample rate is {measured.rate_hz:.0f} ± {math.ceil(doubt_hz)} Hz by this computer's clock"
    if abs(error) <= _RATE_TOLERANCE + 2 * measured.doubt:
        yield f"{text}."
    else:
        yield Finding(
            "sample rate",
            f"{text}, {100 * abs(error):.1f} % {'over' if error > 0 else 'under'} the stated {rate_hz:g} Hz.",
            "Heart rates are off by as much. Flash with the timer sampler; if it stays, try another board.",
        )


def _ticks(recording: Recording, stream: StreamInfo) -> Checks:
    missed_s = _gaps_s(recording, "missed ticks")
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
