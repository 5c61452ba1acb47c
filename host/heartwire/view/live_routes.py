"""The routes for the live page. They only read the hub, so no browser can hold up the recorder."""

import asyncio
import time
from contextlib import suppress
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route, WebSocketRoute
from starlette.status import WS_1008_POLICY_VIOLATION
from starlette.websockets import WebSocket, WebSocketDisconnect

from heartwire.errors import HeartwireError
from heartwire.live import LiveFeed, LiveHub
from heartwire.live.feed import HELD_S
from heartwire.view import feeds
from heartwire.view.access import has_secret, secret_route
from heartwire.view.page import page_routes
from heartwire.view.query import MAX_TIME_S, Fields, TraceQuery, number, parse_fields, posted_fields
from heartwire.view.server import Answer

MAX_NOTE_CHARACTERS = 500
_POLL_S = 0.008
_QUIET_UPDATE_S = 0.35
_HIDDEN_UPDATE_S = 1.0


def live_routes(hub: LiveHub) -> list[BaseRoute]:
    api = _LiveApi(hub)
    return [
        WebSocketRoute("/api/live", api.follow),
        Route("/api/overview", api.overview),
        Route("/api/stretch", api.stretch),
        Route("/api/marks", api.add_mark, methods=["POST"]),
        secret_route("/api/stop", api.stop, "POST"),
        *page_routes("live"),
    ]


class _LiveApi:
    def __init__(self, hub: LiveHub) -> None:
        self._hub = hub

    async def follow(self, socket: WebSocket) -> None:
        """One update for each request, so nothing is ever queued for a page that has stopped asking."""
        await socket.accept()
        can_stop = has_secret(socket) and self._hub.on_stop is not None
        with suppress(WebSocketDisconnect):
            while (message := await socket.receive())["type"] == "websocket.receive":
                try:
                    update = await self._next_update(parse_fields(message.get("text") or ""))
                except HeartwireError as error:
                    return await socket.close(WS_1008_POLICY_VIOLATION, str(error))
                await socket.send_json(update | {"can_stop": can_stop})

    def overview(self, request: Request) -> Response:
        everyone = self._hub.feeds()
        tiles = [feeds.tile(feed) for feed in everyone] if len(everyone) > 1 else []
        return Answer(feeds.history(self._named(request.query_params)) | {"nodes": tiles})

    def stretch(self, request: Request) -> Response:
        fields = request.query_params
        start_s = number(fields, "start_s", -MAX_TIME_S, MAX_TIME_S)
        return Answer(feeds.stretch(self._named(fields), start_s, TraceQuery.parse(fields, HELD_S)))

    async def add_mark(self, request: Request) -> Response:
        fields = await posted_fields(request)
        feed, text = self._named(fields), fields.get("text")
        if not isinstance(text, str) or len(text) > MAX_NOTE_CHARACTERS:
            raise HeartwireError(f"A note is text of {MAX_NOTE_CHARACTERS} characters at most.")
        now_s = feed.now_s
        time_s = min(number(fields, "time_s", 0, MAX_TIME_S, now_s), now_s)
        note = text.strip().encode(errors="replace").decode()  # half an emoji cannot be stored
        await run_in_threadpool(feed.add_mark, note or "Mark", time_s)
        return Answer({"time_s": time_s})

    async def stop(self, request: Request) -> Response:
        """Ends the recording of every node. The one that is named, or the first, is then shown for review."""
        feed = self._find(await posted_fields(request)) or next(iter(self._hub.feeds()), None)
        if self._hub.on_stop is None:
            raise HeartwireError("This recording can be stopped only by the program that runs it.")
        self._hub.to_review = feed.name if feed else None
        self._hub.on_stop()
        return Answer({})

    async def _next_update(self, fields: Fields) -> dict[str, Any]:
        """Answers as soon as there are samples past `seen_s`, and before long in any case."""
        query = TraceQuery.parse(fields, HELD_S)
        seen_s = number(fields, "seen_s", -1, MAX_TIME_S, -1)
        if fields.get("hidden"):  # a browser slows a hidden tab's timers, so the waiting is done here
            await asyncio.sleep(_HIDDEN_UPDATE_S)
        feed = self._find(fields) or next(iter(self._hub.feeds()), None)
        deadline = time.monotonic() + _QUIET_UPDATE_S
        while (feed is None or feed.head / feed.rate_hz == seen_s) and time.monotonic() < deadline:
            await asyncio.sleep(_POLL_S)
        newest = None if feed is None else await run_in_threadpool(feeds.newest, feed, query)
        path = feed and self._hub.paths.get(feed.name)
        return {
            "message": self._hub.status,
            "feed": newest,
            "file": path and path.name,
            "kept": self._hub.kept,
            "trouble": feeds.trouble(self._hub.feeds()),
        }

    def _find(self, fields: Fields) -> LiveFeed | None:
        return next((feed for feed in self._hub.feeds() if feed.name == fields.get("feed")), None)

    def _named(self, fields: Fields) -> LiveFeed:
        feed = self._find(fields)
        if feed is None:
            raise HeartwireError("No node has that name. Reload the page.")
        return feed
