"""Benchmarks and developer scripts, each run as `python -m tools.NAME`."""

from heartwire.moved import Forwarder

_BENCHES = ("beats", "codecs", "day", "decode", "filters", "firmware", "rhythm", "streams", "view", "xtensa")
Forwarder(__name__, {f"bench_{name}": f"bench.{name}" for name in _BENCHES}).install()
