"""`heartwire doctor`: listen to a board, then say what is wrong and what to do."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heartwire.cli import console
from heartwire.cli.options import Json
from heartwire.cli.options.board_flags import Port
from heartwire.cli.options.port_flags import LineRate, ListeningBaud
from heartwire.cli.receiving import watch
from heartwire.errors import HeartwireError

if TYPE_CHECKING:
    from heartwire.doctor import Checkup


def doctor(
    port: Port = None,
    seconds: Annotated[
        int, typer.Option("--seconds", metavar="N", min=5, max=60, help="How long to listen.")
    ] = 10,
    baud: ListeningBaud = None,
    rate: LineRate = None,
    as_json: Json = False,
) -> None:
    """Listen to a board for ten seconds, and name each fault with its cure. Sit still meanwhile."""
    from heartwire.device.serial_ports import DEFAULT_BAUD, find_port

    name = port or find_port()

    from heartwire.doctor import examine, examine_silent
    from heartwire.live import LiveHub
    from heartwire.receiver.listener import PortOptions
    from heartwire.receiver.session import Session

    with tempfile.TemporaryDirectory() as folder:
        path, options = Path(folder) / "doctor.hwr", PortOptions(baud, rate, request=b"report\r\n")
        session = Session([name], path, LiveHub(), options, seconds=seconds, tell=console.note)
        try:
            with session:
                console.note(f"Listening to {name} for {seconds} s.")
                watch(session)
        except HeartwireError as failure:
            if as_json:  # a bug report is needed most when nothing works
                console.print_json(examine_silent(name, baud or DEFAULT_BAUD, str(failure)))
            raise
        checkups = [examine(node) for node in session.nodes()]
    if not checkups:
        raise HeartwireError("Stopped before any sample came. Let it listen to the end.")
    for checkup in checkups:
        if as_json:
            console.print_json(checkup)
        else:
            _print(checkup)


def _print(checkup: "Checkup") -> None:
    console.out.print(console.plain(f"{checkup.name.capitalize()}: {checkup.setup}"), style="bold")
    for text in checkup.passed:
        console.say(f"  ok     {text}")
    for finding in checkup.findings:
        console.out.print(console.plain(f"  FAULT  {finding.text}"), style="red", soft_wrap=True)
        console.say(f"         {finding.cure}")
    count = len(checkup.findings)
    console.say(f"{count} to put right." if count else "Nothing is wrong.")
