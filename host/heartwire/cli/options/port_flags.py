"""The options of the commands that listen to a port."""

from typing import Annotated

import typer

from heartwire.cli.options import positive

ListeningBaud = Annotated[
    int | None,
    typer.Option(
        "--baud", metavar="N", min=300, max=5_000_000, help="By default 115200, then the other usual speeds."
    ),
]
LineRate = Annotated[
    float | None,
    typer.Option(
        "--rate",
        metavar="HZ",
        callback=positive,
        help="Sample rate of a board that prints one number a line. By default it is measured.",
    ),
]
