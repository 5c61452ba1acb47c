"""Keeps other web pages away from the viewer, on HTTP and WebSocket alike."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_REQUEST_BYTES = 8192

# Any port, so that an SSH tunnel works. A rebound DNS name is what this shuts out.
_LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?")
_SMALL_NUMBER = re.compile(r"[0-9]{1,9}")


class Guard:
    """ASGI middleware: refuses foreign and oversized requests, and puts the security headers on the rest."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_policy(headers["host"]))
            await send(message)

        refusal = _refusal(scope, headers)
        if refusal is None:
            await self._app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, this answers 403
        else:
            await refusal(scope, receive, send)


def _refusal(scope: Scope, headers: Headers) -> PlainTextResponse | None:
    host = headers.get("host", "").lower()
    if not _LOOPBACK_HOST.fullmatch(host):
        return PlainTextResponse("Heartwire answers only as 127.0.0.1 or localhost.", 403)
    if any(origin != f"http://{host}" for origin in headers.getlist("origin")) or _from_other_site(
        scope, headers
    ):
        return PlainTextResponse("Heartwire answers only its own page.", 403)
    if "transfer-encoding" in headers:
        return PlainTextResponse("Give the request a Content-Length.", 411)
    length = headers.get("content-length", "0")
    if not _SMALL_NUMBER.fullmatch(length) or int(length) > MAX_REQUEST_BYTES:
        return PlainTextResponse(f"A request may hold {MAX_REQUEST_BYTES} bytes at most.", 413)
    return None


def _from_other_site(scope: Scope, headers: Headers) -> bool:
    """Images and scripts are fetched with no Origin. A link to the page, as in a notebook, is fine."""
    followed_link = scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
    return headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not followed_link


def _policy(host: str) -> dict[str, str]:
    return {
        "content-security-policy": (
            f"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
            f"connect-src 'self' ws://{host}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        ),
        "cache-control": "no-store",
        "cross-origin-opener-policy": "same-origin",
        "cross-origin-resource-policy": "same-origin",
        "referrer-policy": "same-origin",
        "x-content-type-options": "nosniff",
    }
