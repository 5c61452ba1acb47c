"""`heartwire view`: browse a stored recording."""

import time
from contextlib import suppress

from heartwire.cli import console
from heartwire.cli.lab_options import Isoline, Smooth, windowed
from heartwire.cli.options import Channel, Input, Rate
from heartwire.cli.view_options import HttpPort, NoBrowser, offer_page


def view(
    path: Input,
    rate_hz: Rate = None,
    channel: Channel = None,
    isoline: Isoline = False,
    smooth_hz: Smooth = None,
    no_browser: NoBrowser = False,
    http_port: HttpPort = 0,
) -> None:
    """Browse a recording in the web browser, from a whole day down to one beat."""
    from heartwire.formats import read
    from heartwire.view import serve_recording

    recording = windowed(read(path, rate_hz, channel), isoline, smooth_hz)
    with serve_recording(recording, http_port) as viewer, suppress(KeyboardInterrupt):
        console.say(f"Viewing {path.name} at {viewer.url}")
        offer_page(viewer.url, no_browser)
        console.note("Press Ctrl-C to stop.")
        while True:
            time.sleep(3600)  # unlike waiting on a lock, a sleep takes Ctrl-C on Windows
