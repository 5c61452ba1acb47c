"""Heartwire: an open ECG recorder. The names here are the public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from heartwire.moved import MOVED_MODULES, Forwarder

if TYPE_CHECKING:
    from heartwire.analysis import Analysis, analyze
    from heartwire.beats import find_beats
    from heartwire.codec import encode
    from heartwire.errors import HeartwireError
    from heartwire.formats import read, write
    from heartwire.recording import Recording
    from heartwire.stream import decode
    from heartwire.waves import Waves, find_waves

__all__ = [
    "Analysis",
    "HeartwireError",
    "Recording",
    "Waves",
    "analyze",
    "decode",
    "encode",
    "find_beats",
    "find_waves",
    "read",
    "write",
]

Forwarder(__name__, MOVED_MODULES).install()

# Loaded on first use, so that `heartwire --help` does not wait for SciPy and Numba.
_HOMES = {
    "Analysis": "analysis",
    "HeartwireError": "errors",
    "Recording": "recording",
    "Waves": "waves",
    "analyze": "analysis",
    "decode": "stream",
    "encode": "codec",
    "find_beats": "beats",
    "find_waves": "waves",
    "read": "formats",
    "write": "formats",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'heartwire' has no attribute {name!r}")
    return getattr(import_module(f"heartwire.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
