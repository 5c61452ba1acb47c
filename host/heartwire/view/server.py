"""Runs the viewer's web server in a thread, on loopback."""

import json
import os
import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import BaseRoute, Router, WebSocketRoute

from heartwire.errors import HeartwireError
from heartwire.view.access import Access
from heartwire.view.guard import MAX_REQUEST_BYTES, Guard

_LOOPBACK = "127.0.0.1"
_SHUTDOWN_WAIT_S = 3


@dataclass(frozen=True)
class Viewer:
    """A running viewer."""

    url: str
    """The page's address. Its path is the secret, so whoever is given it can see and edit the recording."""
    browser_url: str = ""
    """Leads the owner to `url`. It is for a browser's command line, which every account can read."""
    _router: Router = field(default_factory=Router, repr=False, compare=False)

    def show(self, routes: Sequence[BaseRoute]) -> None:
        """Serve another page at the same address."""
        self._router.routes = list(routes)


class Answer(JSONResponse):
    """JSON in ASCII, which also carries a file name that is not valid Unicode."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, allow_nan=False, separators=(",", ":")).encode()


@contextmanager
def serve(routes: Sequence[BaseRoute], port: int) -> Iterator[Viewer]:
    """Serve `routes` until the block ends."""
    app = Starlette(routes=routes, exception_handlers={HeartwireError: _refuse})
    access = Access(Guard(app))
    config = uvicorn.Config(
        access,
        http="h11",
        ws="auto" if any(isinstance(route, WebSocketRoute) for route in routes) else "none",
        ws_max_size=MAX_REQUEST_BYTES,
        ws_per_message_deflate=False,
        ws_ping_interval=None,  # a frozen tab answers no pings, and should find its socket still open
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_SHUTDOWN_WAIT_S,
    )
    config.load()
    server = uvicorn.Server(config)
    with _listen(port) as listener:
        address = "http://{}:{}".format(*listener.getsockname())
        viewer = Viewer(f"{address}/{access.secret}/", f"{address}/{access.ticket}/", app.router)
        thread = threading.Thread(target=server.run, args=([listener],), name="viewer", daemon=True)
        thread.start()
        try:
            yield viewer
        finally:
            server.should_exit = True
            thread.join(_SHUTDOWN_WAIT_S)


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else "no such port"
        raise HeartwireError(
            f"Cannot serve the page on port {port}: {cause}. Choose another port."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _refuse(_: Request, error: Exception) -> Answer:
    return Answer({"error": str(error)}, 400)
