"""The option that says where in a recording a command starts."""

from typing import Annotated

import typer

Start = Annotated[
    float, typer.Option("--start", metavar="S", min=0, help="Begin S seconds into the recording.")
]
