"""Heartwire's public interface, one fact a line: modules, names, parameters, flags, routes and JSON keys.

    python -m tools.interface

adds today's facts to tests/interface/frozen.txt, and never takes one away. Run it before a release.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import typer
from starlette import routing

import heartwire
import heartwire_codec
from heartwire.cli import app
from heartwire.recording import Mark
from heartwire.signals import bench_signal, ecg_from_beats

FROZEN = Path(__file__).parents[1] / "tests" / "interface" / "frozen.txt"

_JSON_COMMANDS = (
    "analyze {0} --series",
    "analyze {0} --json --by marks",
    "convert {0} {0}.edf --json",
    "filters {0} --seconds 10 --json",
    "spectrum {0} --seconds 5 --json",
    "compare {0} --json",
    "energy --json",
)
_PATIENCE_S = 200  # the first analysis compiles its kernels
_JSON_ROUTES = ("recording", "analysis", "stretch?start_s=0&seconds=10&columns=500")


def facts() -> set[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sample.hwr"
        heartwire.write(path, _eventful_recording())
        return {*modules(), *names(), *flags(), *_routes(path), *_json_keys(path)}


def modules() -> Iterator[str]:
    for package in (heartwire, heartwire_codec):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith("__main__"):
                yield f"module {module.name}"


def public_names() -> dict[str, Any]:
    """Whatever `heartwire` and the packages directly under it list in `__all__`."""
    packages = [heartwire] + [
        import_module(one.name) for one in pkgutil.iter_modules(heartwire.__path__, "heartwire.") if one.ispkg
    ]
    return {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in packages
        for name in getattr(package, "__all__", ())
    }


def names() -> Iterator[str]:
    for name, value in public_names().items():
        yield f"name {name}"
        yield from _parameters(name, value)
        if inspect.isclass(value) and value.__module__.startswith("heartwire"):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            for member in {*vars(value), *(field.name for field in fields)}:
                if not member.startswith("_"):
                    yield f"name {name}.{member}"
                    yield from _parameters(f"{name}.{member}", getattr(value, member, None))


def flags() -> Iterator[str]:
    group: Any = typer.main.get_command(app.build_app())
    for name, command in group.commands.items():
        yield f"command {name}"
        for option in command.params:
            yield from (
                f"flag {name} {flag}" for flag in option.opts + option.secondary_opts if flag[0] == "-"
            )


def _parameters(name: str, value: Any) -> Iterator[str]:
    is_ours = getattr(value, "__module__", "").startswith("heartwire")
    if not (is_ours and callable(value)) or (inspect.isclass(value) and issubclass(value, Exception)):
        return
    parameters = inspect.signature(value).parameters.values()
    for position, one in enumerate(parameters):
        if one.kind is one.POSITIONAL_OR_KEYWORD:
            yield f"parameter {name} {one.name} at {position}"
        else:
            yield f"parameter {name} {one.name}"
    required = [one.name for one in parameters if one.default is one.empty and "VAR" not in one.kind.name]
    yield " ".join(["requires", name, *required])


def _routes(path: Path) -> Iterator[str]:
    from heartwire.live import LiveHub
    from heartwire.view import serve_live, serve_recording

    pages = {"live": lambda: serve_live(LiveHub()), "stored": lambda: serve_recording(heartwire.read(path))}
    for page, serve in pages.items():
        with _made(routing.Route) as routes, _made(routing.WebSocketRoute) as sockets, serve() as viewer:
            for route in [*routes, *sockets]:
                if route.path.startswith("/api/"):
                    methods = getattr(route, "methods", None) or ["WEBSOCKET"]
                    yield from (
                        f"route {page} {method} {route.path}" for method in methods if method != "HEAD"
                    )
            for query in _JSON_ROUTES if page == "stored" else ():
                yield from _keys(f"key /api/{query.partition('?')[0]} ", _get(f"{viewer.url}api/{query}"))


@contextlib.contextmanager
def _made(kind: type) -> Iterator[list[Any]]:
    """The objects of this class that are made inside the block."""
    made, construct = [], kind.__init__  # type: ignore[misc]

    def spy(self: Any, *arguments: Any, **options: Any) -> None:
        construct(self, *arguments, **options)
        made.append(self)

    with mock.patch.object(kind, "__init__", spy):
        yield made


def _get(url: str) -> Any:
    """The page's routes answer null, after a short wait, for as long as their work goes on."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline_s = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline_s:
        with opener.open(url, timeout=120) as response:
            if (answer := json.load(response)) is not None:
                return answer
    return None


def _json_keys(path: Path) -> Iterator[str]:
    for command in _JSON_COMMANDS:
        printed = io.StringIO()
        with (
            mock.patch.object(sys, "argv", ["heartwire", *(word.format(path) for word in command.split())]),
            contextlib.redirect_stdout(printed),
            contextlib.redirect_stderr(io.StringIO()),
            contextlib.suppress(SystemExit),
        ):
            app.main()
        for line in printed.getvalue().splitlines():
            yield from _keys(f"key {command.split()[0]} ", json.loads(line))


def _keys(prefix: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            if key != "phases":  # each repeats the keys of the whole
                yield from _keys(f"{prefix}{key}.", item)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for item in value:
            yield from _keys(prefix, item)


def _eventful_recording() -> heartwire.Recording:
    """Long enough for every measure, with an episode, a gap and a mark, so that no list is empty."""
    intervals_s = np.append(0.8 + 0.03 * np.sin(np.arange(380)), [0.5] * 40)
    counts = bench_signal(ecg_from_beats(np.cumsum(intervals_s), 325, 250), 250, 250, "noisy").astype(float)
    counts[1000:1100] = np.nan
    return heartwire.Recording.from_samples(counts, 250, marks=(Mark(1.0, "rest"),))


if __name__ == "__main__":
    known = set(FROZEN.read_text().splitlines()) if FROZEN.exists() else set()
    FROZEN.write_text("".join(f"{fact}\n" for fact in sorted(known | facts())))
