"""The live status in the terminal: heart rate, lead-off, loss and bit rate."""

import re
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from rich.console import Group
from rich.live import Live
from rich.text import Text

from heartwire.cli import console

if TYPE_CHECKING:
    from heartwire.live import LiveFeed, LiveHub

_REDRAW_S = 0.25
_LOG_EVERY_S = 10.0
_MAX_ROWS = 12
_LAST_DRAW_S = 2.0


class LiveStatus:
    """Redraws in place on a terminal. Elsewhere it logs a line now and then, and when the state changes.

    It has a thread of its own, since a terminal can block for as long as it likes.
    """

    def __init__(self, hub: "LiveHub") -> None:
        self._hub = hub
        self._live = Live(console=console.err, auto_refresh=False, transient=True, redirect_stdout=False)
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawn, name="status", daemon=True)
        self._logged_at_s = 0.0
        self._logged_states: list[str] = []

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join(_LAST_DRAW_S)

    def update(self) -> None:
        now_s = time.monotonic()
        feeds = self._hub.feeds()
        lines = [_line(feed, named=len(feeds) > 1) for feed in feeds[:_MAX_ROWS]]
        if len(feeds) > _MAX_ROWS:
            lines.append(f"and {len(feeds) - _MAX_ROWS} more nodes")
        advice = _advice(feeds)
        if console.err.is_terminal:
            rows = [*lines, self._hub.status] if self._hub.status else lines
            texts = (Text(console.plain(row), no_wrap=True, overflow="ellipsis") for row in rows)
            self._live.start()
            warnings = (Text(console.plain(row), style="bold red") for row in advice)
            self._live.update(Group(*warnings, *texts), refresh=True)
            return
        # "No beat seen for 7 s" is the same state a second later.
        states = [re.sub(r"\d+", "", state) for state in [*map(_state, feeds[:_MAX_ROWS]), *advice]]
        if states != self._logged_states or now_s - self._logged_at_s >= _LOG_EVERY_S:
            self._logged_states, self._logged_at_s = states, now_s
            for line in advice + lines:
                console.note(line)

    def _keep_drawn(self) -> None:
        while not self._ended.wait(_REDRAW_S):
            with self._hub.failures.contained("showing the status"):
                self.update()
        with suppress(Exception):
            self._live.stop()


def _state(feed: "LiveFeed") -> str:
    if not feed.link.connected:
        return "No signal from the board"
    status = feed.status
    return f"{status.text}, AF-like rhythm" if status.af_like and status.usable else status.text


def _advice(feeds: list["LiveFeed"]) -> list[str]:
    """For what may be the heart, on whichever node. It has a line of its own, so that it is never cut off."""
    urgent = [feed for feed in feeds if feed.status.advice and feed.link.connected][:_MAX_ROWS]
    return [
        f"{f'{feed.name}: ' * (len(feeds) > 1)}{feed.status.text}. {feed.status.advice}" for feed in urgent
    ]


def _line(feed: "LiveFeed", named: bool) -> str:
    link, bpm = feed.link, feed.status.heart_rate_bpm
    minutes, seconds = divmod(int(feed.head / feed.rate_hz), 60)
    cells = [
        f"{minutes // 60}:{minutes % 60:02}:{seconds:02}",
        f"{bpm:3.0f} bpm" if bpm and link.connected else " -- bpm",
        f"lost {link.lost_percent:.1f} %",
        f"{link.bits_per_s / 1000:.1f} kbit/s",
        _state(feed),
    ]
    return "   ".join([feed.name, *cells] if named else cells)
