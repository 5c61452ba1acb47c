"""`heartwire view`: browse a stored recording."""

import time
from concurrent.futures import Future
from contextlib import suppress
from typing import TYPE_CHECKING

from heartwire.cli import console
from heartwire.cli.options import Channel, Input, NoCorrections, Rate
from heartwire.cli.options.lab_flags import Isoline, Smooth, windowed
from heartwire.cli.options.view_flags import HttpPort, NoBrowser, offer_page

if TYPE_CHECKING:
    from heartwire.recording import Recording

_LONG_FILE_BYTES = 1_000_000


def view(
    path: Input,
    rate_hz: Rate = None,
    channel: Channel = None,
    isoline: Isoline = False,
    smooth_hz: Smooth = None,
    no_browser: NoBrowser = False,
    http_port: HttpPort = 0,
    no_corrections: NoCorrections = False,
) -> None:
    """Browse a recording in the web browser, correct it, and compare its phases."""
    from heartwire.formats import read
    from heartwire.view import serve_recording

    recording: Future[Recording] = Future()
    # Corrections belong to the file's own samples, which these windows change.
    corrections = not (no_corrections or isoline or smooth_hz is not None)

    def load() -> None:
        recording.set_result(
            windowed(read(path, rate_hz, channel, corrections=corrections), isoline, smooth_hz)
        )

    # A long .hwr is read while the browser starts. Other files come first, since they may be refused.
    if not (path.suffix.lower() == ".hwr" and path.is_file() and path.stat().st_size > _LONG_FILE_BYTES):
        load()
    serving = serve_recording(recording, http_port, input_name=str(path), corrections=corrections)
    with serving as viewer, suppress(KeyboardInterrupt):
        console.say(f"Viewing {path.name} at {viewer.url}")
        offer_page(viewer.browser_url, no_browser)
        console.note("Press Ctrl-C to stop.")
        if not recording.done():
            load()
        while True:
            time.sleep(3600)  # unlike waiting on a lock, a sleep takes Ctrl-C on Windows
