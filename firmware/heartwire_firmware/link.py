"""What a link is: a queue of frames, and something that sends them without ever waiting."""

from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from heartwire_codec import frame
from heartwire_codec.runtime import const
from heartwire_firmware.frame_queue import FrameQueue

_FINISH_MS = const(1500)  # mpremote waits ten seconds for the REPL


class Link:
    def __init__(
        self, queue_bytes: int, node_id: int, stream_id: int, ring: "bytearray | None" = None
    ) -> None:
        self.queue = FrameQueue(queue_bytes, ring)
        self._node_id = node_id
        self._stream_id = stream_id

    def pump(self) -> None:
        """Send what can be sent now. Allocates nothing."""
        raise NotImplementedError

    def busy(self) -> bool:
        return self.queue.size > 0

    def say(self, text: str) -> None:
        """Queue a message for the user."""
        text = text[: frame.MAX_BODY_BYTES]
        while len(text.encode()) > frame.MAX_BODY_BYTES:
            text = text[:-1]
        message = frame.build(frame.MESSAGE, self._node_id, self._stream_id, 0, text.encode())
        self.queue.put(message, len(message))

    def finish(self) -> None:
        """Send what is left, for a short while. Reads no input, which may already be meant for the REPL."""
        start_ms = ticks_ms()
        self.pump()
        while self.busy() and ticks_diff(ticks_ms(), start_ms) < _FINISH_MS:
            sleep_ms(5)
            self.pump()
