"""What `demo`, `record` and `doctor` share: running a session from the terminal, and summing it up."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from heartwire.cli import console
from heartwire.cli.live_status import LiveStatus
from heartwire.cli.options.view_flags import offer_page
from heartwire.errors import HeartwireError
from heartwire.files import check_writable

if TYPE_CHECKING:
    from heartwire.live import LiveHub
    from heartwire.receiver.session import Session


def check_output(path: Path, force: bool) -> None:
    if path.suffix.lower() != ".hwr":
        raise HeartwireError(
            f"A recording's name must end in .hwr, and {path.name} does not. "
            "`heartwire convert` turns it into CSV, EDF and more afterwards."
        )
    check_writable(path, force)


@contextmanager
def live_page(hub: "LiveHub", wanted: bool, no_browser: bool, http_port: int) -> Iterator[None]:
    with ExitStack() as stack:
        if wanted:
            from heartwire.view import serve_live

            viewer = stack.enter_context(serve_live(hub, http_port))
            console.note(f"Live view at {viewer.url}")
            offer_page(viewer.url, no_browser)
        yield


def watch(session: "Session") -> None:
    """Run an open session with its status on show. Ctrl-C or a request to terminate ends it cleanly."""
    with _stop_signals_to(session), LiveStatus(session.hub) as status:
        session.run(status.update)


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
def _stop_signals_to(session: "Session") -> Iterator[None]:
    names = ("SIGINT", "SIGTERM", "SIGBREAK") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = [signal.signal(number, lambda *_: session.stop()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
