"""`heartwire view`: browse a stored recording."""

import time
from contextlib import suppress
from typing import Annotated

import typer

from heartwire.cli import console
from heartwire.cli.options import Channel, Input, Rate


def view(
    path: Input,
    rate: Rate = None,
    channel: Channel = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
    http_port: Annotated[
        int,
        typer.Option(
            "--http-port", metavar="N", min=0, max=65535, help="Port for the page; 0 takes a free one."
        ),
    ] = 0,
) -> None:
    """Browse a recording in the web browser, from a whole day down to one beat."""
    from heartwire.formats import read
    from heartwire.view import open_browser, serve_recording

    recording = read(path, rate_hz=rate, channel=channel)
    with serve_recording(recording, http_port) as viewer, suppress(KeyboardInterrupt):
        console.say(f"Viewing {path.name} at {viewer.url}")
        if not (no_browser or open_browser(viewer.url)):
            console.note("No web browser was found. Open that address in one on this computer.")
        console.note("Press Ctrl-C to stop.")
        while True:
            time.sleep(3600)  # unlike waiting on a lock, a sleep takes Ctrl-C on Windows
