"""The routes for browsing a stored recording."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import cache
from typing import Any

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from heartwire.errors import HeartwireError
from heartwire.recording import Recording
from heartwire.view.archive import Archive
from heartwire.view.page import page_routes
from heartwire.view.query import MAX_TIME_S, TraceQuery, number
from heartwire.view.server import Answer

_EVENTS_A_PAGE = 100
_WAIT_S = 0.5


def stored_routes(recording: Future[Recording]) -> list[Route]:
    start_analysis = cache(lambda: _in_background(archive().analyse))

    @cache
    def archive() -> Archive:
        if not recording.done():
            raise HeartwireError("The recording is still being read.")
        return Archive(recording.result())

    async def describe(_: Request) -> Response:
        return Answer(archive().describe() if await _comes_soon(recording) else None)

    def stretch(request: Request) -> Response:
        start_s = number(request.query_params, "start_s", -MAX_TIME_S, MAX_TIME_S)
        return Answer(archive().stretch(start_s, TraceQuery.parse(request.query_params)))

    def events(request: Request) -> Response:
        listed = archive().events.get(request.query_params.get("kind", ""))
        if listed is None:
            raise HeartwireError(f"'kind' must be one of {', '.join(archive().events)}.")
        return Answer(listed.page(int(number(request.query_params, "skip", 0, 1e9, 0)), _EVENTS_A_PAGE))

    async def analysis(_: Request) -> Response:
        job = start_analysis()
        return Answer(job.result() if await _comes_soon(job) else None)

    api = {"recording": describe, "stretch": stretch, "events": events, "analysis": analysis}
    return [*(Route(f"/api/{name}", call) for name, call in api.items()), *page_routes("stored")]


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
