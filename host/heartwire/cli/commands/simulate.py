"""`heartwire simulate`: a virtual board on a port of its own."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heartwire.cli import console
from heartwire.cli.options import Channel, Json, Rate, Seconds, positive
from heartwire.cli.options.board_flags import Oversample, Sampler
from heartwire.cli.options.codec_flags import Codec, Params, SettingsFile, resolve_codec
from heartwire.cli.options.fault_flags import with_fault_options
from heartwire.errors import HeartwireError

if TYPE_CHECKING:
    from heartwire.simulator import Faults


class RuntimeName(StrEnum):
    micropython = "micropython"
    cpython = "cpython"


OptionalInput = Annotated[
    Path | None,
    typer.Argument(metavar="INPUT", help="Any file that Heartwire reads. The default is a synthetic ECG."),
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
Blank = Annotated[
    bool,
    typer.Option("--blank", help="A board with only MicroPython on it, to try `flash` and mpremote with."),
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
    blank: Blank = False,
    as_json: Json = False,
    *,
    faults: "Faults",
) -> None:
    """Run the firmware on a virtual board. The first line printed is its port."""
    from heartwire.device import DeviceSettings
    from heartwire.formats import read
    from heartwire.simulator import VirtualBoard
    from heartwire.simulator.repl_board import blank_board

    settings = DeviceSettings(
        rate_hz=board_rate_hz,
        codec=resolve_codec(codec, params, settings_file),
        sampler=str(sampler or "timer"),
        oversample=1 if oversample is None else oversample,
    )
    if blank and (nodes or runtime == "cpython" or settings != DeviceSettings()):
        raise HeartwireError(
            "A blank board is one board under MicroPython, with no settings yet. "
            "Leave out --nodes and --runtime, and give the settings to `heartwire flash`."
        )
    played: dict[str, Any] = {
        "signal": read(path, rate_hz, channel) if path else None,
        "seconds": seconds,
        "faults": faults,
    }
    with _until_interrupted():
        if blank:
            with blank_board(speed=speed, **played) as repl_board:
                _announce(repl_board.port, "MicroPython", nodes, as_json)
                console.note(f"The board is blank. Try:\n    heartwire flash --port {repl_board.port}")
                repl_board.wait()
        else:
            with VirtualBoard(
                speed=speed, settings=settings, nodes=nodes, runtime=runtime, **played
            ) as board:
                _announce(board.port, board.runtime, nodes, as_json)
                console.note(f"The firmware runs under {board.runtime}, and starts when a receiver connects:")
                console.note(f"    heartwire record --port {board.port}")
                board.wait()


def _announce(port: str, runtime: str, nodes: int, as_json: bool) -> None:
    if as_json:
        console.print_json({"port": port, "runtime": runtime, "nodes": nodes})
    else:
        print(port, flush=True)


@contextmanager
def _until_interrupted() -> Iterator[None]:
    """Ctrl-C is the ordinary way to end. `kill` does the same, so that no temporary folder is left."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, previous)
