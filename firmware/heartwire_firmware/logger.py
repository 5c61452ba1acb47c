"""The logger role: the stream goes into a file on the board. The console gets a copy once a host asks."""

from binascii import unhexlify
from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

from heartwire_codec import frame
from heartwire_codec.description import PERIOD_S
from heartwire_codec.runtime import const
from heartwire_firmware import panel
from heartwire_firmware.commands import CLOCK, REPORT, CommandReader
from heartwire_firmware.file_link import FileLink
from heartwire_firmware.link import Link
from heartwire_firmware.stream import Stream

# Frame types of a .hwr file. docs/wire-format.md has their bodies.
_ANCHOR = const(8)
_MARK = const(9)
_ANCHOR_BYTES = const(18)
_MARK_BODY = bytes(8) + b"button"
_STORED_DESCRIPTIONS_MS = const(60000)  # the file needs one; the rest are for their health counters


class Logger(Stream):
    def __init__(
        self, settings: dict, stream_id: int, link: FileLink, console: Link, dma_failure: str
    ) -> None:
        super().__init__(settings, stream_id, link, dma_failure)
        self._file_link = link
        self.gate = link.gate
        self.description_ms = PERIOD_S * 1000
        self._stream_id = stream_id
        self._console = console
        self._panel = panel.Panel(settings)
        self._mark = bytearray(frame.HEADER_BYTES) + _MARK_BODY + bytes(frame.CRC_BYTES)
        self._previewing = False  # on native USB, a write that no host reads can hold up the sampler
        self._stored_ms: int | None = None
        self._worn = False

    def start(self) -> None:
        self._file_link.open()
        super().start()

    def step(self) -> None:
        super().step()
        lead_off = self.leads.flags or self.leads.undecided
        self._worn = self._worn or not lead_off
        if self._panel.pressed():
            length = frame.seal(
                self._mark,
                _MARK,
                self._settings["node_id"],
                self._stream_id,
                self._now(),
                1,
                0,
                len(_MARK_BODY),
            )
            self.link.queue.put(self._mark, length)
        self._panel.show(
            panel.FULL if self._file_link.full else panel.LEAD_OFF if lead_off else panel.RECORDING
        )
        self._console.pump()

    def put(self, buffer: bytearray, length: int) -> None:
        if self._previewing:
            self._console.queue.put(buffer, length)
        if frame.type_of(buffer) == frame.DESCRIPTION:  # type: ignore[arg-type]
            if (
                self._stored_ms is not None
                and ticks_diff(ticks_ms(), self._stored_ms) < _STORED_DESCRIPTIONS_MS
            ):
                return
            self._stored_ms = ticks_ms()
        self.link.queue.put(buffer, length)

    def introduce(self) -> None:
        first = not self._previewing
        self._previewing = True
        self.describe()
        self._say_state()
        if first:
            self.flush()  # a slow coder's frame may be seconds away

    def obey(self, command: int, line: CommandReader) -> None:
        if command == REPORT:
            self._say_state()
        elif command == CLOCK:
            self._store_clock(line.argument())

    def stop(self) -> None:
        self._stored_ms = None
        try:
            super().stop()
        finally:
            self._panel.close()
            self._file_link.close(keep=self._worn)  # plugging it in to download makes no recording

    def _now(self) -> int:
        self.flush()
        return self.encoder.frame_index

    def _store_clock(self, digits: bytes) -> None:
        """The board has no clock of its own. The host's reading becomes an anchor in the file."""
        try:
            body = unhexlify(digits)
        except ValueError:
            body = b""
        if len(body) != _ANCHOR_BYTES:
            self._console.say("refused: clock takes the body of an anchor, in hex digits")
            return
        anchor = frame.build(_ANCHOR, self._settings["node_id"], self._stream_id, self._now(), body)
        self.link.queue.put(anchor, len(anchor))
        self._console.say("ok: clock noted")

    def _say_state(self) -> None:
        link, storage = self._file_link, self._file_link.storage
        if storage.card_failure:
            self._console.say("The SD card failed (%s), so the flash is used." % storage.card_failure[:120])
        place = "on the SD card" if storage.on_card else "in flash"
        state = "full" if link.full else "recording %d" % storage.number
        self._console.say("ok: logger, %s %s, %d KB free" % (state, place, link.free_bytes >> 10))
