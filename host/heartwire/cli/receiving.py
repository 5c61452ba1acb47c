"""What `demo`, `record` and `doctor` share: running a session from the terminal, and summing it up."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heartwire.cli import console
from heartwire.cli.live_status import LiveStatus
from heartwire.cli.options.view_flags import offer_page
from heartwire.errors import HeartwireError
from heartwire.files import check_writable

if TYPE_CHECKING:
    from heartwire.live import LiveHub
    from heartwire.receiver.session import Session
    from heartwire.recording import Recording
    from heartwire.view import Viewer

_STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGBREAK"]
_WAKE_S = 0.1


def check_output(path: Path, force: bool) -> None:
    if path.suffix.lower() != ".hwr":
        raise HeartwireError(
            f"A recording's name must end in .hwr, and {path.name} does not. "
            "`heartwire convert` turns it into CSV, EDF and more afterwards."
        )
    check_writable(path, force)


@contextmanager
def live_page(
    hub: "LiveHub", wanted: bool, no_browser: bool, http_port: int, tell: Callable[[str], None] = console.note
) -> Iterator["Viewer | None"]:
    """Serve the page, if it is wanted and can be. A recording goes on without it."""
    from heartwire.live.failures import Failures

    stack, viewer = ExitStack(), None
    if wanted:
        with Failures(tell).contained("the live page"):
            from heartwire.view import serve_live

            viewer = stack.enter_context(serve_live(hub, http_port))
            tell(f"Live view at {viewer.url}")
            offer_page(viewer.browser_url, no_browser, tell)
    try:
        yield viewer
    finally:
        with suppress(Exception):
            stack.close()


@contextmanager
def unattended(tell: Callable[[str], None]) -> Iterator[None]:
    """For a recording that may run all night: it outlives its terminal, and the computer stays awake."""
    from heartwire.receiver.awake import keep_awake

    with _handling(["SIGHUP"], signal.SIG_IGN), keep_awake() as awake:
        terminal = (
            "Closing this window ends the recording."
            if sys.platform == "win32"
            else f"Recording goes on if this terminal closes; then stop it with `kill {os.getpid()}`."
        )
        tell(f"Keep the lid open: closing it puts a laptop to sleep, which leaves a gap. {terminal}")
        if not awake:
            tell(
                "Warning: Heartwire could not keep this computer awake. "
                "For a long recording, turn off sleep in its power settings."
            )
        yield


def watch(session: "Session") -> None:
    """Run an open session with its status on show. Ctrl-C or a request to terminate ends it cleanly."""
    with stopped_by_signals(session), LiveStatus(session.hub):
        session.run()


def stopped_by_signals(session: "Session") -> AbstractContextManager[None]:
    return _handling(_STOP_SIGNALS, lambda *_: session.stop())


def finish(session: "Session", viewer: "Viewer | None", as_json: bool) -> None:
    """Sum up a closed session. If the page stopped it, the page goes on to show it for review."""
    hub = session.hub
    path = next((node.output.path for node in session.nodes() if node.name == hub.to_review), None)
    if viewer is None or path is None:
        sum_up(session.paths(), as_json, hub.kept)
        return

    from heartwire.formats import read
    from heartwire.view.stored_routes import stored_routes

    recording: Future[Recording] = Future()
    closed = threading.Event()
    with _handling(_STOP_SIGNALS, lambda *_: closed.set()):
        viewer.show(stored_routes(recording, str(path), on_close=closed.set))
        recording.set_result(read(path))
        try:
            sum_up(session.paths(), as_json, hub.kept)
        finally:  # the terminal may be gone, and the page still wanted
            console.note(f"Review it at {viewer.url} and press Ctrl-C when you are done.")
            while not closed.is_set():
                time.sleep(_WAKE_S)  # unlike waiting on a lock, a sleep takes Ctrl-C on Windows


def sum_up(paths: list[Path], as_json: bool, kept: bool = True) -> None:
    """Analyse what was recorded."""
    from heartwire.analysis import analyze
    from heartwire.cli.summary import print_overview, print_summary
    from heartwire.stream import read_streams

    if not paths:
        raise HeartwireError("Stopped before any sample came, so nothing was recorded.")
    if kept:
        console.note(f"Saved {', '.join(map(str, paths))}")
    results = []
    for path in paths:
        try:
            results += [(path.name, analyze(recording)) for recording in read_streams(path)]
        except HeartwireError as error:
            if len(paths) == 1:
                raise
            console.warn(str(error))
    if as_json:
        for _, analysis in results:
            console.print_json(analysis.to_json())
    elif len(results) == 1:
        print_summary(results[0][1])
    else:
        print_overview(results)


@contextmanager
def _handling(names: list[str], handler: Any) -> Iterator[None]:
    """Give the signals that this system has to `handler` for a while. Only the main thread may."""
    allowed = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in names if allowed and hasattr(signal, name)]
    before = [signal.signal(number, handler) for number in numbers]
    try:
        yield
    finally:
        for number, earlier in zip(numbers, before, strict=True):
            signal.signal(number, earlier)
