"""What is on the wire right now. The receiver posts frames; viewers poll, so a slow one costs nothing."""

from heartwire.live.feed import Delivery, LiveFeed, Outlet
from heartwire.live.hub import LiveHub
from heartwire.live.link import LinkHealth
from heartwire.live.warm_up import warm_up

__all__ = ["Delivery", "LinkHealth", "LiveFeed", "LiveHub", "Outlet", "warm_up"]
