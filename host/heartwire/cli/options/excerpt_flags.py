"""Options of the commands that study one stretch of a recording."""

from pathlib import Path
from typing import Annotated

import typer

Start = Annotated[float, typer.Option("--start", metavar="S", help="Begin S seconds into the recording.")]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE.png|svg|pdf", help="Draw the result.")]
