"""What is plugged in: chip, MicroPython version and address; or why there is no MicroPython to ask."""

import re
from dataclasses import dataclass

from heartwire.device.board import Board, load_board
from heartwire.device.chips import CHIPS, Chip, chip_of_machine
from heartwire.device.image import install_instructions
from heartwire.device.repl import Repl
from heartwire.errors import HeartwireError
from heartwire_codec.parser import FrameParser

_ROM_CHIPS = {b"ESP-ROM:esp32s3": "esp32s3", b"ESP-ROM:esp32c3": "esp32c3", b"ets J": "esp32"}


@dataclass(frozen=True)
class Identity:
    chip: Chip
    machine: str
    """MicroPython's name for the board."""
    micropython: str
    mac: str

    @property
    def version(self) -> tuple[int, ...]:
        return tuple(int(number) for number in re.findall(r"\d+", self.micropython)[:2])

    @property
    def is_new_enough(self) -> bool:
        return self.version >= self.chip.oldest_micropython

    def likely_board(self) -> Board:
        has_psram = self.chip.name == "esp32" and "spiram" in self.machine.lower()
        return load_board("esp32-wrover" if has_psram else self.chip.default_board)


def identify(repl: Repl) -> Identity:
    repl.run("import machine, os")
    name, release = repl.evaluate("(os.uname().machine, os.uname().release)")
    chip = chip_of_machine(name)
    if chip is None:
        titles = ", ".join(each.title for each in CHIPS.values())
        raise HeartwireError(
            f'The board on {repl.port} is "{name}". Heartwire runs on these chips: {titles}.'
        )
    return Identity(chip, name, release, repl.evaluate("machine.unique_id()").hex())


def too_old(port: str, identity: Identity) -> HeartwireError:
    oldest = ".".join(map(str, identity.chip.oldest_micropython))
    return HeartwireError(
        f"The board has MicroPython {identity.micropython}, and Heartwire needs {oldest} or later on the "
        f"{identity.chip.title}.\n{install_instructions(port, identity.chip)}"
    )


def miscompiles(port: str, identity: Identity) -> HeartwireError:
    return HeartwireError(
        f"The board has MicroPython {identity.micropython}, which compiles Heartwire's coders wrongly on the "
        f"{identity.chip.title}. Install a later release; the board keeps its files.\n"
        f"{install_instructions(port, identity.chip)}"
    )


def sounds_like_micropython(heard: bytes) -> bool:
    """Whether a board that gave no prompt still showed signs of MicroPython, and so may hold files."""
    signs = (b"MicroPython", b"MPY:", b"KeyboardInterrupt", b"Traceback (most recent")
    return any(sign in heard for sign in signs) or bool(FrameParser().feed(heard))


def explain_no_prompt(port: str, heard: bytes) -> HeartwireError:
    """The cause and the cure, judged by what the board sent in answer to Ctrl-C and a reset."""
    if b"filesystem appears to be corrupted" in heard:
        return HeartwireError(
            "MicroPython finds the board's file system damaged. Erase the board with "
            f"`esptool --port {port} erase-flash`, which deletes its files.\n{install_instructions(port)}"
        )
    if sounds_like_micropython(heard):
        return HeartwireError(
            f"The program on {port} does not stop for Ctrl-C. Run this command again, "
            "and press the board's EN (or RST) button as it starts."
        )
    if b"waiting for download" in heard:
        cause = (
            "The board is waiting in its bootloader. If it already has MicroPython, let go of BOOT, take any "
            "wire off the boot pin, press EN (or RST) and run this command again."
        )
    elif b"invalid header" in heard or b"flash read err" in heard:
        cause = "The board's flash holds no program, so it has no MicroPython."
    elif heard:
        cause = f"The board runs something other than MicroPython. It sends: {last_words(heard, lines=2)}"
    else:
        cause = (
            f"Nothing answers on {port}. Most likely the board has no MicroPython yet. If it has, press its "
            "EN (or RST) button, and see that `heartwire ports` lists this port."
        )
    chip = next((CHIPS[name] for sign, name in _ROM_CHIPS.items() if sign in heard), None)
    return HeartwireError(f"{cause}\n{install_instructions(port, chip)}")


def last_words(heard: bytes, lines: int) -> str:
    """The end of what a board sent, as printable text."""
    text = re.sub(r"[^ -~\n]", "", heard[-2000:].decode("ascii", "ignore"))
    kept = [line[:160] for line in text.splitlines() if line.strip()][-lines:]
    return "\n".join(kept) or "bytes that are not text"
