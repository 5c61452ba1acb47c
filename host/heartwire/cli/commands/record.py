"""`heartwire record`: from a board to a .hwr file and the live view."""

from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from heartwire.cli import console
from heartwire.cli.options import Force, Json, Seconds
from heartwire.cli.options.port_flags import LineRate, ListeningBaud
from heartwire.cli.options.view_flags import HttpPort, NoBrowser, NoView
from heartwire.cli.receiving import check_output, finish, live_page, stopped_by_signals, unattended, watch
from heartwire.errors import HeartwireError


def record(
    ports: Annotated[
        list[str] | None,
        typer.Option(
            "--port", metavar="P", help="Serial port; repeat it for several. By default it is found."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.hwr", help="By default ecg_<date>_<time>.hwr."),
    ] = None,
    seconds: Seconds = None,
    no_view: NoView = False,
    no_browser: NoBrowser = False,
    http_port: HttpPort = 0,
    lsl: Annotated[bool, typer.Option("--lsl", help="Also publish a Lab Streaming Layer outlet.")] = False,
    baud: ListeningBaud = None,
    rate: LineRate = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Record from a board until Ctrl-C. With electrodes on, run the laptop on its battery."""
    from heartwire.device.serial_ports import find_port, usual_name

    path = output or Path(f"ecg_{datetime.now():%Y-%m-%d_%H-%M-%S}.hwr")
    check_output(path, force)
    names = [usual_name(name) for name in ports or [find_port()]]
    if len(set(names)) < len(names):
        raise HeartwireError("The same --port is given twice. Name each port once.")

    from heartwire.live import LiveHub
    from heartwire.receiver.listener import PortOptions
    from heartwire.receiver.session import Session

    if lsl:
        from heartwire.receiver.lsl import LslOutlet, require_lsl

        require_lsl()
        hub = LiveHub(lambda feed: LslOutlet(feed.name, feed.rate_hz, feed.unit, feed.scale))
    else:
        hub = LiveHub()
    options = PortOptions(baud, rate)
    session = Session(names, path, hub, options, force=force, seconds=seconds, tell=console.note)
    with ExitStack() as page:
        with stopped_by_signals(session), session:
            session.tell(f"Recording from {', '.join(names)}. Press Ctrl-C to stop.")
            with unattended(session.tell):
                viewer = page.enter_context(live_page(hub, not no_view, no_browser, http_port, session.tell))
                watch(session)
        finish(session, viewer, as_json)
