"""The viewer: a page served on loopback, for a live stream or a stored recording."""

from heartwire.view.browser import open_browser
from heartwire.view.live import serve_live
from heartwire.view.server import Viewer
from heartwire.view.stored import serve_recording

__all__ = ["Viewer", "open_browser", "serve_live", "serve_recording"]
