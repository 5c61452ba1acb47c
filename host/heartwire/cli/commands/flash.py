"""`heartwire flash`: put the firmware and its settings on a board."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heartwire.cli import console
from heartwire.cli.options import Json
from heartwire.cli.options.board_flags import Baud, Oversample, Port, Sampler, SampleRate, SamplerName
from heartwire.cli.options.codec_flags import Codec, Params, SettingsFile, resolve_codec
from heartwire.errors import HeartwireError

if TYPE_CHECKING:
    from heartwire.device import DeviceSettings
    from heartwire.device.flashing import Flashed, Request
    from heartwire.device.logger_status import LoggerStatus


class RoleName(StrEnum):
    wired = "wired"
    node = "node"
    gateway = "gateway"
    logger = "logger"


def _option(name: str, metavar: str | None, text: str, panel: str | None = None) -> object:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel)


_RADIO = "Radio network"
BoardName = Annotated[
    str | None,
    _option(
        "--board", "NAME|FILE", "esp32-devkitc, esp32-wrover, esp32-s3, esp32-c3 or your own board file."
    ),
]
Pins = Annotated[
    str | None,
    _option("--pins", "OUT,LO+,LO-", "GPIO numbers, if not the board's. Give OUT alone for no LO."),
]
NodeId = Annotated[int | None, _option("--node-id", "N", "Tells this board's stream from others: 0 to 255.")]
ImageFile = Annotated[
    Path | None,
    _option("--micropython", "FILE.bin", "Install this image, if the board has no usable MicroPython."),
]
Folder = Annotated[Path | None, _option("--to-folder", "DIR", "Write the files to a folder, not to a board.")]
Role = Annotated[
    RoleName,
    _option("--role", None, "A logger records to its own storage. A node sends by radio to a gateway."),
]
NetworkFile = Annotated[
    Path | None,
    _option("--network", "FILE", "The pairings and keys. Default: in your settings folder.", _RADIO),
]
RadioChannel = Annotated[int | None, _option("--radio-channel", "N", "For a gateway: 1 to 13.", _RADIO)]
BatchMs = Annotated[
    int | None,
    _option("--batch-ms", "MS", "For a node: 1000 by default. Over 5000, its radio rests.", _RADIO),
]
RetryBytes = Annotated[
    int | None, _option("--retry-bytes", "N", "For a node: its buffer, 1024 to 32768.", _RADIO)
]
RadioSleep = Annotated[
    bool | None,
    _option("--radio-sleep/--no-radio-sleep", None, "For a node: whether its radio may switch off.", _RADIO),
]
Replace = Annotated[bool, _option("--force", None, "Replace a paired board, or the files in --to-folder.")]


def flash(
    port: Port = None,
    board: BoardName = None,
    pins: Pins = None,
    rate: SampleRate = None,
    codec: Codec = None,
    param: Params = None,
    codec_settings: SettingsFile = None,
    sampler: Sampler = None,
    oversample: Oversample = None,
    node_id: NodeId = None,
    baud: Baud = 115200,
    micropython: ImageFile = None,
    to_folder: Folder = None,
    role: Role = RoleName.wired,
    network: NetworkFile = None,
    radio_channel: RadioChannel = None,
    force: Replace = False,
    json: Json = False,
    batch_ms: BatchMs = None,
    retry_bytes: RetryBytes = None,
    radio_sleep: RadioSleep = None,
) -> None:
    """Put Heartwire on a board, and see that it streams. Safe to repeat."""
    from heartwire.device import Batching, load_board
    from heartwire.device.flashing import Request
    from heartwire.device.logger_status import NIGHT_BITS_PER_S

    if network and role in (RoleName.wired, RoleName.logger):
        raise HeartwireError("--network goes with --role node or --role gateway.")
    if radio_channel is not None and role is not RoleName.gateway:
        raise HeartwireError("--radio-channel goes with --role gateway. Nodes take their gateway's channel.")
    if to_folder and (port or micropython):
        raise HeartwireError("--to-folder touches no board. Leave out --port and --micropython.")
    given = {"batch_ms": batch_ms, "retry_bytes": retry_bytes, "radio_sleep": radio_sleep}
    batching: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    if batching and role is not RoleName.node:
        raise HeartwireError(f"--{next(iter(batching)).replace('_', '-')} goes with --role node.")
    if role is RoleName.logger and not codec_settings and codec in (None, "holter"):
        codec, param = "holter", [f"max_bits_per_s={NIGHT_BITS_PER_S}", *(param or ())]
    chosen, rate_hz = resolve_codec(codec, param, codec_settings), Request.rate_hz if rate is None else rate
    request = Request(
        board=None if board is None else load_board(board),
        pins=None if pins is None else _parse_pins(pins),
        rate_hz=rate_hz,
        codec=chosen,
        sampler=(sampler or SamplerName.timer).value,
        oversample=Request.oversample if oversample is None else oversample,
        node_id=node_id,
        baud=baud,
        role=role.value,
        network_file=network or Path(typer.get_app_dir("heartwire")) / "network.json",
        channel=radio_channel,
        force=force,
    )
    request.wired_settings()  # a wrong option is worth hearing of even with no board plugged in
    if batching:
        bits_per_s = chosen.worst_bits_per_sample(rate_hz) * rate_hz
        request = replace(request, batching=Batching.sized(bits_per_s, **batching))
    if to_folder:
        _write_folder(to_folder, request, json)
    else:
        _report(_flash_with_progress(port, request, micropython), request, json)


def _parse_pins(text: str) -> tuple[int, int | None, int | None]:
    names = [name.strip().upper().removeprefix("GPIO") for name in text.split(",")]
    if len(names) > 3 or not all(name.isdecimal() and len(name) < 4 for name in names):
        raise HeartwireError(
            f"--pins takes the GPIO numbers of OUT, LO+ and LO-, as in 32,23,18; not {text!r}."
        )
    plus, minus = [*map(int, names[1:]), None, None][:2]
    return int(names[0]), plus, minus


def _write_folder(folder: Path, request: "Request", json: bool) -> None:
    from heartwire.device import load_board
    from heartwire.device.manifest import write_board_files

    if request.role in ("node", "gateway"):
        raise HeartwireError("Pairing needs the board's address, so plug it in and leave out --to-folder.")
    settings = replace(request.wired_settings(load_board()), role=request.role)
    names = write_board_files(folder, settings, request.force)
    warnings = _warn_of(settings)
    if json:
        console.print_json(
            {"folder": folder, "board": settings.board.name, "files": names, "warnings": warnings}
        )
    else:
        console.say(f"Wrote {len(names)} files for {settings.board.name} to {folder}.")


def _warn_of(settings: "DeviceSettings", logger: "LoggerStatus | None" = None) -> list[str]:
    warnings = settings.warnings() + (logger.warnings() if logger else [])
    for warning in warnings:
        console.warn(warning)
    return warnings


def _flash_with_progress(port: str | None, request: "Request", image_file: Path | None) -> "Flashed":
    from heartwire.device.flashing import flash_board
    from heartwire.device.image import read_image
    from heartwire.device.serial_ports import find_port

    image = read_image(image_file) if image_file else None
    with console.progress() as bar:
        task = bar.add_task("Copying bytes", visible=False)

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total, visible=done < total)

        return flash_board(port or find_port(), request, image, console.note, show)


def _report(result: "Flashed", request: "Request", json: bool) -> None:
    from heartwire.device.status import StreamStatus

    settings, board = result.settings, result.settings.board
    stream = result.description and StreamStatus.of(result.description)
    pins = {"OUTPUT": board.signal_pin, "LO+": board.lead_off_plus_pin, "LO-": board.lead_off_minus_pin}
    warnings = _warn_of(settings, result.logger)
    if json:
        console.print_json(
            {
                "port": result.port,
                "chip": board.chip.name,
                "micropython": result.identity.micropython,
                "mac": result.identity.mac,
                "board": board.name,
                "pins": pins,
                "role": settings.role,
                "node_id": settings.node_id,
                "files": result.installed,
                "stream": stream,
                "self_test": stream and "passed",  # or it would not stream
                "decoded_samples": result.decoded_samples,
                "warnings": warnings,
                "logger": result.logger,
                "messages": result.messages,
                "next_step": result.next_step,
            }
        )
        return
    if settings.role != "gateway":
        wiring = ", ".join(f"{name} to GPIO{pin}" for name, pin in pins.items() if pin is not None)
        console.say(f"Board {board.name}: wire the AD8232's {wiring}.")
    for message in dict.fromkeys(result.messages):
        if not message.startswith("ok: "):
            console.warn(message)
        elif settings.pairing:
            console.say(f"Running: {message[4:]}")
    if stream:
        console.say(f"The {stream.codec} coder passed its self-test on the board, and its frames decode.")
        console.say(f"Frames arrive: {stream}.")
    if result.logger:
        parts = {"The button for marks": board.button, "The LED": board.led}
        found = [f"{name} is on GPIO{pin}." for name, pin in parts.items() if pin is not None]
        console.say(" ".join([str(result.logger), *found]))
    if settings.pairing:
        console.say(f"The pairings and their keys are in {request.network_file}.")
    console.say(f"Next: {result.next_step}")
