"""The page's own files."""

from pathlib import Path

from starlette.responses import Response
from starlette.routing import Route

_STATIC_DIR = Path(__file__).resolve().parent / "static"

# Spelled out, because the Windows registry may call a .js file plain text, and browsers then refuse it.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def page_routes(mode: str) -> list[Route]:
    """Routes for the page of `mode`, "live" or "stored", and for every file it loads."""
    html = _read("frame.html").replace("{mode}", mode).replace("{content}", _read(f"{mode}.html"))
    html = html.replace("{paper}", _read("paper.html")).replace("{actions}", _read(f"{mode}-actions.html"))
    files = [path for path in _STATIC_DIR.rglob("*") if path.suffix in _MEDIA_TYPES]
    return [Route("/", Response(html, media_type="text/html")), *map(_file_route, files)]


def _read(name: str) -> str:
    return (_STATIC_DIR / name).read_text(encoding="utf-8")


def _file_route(path: Path) -> Route:
    response = Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])
    return Route(f"/{path.relative_to(_STATIC_DIR).as_posix()}", response)
