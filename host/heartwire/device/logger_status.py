"""What a logger says of its storage, how long that will last, and telling it the time."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from heartwire.codec import CodecSettings
from heartwire.stream import host_clock, hwr_file
from heartwire_codec import frame

NIGHT_HOURS = 8
# With this ceiling on holter's rate, a night fits a 4 MiB board whatever the noise.
NIGHT_BITS_PER_S = 460

# As in firmware/heartwire_firmware/file_link.py.
BLOCK_BYTES = 4096
LONGEST_UNSAVED_S = 108
_MOST_PADDING_BYTES = 1024
_BLOCK_OVERHEAD_BYTES = 28  # littlefs's pointers, and the frame that a write's gap cuts in two

_STATE = re.compile(r"ok: logger, (?:full|recording (\d+)) (in flash|on the SD card), (\d+) KB free")


@dataclass(frozen=True)
class LoggerStatus:
    recording: int | None
    """The number of the one under way; None when the logger is full."""
    on_card: bool
    free_bytes: int
    typical_hours: float
    least_hours: float
    """Whatever the signal, while the electrodes stay on."""

    @classmethod
    def read(cls, messages: Sequence[str], codec: CodecSettings, rate_hz: int) -> "LoggerStatus | None":
        """From a board's messages. None unless it is a logger."""
        state = next(filter(None, map(_STATE.fullmatch, reversed(messages))), None)
        if state is None:
            return None
        free_bytes = 1024 * int(state[3])
        rates = codec.typical_bits_per_s(rate_hz), codec.worst_bits_per_sample(rate_hz) * rate_hz
        typical, least = (math.floor(10 * hours_that_fit(free_bytes, rate)) / 10 for rate in rates)
        return cls(int(state[1]) if state[1] else None, "card" in state[2], free_bytes, typical, least)

    def warnings(self) -> list[str]:
        if self.typical_hours >= NIGHT_HOURS:
            return []
        return [
            f"A night of {NIGHT_HOURS} hours will not fit. `heartwire download --erase` frees what earlier "
            "recordings take; the holter coder, a lower max_bits_per_s or an SD card gives more."
        ]

    def __str__(self) -> str:
        place = "The SD card" if self.on_card else "The board's flash"
        if self.recording is None:
            return f"{place} is full, so nothing is being recorded."
        return (
            f"{place} has room for about {_hours(self.typical_hours)} of recording, "
            f"and at least {_hours(min(self.least_hours, self.typical_hours))}."
        )


def _hours(hours: float) -> str:
    return f"{hours:.1f} hours" if hours < 100 else f"{hours / 24:.0f} days"


def block_seconds(bits_per_s: float) -> float:
    """How long a block lasts. One that is nearly full when a write falls due is padded."""
    filling_s = 8 * (BLOCK_BYTES - _BLOCK_OVERHEAD_BYTES) / bits_per_s
    nearly_s = 8 * (BLOCK_BYTES - _MOST_PADDING_BYTES) / bits_per_s
    return min(filling_s, LONGEST_UNSAVED_S * math.ceil(nearly_s / LONGEST_UNSAVED_S))


def hours_that_fit(free_bytes: int, bits_per_s: float) -> float:
    return free_bytes / BLOCK_BYTES * block_seconds(bits_per_s) / 3600


def clock_command() -> str:
    """The line that dates a logger's current recording. Other boards ignore it."""
    wall = host_clock.now().wall
    # The next reading may come from another computer, so the wall clock stands in for the steady one.
    anchor = hwr_file.anchor_frame(0, 0, 0, host_clock.Moment(wall.timestamp(), wall))
    return f"clock {frame.body_of(anchor).hex()}"
