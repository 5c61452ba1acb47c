"""The options and words that every command with a page shares."""

from collections.abc import Callable
from typing import Annotated

import typer

from heartwire.cli import console

NoView = Annotated[bool, typer.Option("--no-view", help="Serve no live page.")]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")]
HttpPort = Annotated[
    int,
    typer.Option("--http-port", metavar="N", min=0, max=65535, help="Port for the page; 0 takes a free one."),
]


def offer_page(url: str, no_browser: bool, tell: Callable[[str], None] = console.note) -> None:
    from heartwire.view import open_browser

    if not (no_browser or open_browser(url)):
        tell("No web browser was found. Open that address in one on this computer.")
