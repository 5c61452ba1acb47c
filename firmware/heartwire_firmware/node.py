"""The node role: the same stream as a wired board's, sent by radio. Its console carries only messages."""

from heartwire_firmware.link import Link
from heartwire_firmware.radio_link import RadioLink
from heartwire_firmware.stream import Stream


class Node(Stream):
    def __init__(
        self, settings: dict, stream_id: int, link: RadioLink, console: Link, dma_failure: str
    ) -> None:
        super().__init__(settings, stream_id, link, dma_failure)
        self._radio_link = link
        self._console = console
        self._open = False

    def start(self) -> None:
        self._radio_link.radio.open()
        self._open = True
        self._console.say("ok: node %d sends by radio. Record from its gateway." % self._settings["node_id"])
        super().start()
        if self._settings["radio_sleep"]:
            self._radio_link.switch_limit_us = self.sampler.slack_us

    def step(self) -> None:
        super().step()
        if self._radio_link.describe_wanted:
            self._radio_link.describe_wanted = False
            self.describe()
        self._console.pump()

    def introduce(self) -> None:
        link = self._radio_link
        self._console.say(
            "ok: node %d sends by radio, which %s between bursts. Its gateway %s."
            % (
                self._settings["node_id"],
                "sleeps" if link.sleeps() else "stays on",
                "answers: record from the gateway" if link.answered else "does not answer",
            )
        )

    def stop(self) -> None:
        try:
            super().stop()
            if self._open:
                self._radio_link.finish()
        finally:
            self._radio_link.radio.close()
