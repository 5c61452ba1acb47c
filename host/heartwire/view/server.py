"""Runs the viewer's web server in a thread, on loopback."""

import json
import os
import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import BaseRoute, WebSocketRoute

from heartwire.errors import HeartwireError
from heartwire.view.guard import MAX_REQUEST_BYTES, Guard

_LOOPBACK = "127.0.0.1"
_SHUTDOWN_WAIT_S = 3


@dataclass(frozen=True)
class Viewer:
    """A running viewer."""

    url: str


class Answer(JSONResponse):
    """JSON in ASCII, which also carries a file name that is not valid Unicode."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, allow_nan=False, separators=(",", ":")).encode()


@contextmanager
def serve(routes: Sequence[BaseRoute], port: int) -> Iterator[Viewer]:
    """Serve `routes` until the block ends."""
    config = uvicorn.Config(
        Guard(Starlette(routes=routes, exception_handlers={HeartwireError: _refuse})),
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
        viewer = Viewer(f"http://{_LOOPBACK}:{listener.getsockname()[1]}/")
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
