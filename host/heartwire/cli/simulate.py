"""`heartwire simulate`: a virtual board on a port of its own."""

from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heartwire.cli import console
from heartwire.cli.board_options import Oversample, Sampler
from heartwire.cli.codec_options import Codec, Params, SettingsFile, resolve_codec
from heartwire.cli.fault_options import with_fault_options
from heartwire.cli.options import Channel, Json, Rate, Seconds, positive

if TYPE_CHECKING:
    from heartwire.simulator import Faults


class RuntimeName(StrEnum):
    micropython = "micropython"
    cpython = "cpython"


OptionalInput = Annotated[
    Path | None,
    typer.Argument(metavar="[INPUT]", help="Any file that Heartwire reads. The default is a synthetic ECG."),
]
Speed = Annotated[
    float, typer.Option("--speed", metavar="X", callback=positive, help="Run X times as fast as real time.")
]
Nodes = Annotated[
    int,
    typer.Option("--nodes", metavar="N", min=0, help="Simulate N radio nodes; the port is their gateway's."),
]
BoardRate = Annotated[
    int, typer.Option("--board-rate", metavar="HZ", help="The board's sample rate, 250 to 1000.")
]
Runtime = Annotated[
    RuntimeName | None,
    typer.Option("--runtime", help="What runs the firmware. The default is MicroPython, if installed."),
]


@with_fault_options
def simulate(
    path: OptionalInput = None,
    speed: Speed = 1,
    seconds: Seconds = None,
    nodes: Nodes = 0,
    rate_hz: Rate = None,
    channel: Channel = None,
    board_rate_hz: BoardRate = 1000,
    codec: Codec = None,
    params: Params = None,
    settings_file: SettingsFile = None,
    sampler: Sampler = None,
    oversample: Oversample = None,
    runtime: Runtime = None,
    as_json: Json = False,
    *,
    faults: "Faults",
) -> None:
    """Run the firmware on a virtual board. The first line printed is its port."""
    from heartwire.device import DeviceSettings
    from heartwire.formats import read
    from heartwire.simulator import VirtualBoard

    settings = DeviceSettings(
        rate_hz=board_rate_hz,
        codec=resolve_codec(codec, params, settings_file),
        sampler=str(sampler or "timer"),
        oversample=1 if oversample is None else oversample,
    )
    signal = read(path, rate_hz, channel) if path else None
    board = VirtualBoard(
        signal, speed=speed, settings=settings, faults=faults, seconds=seconds, nodes=nodes, runtime=runtime
    )
    with suppress(KeyboardInterrupt), board:
        if as_json:
            console.print_json({"port": board.port, "runtime": board.runtime, "nodes": nodes})
        else:
            print(board.port, flush=True)
        console.note(f"The firmware runs under {board.runtime}, and starts when a receiver connects:")
        console.note(f"    heartwire record --port {board.port}")
        board.wait()
