"""The node role: the same stream as a wired board's, sent by radio. Its console carries messages."""

from heartwire_codec import frame
from heartwire_firmware.commands import PREVIEW, CommandReader
from heartwire_firmware.link import Link
from heartwire_firmware.radio import DESCRIBE_FLAG, REPORT_FLAG
from heartwire_firmware.radio_link import RadioLink
from heartwire_firmware.stream import Stream


class Node(Stream):
    def __init__(
        self, settings: dict, stream_id: int, link: RadioLink, console: Link, dma_failure: str
    ) -> None:
        super().__init__(settings, stream_id, link, dma_failure)
        self._radio_link = link
        self.gate = link.gate
        self._console = console
        self._open = False
        self._previewing = False

    def start(self) -> None:
        self._radio_link.radio.open()
        self._open = True
        self._console.say("ok: node %d sends by radio. Record from its gateway." % self._settings["node_id"])
        super().start()
        self.sampler.on_block = self._drain_if_held_up
        if self._settings["radio_sleep"]:
            self._radio_link.switch_limit_us = self.sampler.slack_us

    def step(self) -> None:
        super().step()
        requests, self._radio_link.requests = self._radio_link.requests, 0
        if requests & DESCRIBE_FLAG:
            self.describe()
        if requests & REPORT_FLAG:
            self.report_wanted = True
        self._console.pump()

    def introduce(self) -> None:
        link = self._radio_link
        self._console.say(
            "ok: node %d sends by radio, which %s between bursts. Its gateway %s.%s"
            % (
                self._settings["node_id"],
                "sleeps" if link.sleeps() or link.gate else "stays on",
                "answers: record from the gateway" if link.answered else "does not answer",
                " Radio errors: %d." % link.radio.errors if link.radio.errors else "",
            )
        )

    def obey(self, command: int, line: CommandReader) -> None:
        """`preview` copies a description and the next frame of samples to the console, for `flash`."""
        if command == PREVIEW:
            self._previewing = True
            self.describe()

    def put(self, buffer: bytearray, length: int) -> None:
        self.link.queue.put(buffer, length)
        if self._previewing:
            self._console.queue.put(buffer, length)
            self._previewing = frame.type_of(buffer) != frame.SAMPLES  # type: ignore[arg-type]

    def stop(self) -> None:
        try:
            super().stop()
            if self._open:
                self._radio_link.finish()
        finally:
            self._radio_link.radio.close()

    def _drain_if_held_up(self) -> None:
        """Runs in the timer's callback. While the main loop waits in `send`, the encoder is free to use."""
        if self._radio_link.radio.held_up():
            self.drain()
