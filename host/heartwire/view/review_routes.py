"""The routes that correct a stored recording, measure its parts, and export its results."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from heartwire.errors import HeartwireError
from heartwire.view import choosing
from heartwire.view.access import secret_route
from heartwire.view.downloads import MEDIA_TYPES, make_download
from heartwire.view.measures import measures
from heartwire.view.query import MAX_TIME_S, number, posted_fields
from heartwire.view.server import Answer

if TYPE_CHECKING:
    from heartwire.edits import Edit
    from heartwire.review import Review

_MAX_SHOWN_PHASES = 100  # each is worked out again after every correction


def review_routes(review: Callable[[], "Review"], input_name: str | None) -> list[Route]:
    """`input_name` goes in the tables' first column. By default it is the recording's path or name."""

    def revision(_: Request) -> Response:
        review().refresh()
        return Answer(review().revision)

    def choice(request: Request) -> Response:
        fields = request.query_params
        time_s, kind = number(fields, "time_s", -MAX_TIME_S, MAX_TIME_S), fields.get("kind", "")
        if step := int(number(fields, "step", -1, 1, 0)):
            return Answer(choosing.neighbour(review().analysis, time_s, kind, step))
        reach_s = number(fields, "reach_s", 0, MAX_TIME_S)
        return Answer(choosing.nearest(review().analysis, time_s, reach_s, kind))

    def measure(request: Request) -> Response:
        edges_s = (number(request.query_params, name, 0, MAX_TIME_S) for name in ("start_s", "stop_s"))
        return Answer(measures(review().measure(*edges_s)))

    def phases(request: Request) -> Response:
        from heartwire.analysis.phases import divide

        by, recording = request.query_params.get("by", "marks"), review().recording
        if (count := len(divide(by, recording.marks, 0, recording.duration_s))) > _MAX_SHOWN_PHASES:
            raise HeartwireError(f"{count:,} phases are too many to show here. Download their table.")
        return Answer([{"name": phase.name} | measures(phase.analysis) for phase in review().by(by).phases])

    async def edit(request: Request) -> Response:
        return _made(await run_in_threadpool(review().edit, await posted_fields(request)))

    def download(request: Request) -> Response:
        name, recording = request.path_params["name"], review().recording
        source = input_name or str(recording.path or recording.name)
        content = make_download(name, review(), source, request.query_params.get("by"))
        headers = {"content-disposition": f'attachment; filename="{name}"'}
        return Response(content, headers=headers, media_type=MEDIA_TYPES[name])

    return [
        *(Route(f"/api/{call.__name__}", call) for call in (revision, choice, measure, phases)),
        secret_route("/api/edit", edit, "POST"),
        secret_route("/api/undo", lambda _: _made(review().undo()), "POST"),
        secret_route("/api/redo", lambda _: _made(review().redo()), "POST"),
        secret_route("/api/download/{name}", download),
    ]


def _made(edit: "Edit") -> Response:
    """A family's thousands of times are given as a count and the first."""
    first = {"time_s": edit.times_s[0]} if edit.kind == "label" and edit.times_s else {}
    return Answer(edit.to_json() | first | {"times_s": None, "beats": len(edit.times_s)})
