"""The recordings on a logger, reached through its REPL. It needs none of the firmware's own files."""

import json
import zlib
from contextlib import suppress
from dataclasses import dataclass

from mpremote.transport import TransportExecError

from heartwire.device.manifest import SETTINGS_FILE
from heartwire.device.repl import Repl
from heartwire.errors import HeartwireError
from heartwire_codec import frame
from heartwire_codec.description import Description
from heartwire_codec.parser import FrameParser

_FOLDERS = ("/recordings", "/sd/recordings")
_HEAD_BYTES = 512
_TAIL_BYTES = 2048  # reaches past a block's padding
_TRIES = 4
_SLOWEST_HASH_BYTES_PER_S = 20_000

_HELPERS = """
import binascii, hashlib, os, struct, sys
def hw_list(folder):
    try:
        return [(name, os.stat(folder + '/' + name)[6]) for name in os.listdir(folder)]
    except OSError:
        return []
def hw_send(path, start, size):
    with open(path, 'rb') as file:
        file.seek(start)
        data = file.read(size)
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.write(struct.pack('<I', binascii.crc32(data)))
def hw_hash(path):
    digest = hashlib.sha256()
    with open(path, 'rb') as file:
        while data := file.read(1024):
            digest.update(data)
    return digest.digest()
"""
_MOUNT_CARD = """
import machine, vfs
if 'sd' not in os.listdir('/'):
    vfs.mount(machine.SDCard(slot=2, **{pins!r}), '/sd')
"""


@dataclass(frozen=True)
class Stored:
    """One recording on a board."""

    path: str
    number: int
    size_bytes: int
    description: Description | None
    first_index: int
    stop_index: int

    @property
    def on_card(self) -> bool:
        return self.path.startswith("/sd/")

    @property
    def duration_s(self) -> float:
        samples = (self.stop_index - self.first_index) & frame.INDEX_MASK
        return samples / self.description.rate_hz if self.description else 0.0

    @property
    def label(self) -> str:
        """Numbers start over once a board is erased, so part of the random stream id goes with them."""
        stream_id = self.description.stream_id if self.description else 0
        return f"{self.number:04d}-{stream_id & 0xFFFF:04x}"


class LoggerStorage:
    def __init__(self, repl: Repl) -> None:
        self._repl = repl
        self.card_failure: str | None = None
        repl.run(_HELPERS)
        if pins := self._card_pins():
            try:
                repl.run(_MOUNT_CARD.format(pins=pins))
            except TransportExecError as error:
                self.card_failure = error.error_output.strip().splitlines()[-1]

    def recordings(self) -> list[Stored]:
        """Oldest first, the flash's before the card's. An empty file is a power-on too short to record."""
        found = []
        for folder in _FOLDERS:
            for name, size_bytes in sorted(self._repl.evaluate(f"hw_list({folder!r})", timeout_s=60)):
                stem, _, suffix = name.partition(".")
                if size_bytes and stem.isdecimal() and suffix.lower() == "hwr":
                    found.append(self._look_at(f"{folder}/{name}", int(stem), size_bytes))
        return found

    def read(self, path: str, start: int, size: int) -> bytes:
        """Binary, and so a third faster than text. A piece that the cable damaged is asked for again."""
        for _ in range(_TRIES):
            reply = self._repl.run_for_bytes(f"hw_send({path!r},{start},{size})", size + 4)
            if reply and zlib.crc32(reply[:size]) == int.from_bytes(reply[size:], "little"):
                return reply[:size]
        raise HeartwireError(
            f"Part of {path} arrived damaged {_TRIES} times in a row. Try another USB cable or socket, with "
            "no hub, and run the command again: it goes on where it stopped."
        )

    def sha256(self, stored: Stored) -> bytes:
        timeout_s = 30 + stored.size_bytes / _SLOWEST_HASH_BYTES_PER_S
        digest: bytes = self._repl.evaluate(f"hw_hash({stored.path!r})", timeout_s)
        return digest

    def erase(self, stored: Stored) -> None:
        self._repl.run(f"os.remove({stored.path!r})", timeout_s=60)

    def _card_pins(self) -> object:
        with suppress(FileNotFoundError, ValueError, AttributeError):
            return json.loads(self._repl.transport.fs_readfile(f"/{SETTINGS_FILE}", 1024)).get("sd_card")
        return None

    def _look_at(self, path: str, number: int, size_bytes: int) -> Stored:
        head = FrameParser().feed(self.read(path, 0, min(size_bytes, _HEAD_BYTES)), final=True)
        start = max(0, size_bytes - _TAIL_BYTES)
        tail = FrameParser().feed(self.read(path, start, size_bytes - start), final=True)
        ends = [
            frame.index_of(one) + frame.count_of(one) for one in tail if frame.type_of(one) == frame.SAMPLES
        ]
        for data in head:
            if frame.type_of(data) == frame.DESCRIPTION and ends:
                with suppress(ValueError):
                    description = Description.from_frame(data)
                    return Stored(path, number, size_bytes, description, frame.index_of(data), ends[-1])
        return Stored(path, number, size_bytes, None, 0, 0)
