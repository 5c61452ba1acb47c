"""What the board says of itself for a bug report: versions, self-test, memory and settings."""

import gc
import json
import os

import machine

from heartwire_codec import frame
from heartwire_codec.runtime import const
from heartwire_firmware import VERSION
from heartwire_firmware.link import Link

_PIECE_BYTES = const(220)
_LEFT_OUT = ("pmk", "peers", "codec_words")  # the keys are secret, and the description has the words


class Report:
    """One JSON object, in messages that read `ok: report 1/3 ...`. Made early, as that allocates."""

    def __init__(self, settings: dict, stream_id: int, self_test: "str | None") -> None:
        gc.collect()
        facts = {
            "firmware": VERSION,
            "micropython": os.uname().release,
            "machine": os.uname().machine,
            "self_test": self_test,
            "cpu_mhz": machine.freq() // 1000000,
            "free_heap_bytes": gc.mem_free() if hasattr(gc, "mem_free") else None,
            "reset_cause": machine.reset_cause(),
            "settings": {key: value for key, value in settings.items() if key not in _LEFT_OUT},
        }
        text = json.dumps(facts, separators=(",", ":")).encode()
        pieces = (len(text) - 1) // _PIECE_BYTES + 1
        self._frames = []
        for at in range(pieces):
            body = b"ok: report %d/%d " % (at + 1, pieces) + text[at * _PIECE_BYTES : (at + 1) * _PIECE_BYTES]
            self._frames.append(frame.build(frame.MESSAGE, settings["node_id"], stream_id, 0, body))
        self._link: Link | None = None
        self._sent = 0

    def start(self, link: Link) -> None:
        self._link, self._sent = link, 0

    def step(self) -> None:
        """Queue the next message once that cannot crowd out a frame of samples."""
        link = self._link
        if link and link.queue.size <= link.queue.capacity >> 3:
            message = self._frames[self._sent]
            link.queue.put(message, len(message))
            self._sent += 1
            if self._sent == len(self._frames):
                self._link = None
