"""How a node's link is doing."""

import time
from collections import deque
from dataclasses import dataclass

from heartwire.errors import HeartwireError
from heartwire.live.burst_pace import Pace
from heartwire.stream import descriptions
from heartwire_codec.description import SAMPLERS, Description

_QUIET_S = 3.0  # beyond the silence that is usual for the node


@dataclass(frozen=True)
class LinkHealth:
    connected: bool
    bits_per_s: float
    lost_percent: float
    gaps: int
    restarts: int
    late_ticks: int
    codec: str
    sampler: str
    message: str
    """The board's last message, such as the reason for a crash."""
    frame_s: float = 0.0
    """How much signal a frame holds at most."""


class LinkMeter:
    def __init__(self, description: Description) -> None:
        self.description = description
        self.received_samples = self.lost_samples = self.gaps = self.restarts = 0
        self.message = ""
        self.pace = Pace()
        self._heard_at_s = time.monotonic()
        self._recent: deque[tuple[int, int]] = deque(maxlen=64)  # bytes and samples of each frame

    def count_frame(self, frame_bytes: int, samples: int) -> None:
        self._recent.append((frame_bytes, samples))
        self._heard_at_s = time.monotonic()
        if samples:
            self.pace.note(samples / self.description.rate_hz, self._heard_at_s, self.description.node_id > 0)

    def health(self) -> LinkHealth:
        description, recent = self.description, self._recent.copy()
        frames_s = [samples / description.rate_hz for _, samples in recent]
        return LinkHealth(
            connected=time.monotonic() - self._heard_at_s < _QUIET_S + self.pace.silence_s,
            bits_per_s=8 * sum(size for size, _ in recent) / (sum(frames_s) or 1),
            lost_percent=100 * self.lost_samples / max(1, self.lost_samples + self.received_samples),
            gaps=self.gaps,
            restarts=self.restarts,
            late_ticks=description.late_ticks,
            codec=_codec_name(description),
            sampler=descriptions.named(SAMPLERS, description.sampler),
            message=self.message,
            frame_s=self.pace.frame_s,
        )


def _codec_name(description: Description) -> str:
    try:
        return "text" if descriptions.is_plain(description) else descriptions.settings_of(description).name
    except HeartwireError:
        return f"unknown ({description.codec_id})"
