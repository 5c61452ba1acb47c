"""The facts that someone far from the board needs, to tell why it misbehaves."""

import platform
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from heartwire.device.board_report import read_report
from heartwire.device.control import Control
from heartwire.errors import HeartwireError
from heartwire.recording import StreamInfo
from heartwire_codec import frame
from heartwire_codec.description import Description
from heartwire_codec.parser import FrameParser

_ASKS = 3  # opening the port may reboot the board, which takes a second or two


@dataclass(frozen=True)
class Timing:
    """The counters are those of the time that doctor listened."""

    missed_ticks: int
    late_ticks: int
    overruns: int
    worst_late_us: int
    load_percent: int
    """The board's own figure for the share of its time that it works, at its highest."""


def host_facts() -> dict[str, str]:
    packages = {name: version(name) for name in ("heartwire", "pyserial", "mpremote")}
    return packages | {"python": platform.python_version(), "system": platform.platform()}


def timing_of(stream: StreamInfo, wire: bytes) -> Timing:
    loads = [0]
    for data in FrameParser().feed(wire, final=True):
        if frame.type_of(data) == frame.DESCRIPTION:
            with suppress(ValueError):
                loads.append(Description.from_frame(data).load_percent)
    return Timing(stream.missed_ticks, stream.late_ticks, stream.overruns, stream.worst_late_us, max(loads))


def ask_for_report(port: str, baud: int) -> tuple[dict[str, Any] | None, list[str]]:
    """From a board that sends no samples: its report if it can give one, and all of its messages."""
    try:
        with Control(port, baud) as control:
            for _ in range(_ASKS):
                control.send("report")
                if control.listen(1, lambda: read_report(control.messages)):
                    break
    except HeartwireError:
        return None, []
    return read_report(control.messages), control.messages
