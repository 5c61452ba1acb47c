"""Keeps other accounts on this computer away from the viewer, on HTTP and WebSocket alike.

The secret is the path of the printed address, so the page's relative links carry it, and so does a script
that appends `api/...`. A cookie would not do: browsers send it to every port of a host, whoever owns it.
"""

import asyncio
import secrets
from collections.abc import Callable
from typing import Any

from starlette.requests import HTTPConnection, Request
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route, request_response
from starlette.types import ASGIApp, Receive, Scope, Send

from heartwire.view.accounts import Account, account_of

NEEDS_SECRET = "Open the whole address that Heartwire printed in its terminal, with the secret at its end."
_SECRET_BYTES = 16
_HAS_SECRET = "heartwire.has_secret"


class Access:
    """ASGI middleware: serves a request that has the secret, or that the system does not call another's."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self.secret, self.ticket = secrets.token_hex(_SECRET_BYTES), secrets.token_hex(_SECRET_BYTES)
        self._ticket_used = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        first, slash, rest = scope["path"][1:].partition("/")
        if _same(first, self.secret):
            answer = self._app if slash else self._way_in()
            await answer({**scope, "path": f"/{rest}", _HAS_SECRET: True}, receive, send)
            return
        account = await asyncio.to_thread(account_of, tuple(scope["client"] or ()), tuple(scope["server"]))
        if _same(first, self.ticket) and self._redeem(account):
            await self._way_in()(scope, receive, send)
        elif account in (Account.OWNER, Account.UNKNOWN):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, this answers 403
        else:
            await PlainTextResponse(NEEDS_SECRET, 403)(scope, receive, send)

    def _redeem(self, account: Account) -> bool:
        """The ticket always serves the owner. If it is not known who asks, it serves only the first."""
        if account is Account.OTHER:
            return False
        was_used, self._ticket_used = self._ticket_used, True
        return account is Account.OWNER or not was_used

    def _way_in(self) -> Response:
        return RedirectResponse(f"/{self.secret}/", 303, {"cache-control": "no-store"})


def has_secret(request: HTTPConnection) -> bool:
    return _HAS_SECRET in request.scope


def secret_route(path: str, endpoint: Callable[[Request], Any], method: str = "GET") -> Route:
    """A route that edits, exports or stops. Even the owner needs the secret for it."""
    return Route(path, _SecretOnly(request_response(endpoint)), methods=[method])


class _SecretOnly:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app if _HAS_SECRET in scope else JSONResponse({"error": NEEDS_SECRET}, 403)
        await answer(scope, receive, send)


def _same(given: str, wanted: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), wanted.encode())
