"""Options of the commands that study one stretch of a recording."""

from pathlib import Path
from typing import Annotated

import typer

from heartwire.cli.options import parse_time_s

_START_HELP = "Begin this far into the recording: seconds, or a time such as 1:30 or 0:01:30."

Start = Annotated[float, typer.Option("--start", metavar="S", parser=parse_time_s, help=_START_HELP)]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE.png|svg|pdf", help="Draw the result.")]
