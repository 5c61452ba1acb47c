"""`heartwire demo`: the whole chain with no board."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heartwire.cli import console
from heartwire.cli.commands.simulate import BoardRate, Nodes, OptionalInput, Runtime, Speed
from heartwire.cli.options import Channel, Force, Json, Rate, Seconds
from heartwire.cli.options.codec_flags import Codec, Params, SettingsFile, resolve_codec
from heartwire.cli.options.fault_flags import with_fault_options
from heartwire.cli.options.view_flags import HttpPort, NoBrowser, NoView
from heartwire.cli.receiving import check_output, finish, live_page, watch

if TYPE_CHECKING:
    from heartwire.simulator import Faults

_SYNTHETIC_S = 60.0
_PATIENCE_S = 30.0  # a busy computer can take a while to start the simulator


@with_fault_options
def demo(
    path: OptionalInput = None,
    seconds: Seconds = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.hwr", help="Keep the recording.")
    ] = None,
    no_view: NoView = False,
    no_browser: NoBrowser = False,
    http_port: HttpPort = 0,
    speed: Speed = 1,
    nodes: Nodes = 0,
    rate_hz: Rate = None,
    channel: Channel = None,
    board_rate_hz: BoardRate = 1000,
    codec: Codec = None,
    params: Params = None,
    settings_file: SettingsFile = None,
    runtime: Runtime = None,
    as_json: Json = False,
    force: Force = False,
    *,
    faults: "Faults",
) -> None:
    """Try it all with no board: plays INPUT, or a minute of synthetic ECG, then sums it up."""
    if output:
        check_output(output, force)

    from heartwire.device import DeviceSettings
    from heartwire.formats import read
    from heartwire.live import LiveHub, warm_up
    from heartwire.receiver.listener import PortOptions
    from heartwire.receiver.session import Session
    from heartwire.simulator import VirtualBoard

    settings = DeviceSettings(rate_hz=board_rate_hz, codec=resolve_codec(codec, params, settings_file))
    signal = read(path, rate_hz, channel) if path else None
    seconds = seconds or (None if path else _SYNTHETIC_S)
    board = VirtualBoard(
        signal, speed=speed, settings=settings, faults=faults, seconds=seconds, nodes=nodes, runtime=runtime
    )
    console.note(
        f"Starting a virtual board under {board.runtime}. The very first start compiles, and takes longer."
    )
    warm_up(settings.codec)
    hub = LiveHub()
    hub.kept = output is not None
    options = PortOptions(may_return=lambda: not board.ended, patience_s=_PATIENCE_S)
    with (
        tempfile.TemporaryDirectory() as folder,
        live_page(hub, not no_view, no_browser, http_port) as viewer,
    ):
        recording_path = output or Path(folder) / "demo.hwr"
        with (
            board,
            Session([board.port], recording_path, hub, options, force=force, tell=console.note) as session,
        ):
            length = f"{seconds:g} s of " if seconds else ""
            console.note(f"Playing {length}{path.name if path else 'synthetic ECG'}. Ctrl-C stops it early.")
            watch(session)
        finish(session, viewer, as_json)
