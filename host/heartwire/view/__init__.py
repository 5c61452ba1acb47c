"""The viewer: a page served on loopback, for a live stream or a stored recording."""

from concurrent.futures import Future
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from heartwire.recording import Recording
from heartwire.view.browser import open_browser
from heartwire.view.server import Viewer, serve
from heartwire.view.stored_routes import stored_routes

if TYPE_CHECKING:
    from heartwire.live import LiveHub

__all__ = ["Viewer", "open_browser", "serve_live", "serve_recording"]


def serve_live(hub: "LiveHub", port: int = 0) -> AbstractContextManager[Viewer]:
    """Serve the live page for `hub` until the `with` block ends. Port 0 takes any free one."""
    from heartwire.view.live_routes import (
        live_routes,  # loads the analysis, which a stored trace need not wait for
    )

    return serve(live_routes(hub), port)


def serve_recording(
    recording: Recording | Future[Recording],
    port: int = 0,
    *,
    input_name: str | None = None,
    corrections: bool = True,
) -> AbstractContextManager[Viewer]:
    """Serve a page that browses `recording` until the `with` block ends. The page waits for a future one.

    A recording that was read from a file can be corrected there, unless `corrections` is False.
    `input_name` is what the downloaded tables call it; by default, its path.
    """
    if isinstance(recording, Future):
        return serve(stored_routes(recording, input_name, corrections), port)
    ready: Future[Recording] = Future()
    ready.set_result(recording)
    return serve(stored_routes(ready, input_name, corrections), port)
