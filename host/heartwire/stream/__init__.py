"""From frames to a `Recording`, and the .hwr file that keeps them."""

from heartwire.stream.hwr_file import looks_like_stream, write_hwr
from heartwire.stream.opening import decode, read_stream, read_streams

__all__ = ["decode", "looks_like_stream", "read_stream", "read_streams", "write_hwr"]
