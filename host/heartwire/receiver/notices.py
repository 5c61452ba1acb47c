"""What the recorder has to say, passed on by a thread of its own."""

import queue
import threading
from contextlib import suppress

from heartwire.live.failures import Tell

_MOST_WAITING = 1000
_LAST_WORDS_S = 2.0


class Notices:
    """A terminal may block, as Windows' does while text is selected, or fail. Neither reaches the caller."""

    def __init__(self, tell: Tell) -> None:
        self._tell = tell
        self._waiting: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._pass_on, name="notices", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def tell(self, text: str) -> None:
        if self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put(text)

    def close(self) -> None:
        self._waiting.put(None)
        self._thread.join(_LAST_WORDS_S)

    def _pass_on(self) -> None:
        for text in iter(self._waiting.get, None):
            with suppress(Exception):  # there is nowhere left to report it
                self._tell(text)
