"""The routes for browsing a stored recording."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import cache
from typing import Any

from starlette.background import BackgroundTask
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from heartwire.errors import HeartwireError
from heartwire.recording import Recording
from heartwire.view.access import has_secret, secret_route
from heartwire.view.archive import Archive
from heartwire.view.page import page_routes
from heartwire.view.query import MAX_TIME_S, TraceQuery, number
from heartwire.view.review_routes import review_routes
from heartwire.view.server import Answer

_EVENTS_A_PAGE = 100
_WAIT_S = 0.5


def stored_routes(
    recording: Future[Recording],
    input_name: str | None = None,
    corrections: bool = True,
    on_close: Callable[[], None] | None = None,
) -> list[Route]:
    """With `on_close`, the page has a button that calls it."""
    start_analysis = cache(lambda: _in_background(archive().analyse))

    @cache
    def archive() -> Archive:
        if not recording.done():
            raise HeartwireError("The recording is still being read.")
        return Archive(recording.result(), corrections)

    async def describe(request: Request) -> Response:
        if not await _comes_soon(recording):
            return Answer(None)
        return Answer(archive().describe() | {"has_secret": has_secret(request), "can_close": bool(on_close)})

    def stretch(request: Request) -> Response:
        start_s = number(request.query_params, "start_s", -MAX_TIME_S, MAX_TIME_S)
        with_waves = bool(number(request.query_params, "waves", 0, 1, 0))
        return Answer(archive().stretch(start_s, TraceQuery.parse(request.query_params), with_waves))

    def events(request: Request) -> Response:
        listed = archive().layers.events.get(request.query_params.get("kind", ""))
        if listed is None:
            raise HeartwireError(f"'kind' must be one of {', '.join(archive().layers.events)}.")
        return Answer(listed.page(int(number(request.query_params, "skip", 0, 1e9, 0)), _EVENTS_A_PAGE))

    async def analysis(_: Request) -> Response:
        job = start_analysis()
        if not await _comes_soon(job):
            return Answer(None)
        job.result()
        return Answer(await asyncio.to_thread(archive().analyse))

    def close(_: Request) -> Response:
        if on_close is None:
            raise HeartwireError("Stop this viewer in its terminal, with Ctrl-C.")
        return Answer({}, background=BackgroundTask(on_close))

    api = {"recording": describe, "stretch": stretch, "events": events, "analysis": analysis}
    return [
        *(Route(f"/api/{name}", call) for name, call in api.items()),
        *review_routes(lambda: archive().review, input_name),
        secret_route("/api/close", close, "POST"),
        *page_routes("stored"),
    ]


async def _comes_soon(future: Future[Any]) -> bool:
    """If it does not, the answer is null and the page asks again, so that no request outlasts the server."""
    await asyncio.to_thread(wait, [future], _WAIT_S)
    return future.done()


def _in_background(job: Callable[[], Any]) -> Future[Any]:
    """Run `job` in a daemon thread. An executor's thread would hold up Ctrl-C until the job was done."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(job())
        except Exception as error:  # noqa: BLE001 - raised again by whoever takes the result
            future.set_exception(error)

    threading.Thread(target=run, name="analysis", daemon=True).start()
    return future
