"""From a board on a port to a board that streams."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from heartwire.codec import CodecSettings
from heartwire.device.board import Board, load_board
from heartwire.device.control import Control
from heartwire.device.identity import (
    Identity,
    explain_no_prompt,
    identify,
    miscompiles,
    sounds_like_micropython,
    too_old,
)
from heartwire.device.image import Image, write_image
from heartwire.device.install import Installed, Progress, install_files
from heartwire.device.logger_status import LoggerStatus, clock_command
from heartwire.device.manifest import MAIN_FILE, board_files
from heartwire.device.network import Network, load_network
from heartwire.device.repl import NoPromptError, Repl
from heartwire.device.serial_ports import DEFAULT_BAUD, candidates, close_port
from heartwire.device.settings import Batching, DeviceSettings
from heartwire.device.startup import SelfTestError, confirm_running, decoded_samples
from heartwire.errors import HeartwireError
from heartwire_codec.description import Description

FIRST_BOOT_S = 4.0  # a new MicroPython formats its file system, and must not be interrupted at it


@dataclass(frozen=True)
class Request:
    """What the user asks for. Whatever is None is worked out from the board that answers."""

    board: Board | None = None
    pins: tuple[int, int | None, int | None] | None = None
    """Signal, LO+ and LO-, in place of the board file's."""
    rate_hz: int = 1000
    codec: CodecSettings = field(default_factory=CodecSettings.make)
    sampler: str = "timer"
    oversample: int = 1
    node_id: int | None = None
    baud: int = DEFAULT_BAUD
    role: str = "wired"
    network_file: Path = Path("heartwire-network.json")
    channel: int | None = None
    force: bool = False
    batching: Batching = field(default_factory=Batching)

    def wired_settings(self, detected: Board | None = None) -> DeviceSettings:
        board = self.board or detected or load_board()
        if self.pins and (self.board or detected):
            signal, plus, minus = self.pins
            board = replace(board, signal_pin=signal, lead_off_plus_pin=plus, lead_off_minus_pin=minus)
        node_id = self.node_id or 0
        return DeviceSettings(
            board, self.rate_hz, self.codec, self.sampler, self.oversample, node_id, self.baud
        )


@dataclass(frozen=True)
class Flashed:
    port: str
    identity: Identity
    settings: DeviceSettings
    installed: Installed
    description: Description | None
    """What the board says of its stream. A gateway has none."""
    messages: tuple[str, ...]
    next_step: str
    decoded_samples: int = 0
    """How many of the board's first samples the host decoded. A gateway has none."""
    logger: LoggerStatus | None = None


def flash_board(
    port: str,
    request: Request,
    image: Image | None = None,
    say: Callable[[str], None] = lambda _: None,
    progress: Progress | None = None,
) -> Flashed:
    """`image` is installed only if the board has no MicroPython, or one that cannot run Heartwire."""
    request.wired_settings()  # refuse what no board could do, before this one is disturbed
    before = _load_network(request)
    erase = _needs_micropython(port, request.baud, say) if image else None
    if image and erase is not None:
        port = _install_micropython(port, image, erase, say)
    try:
        return _flash(port, request, before, say, progress)
    except SelfTestError:
        if not image or erase is not None:
            raise
    say("The coder fails its self-test on that MicroPython, so the image is needed after all.")
    return _flash(_install_micropython(port, image, False, say), request, before, say, progress)


def _flash(
    port: str, request: Request, before: Network | None, say: Callable[[str], None], progress: Progress | None
) -> Flashed:
    try:
        with Repl(port, request.baud) as repl:
            try:
                identity = identify(repl)
                settings, network = _settle(port, request, identity, before)
            except HeartwireError:
                close_port(repl.reset())  # nothing has changed, so let its own program run on
                raise
            say(f"Found an {identity.chip.title} with MicroPython {identity.micropython} on {port}.")
            if network:
                network.save(request.network_file)  # first, so that no board holds a key that is lost
            files = board_files(settings)
            installed = install_files(repl, files, progress)
            if settings.role == "logger" and repl.transport.fs_exists(MAIN_FILE.upper()):  # FAT ignores case
                say(
                    "This board's flash holds FAT, which a power cut can ruin. Before you rely on it, save "
                    "its files, erase it with esptool and install MicroPython again, which gives it littlefs."
                )
            if installed.kept_main_as:
                say(f"The board's earlier main.py is kept on it as {installed.kept_main_as}.")
            current = "; the rest were current" if installed.unchanged else ""
            say(f"Copied and verified {len(installed.copied)} of {len(files)} files{current}.")
            control = Control(port, request.baud, repl.reset())
    except NoPromptError as error:
        raise explain_no_prompt(port, error.heard) from None
    with control:
        description = confirm_running(control, settings, repl.boot_py_hangs)
        if settings.role == "logger":
            control.send(clock_command())  # on a battery, the recording that has just begun goes on
            control.listen(2, lambda: "ok: clock noted" in control.messages)
    logger = LoggerStatus.read(control.messages, settings.codec, settings.rate_hz)
    step = _next_step(control.name, settings, before, network)
    decoded = 0 if settings.role == "gateway" else decoded_samples(control.frames)
    return Flashed(
        control.name,
        identity,
        settings,
        installed,
        description,
        tuple(control.messages),
        step,
        decoded,
        logger,
    )


def _needs_micropython(port: str, baud: int, say: Callable[[str], None]) -> bool | None:
    """None if it does not. Otherwise, whether the board must be erased first."""
    try:
        with Repl(port, baud) as repl:
            identity = identify(repl)
    except NoPromptError as error:
        if sounds_like_micropython(error.heard):
            raise explain_no_prompt(port, error.heard) from None
        return True  # MicroPython would take another program's leftovers for a damaged file system
    if not identity.chip.accepts(identity.version):
        return False
    say(f"The board has MicroPython {identity.micropython} already, so the image is not needed.")
    return None


def _install_micropython(port: str, image: Image, erase: bool, say: Callable[[str], None]) -> str:
    """Returns the port that the board is on afterwards."""
    say(f"Installing MicroPython{', and erasing any other program' if erase else ''}. This takes a minute.")
    before = {candidate.port for candidate in candidates()}
    write_image(port, image, erase)
    say("MicroPython is installed. If the next step fails, press EN (or RST) and run `heartwire flash`.")
    time.sleep(FIRST_BOOT_S)
    # On an S3's own USB socket, MicroPython is another USB device than the bootloader was.
    after = {candidate.port for candidate in candidates()}
    return (after - before).pop() if port in before - after and len(after - before) == 1 else port


def _load_network(request: Request) -> Network | None:
    if request.role in ("wired", "logger"):
        return None
    network = load_network(request.network_file)
    if network is None and request.role == "node":
        raise HeartwireError(
            f"A node needs its gateway's address, and there is no network in {request.network_file} yet. "
            "Plug in the gateway board first, and run `heartwire flash --role gateway`."
        )
    return network


def _settle(
    port: str, request: Request, identity: Identity, network: Network | None
) -> tuple[DeviceSettings, Network | None]:
    """The board's settings, and the network with the board in it."""
    if not identity.is_new_enough:
        raise too_old(port, identity)
    if not identity.chip.accepts(identity.version):
        raise miscompiles(port, identity)
    settings = request.wired_settings(identity.likely_board())
    if settings.board.chip is not identity.chip:
        raise HeartwireError(
            f"The board file {settings.board.name} is for the {settings.board.chip.title}, but the chip on "
            f"{port} is an {identity.chip.title}. Leave out --board, or choose {identity.chip.default_board}."
        )
    if request.role in ("wired", "logger"):
        return replace(settings, role=request.role), None
    network = network or Network(identity.mac)
    if request.role == "gateway":
        network = network.with_gateway(identity.mac, request.baud, request.channel, request.force)
    else:
        network = network.with_node(
            identity.mac, request.codec, request.rate_hz, request.node_id, request.force
        )
    node = network.node_at(identity.mac)
    pairing = network.pairing_of(identity.mac)
    node_id = node.peer.node_id if node else 0
    return replace(
        settings, role=request.role, pairing=pairing, node_id=node_id, batching=request.batching
    ), network


def _next_step(port: str, settings: DeviceSettings, before: Network | None, after: Network | None) -> str:
    if settings.role == "logger":
        return (
            f"Check the signal with `heartwire doctor --port {port}`. Then move the board to a power bank: "
            "it records from power-on. Afterwards, run `heartwire download`."
        )
    if after is None:
        return (
            f"Check the signal with `heartwire doctor --port {port}`, "
            f"then run `heartwire record --port {port}`."
        )
    if settings.role == "node":
        return (
            "Flash any other nodes. Then, if a node is new, plug in the gateway and run "
            "`heartwire flash --role gateway` again, so that it accepts them."
        )
    if not after.nodes:
        return "Plug in each node in turn, and run `heartwire flash --role node`."
    if before and (before.gateway_mac, before.channel) != (after.gateway_mac, after.channel):
        return (
            "The gateway's address or channel is new: run `heartwire flash --role node` on each node again."
        )
    return f"Power the nodes, and run `heartwire record --port {port}`."
