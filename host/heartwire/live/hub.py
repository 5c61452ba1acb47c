"""All live feeds, and the queue that keeps their work off the threads that record."""

import queue
import time
from collections.abc import Callable
from pathlib import Path

from heartwire.live.failures import Failures
from heartwire.live.feed import Delivery, LiveFeed, Outlet
from heartwire_codec.description import Description

# Judging a signal costs more than all else. Many feeds share a budget, so each heart rate updates less often.
_JUDGINGS_PER_S = 40
_LONGEST_REST_S = 3.0


class LiveHub:
    def __init__(self, make_outlet: Callable[[LiveFeed], Outlet] | None = None) -> None:
        self.status = "Waiting for the board."
        """What the receiver is waiting for, in words; empty while all is well."""
        self.failures = Failures()
        self.paths: dict[str, Path] = {}
        """The file that each feed is recorded to."""
        self.kept = True
        """False if those files are thrown away at the end."""
        self.on_stop: Callable[[], None] | None = None
        """Ends the recording, if someone has offered to."""
        self.to_review: str | None = None
        """The feed that was on the page when the user stopped the recording from there."""
        self._make_outlet = make_outlet
        self._feeds: dict[str, LiveFeed] = {}
        self._tasks: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def feeds(self) -> list[LiveFeed]:
        return list(self._feeds.values())

    def open(self, name: str, description: Description, store_mark: Callable[[int, str], None]) -> None:
        """Start a feed, or start it over. Like `post`, this returns at once and leaves the work to `work`."""
        self._tasks.put(lambda: self._open(name, description, store_mark))

    def post(self, name: str, delivery: Delivery) -> None:
        self._tasks.put(lambda: self._feeds[name].take(delivery))

    def work(self, seconds: float) -> None:
        """Decode and analyse what has been posted, for about this long."""
        deadline_s = time.monotonic() + seconds
        while (left_s := deadline_s - time.monotonic()) > 0:
            try:
                task = self._tasks.get(timeout=left_s)
            except queue.Empty:
                return
            self._run(task)

    def finish(self) -> None:
        """Work off the queue, and end every feed."""
        while not self._tasks.empty():
            self._run(self._tasks.get())
        for feed in self.feeds():
            self._run(feed.finish)

    def _run(self, task: Callable[[], None]) -> None:
        with self.failures.contained("the live view"):
            task()

    def _open(self, name: str, description: Description, store_mark: Callable[[int, str], None]) -> None:
        if name in self._feeds:
            self._run(self._feeds[name].finish)
        feed = LiveFeed(name, description, store_mark, self.failures)
        if self._make_outlet:
            with self.failures.contained("the LSL outlet"):
                feed.outlet = self._make_outlet(feed)
        self._feeds[name] = feed
        for each in self._feeds.values():
            each.judge_every(min(_LONGEST_REST_S, len(self._feeds) / _JUDGINGS_PER_S))
