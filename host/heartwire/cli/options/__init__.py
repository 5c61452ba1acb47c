"""Arguments and options that several commands share."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Method(StrEnum):
    neural = "neural"
    wavelet = "wavelet"  # another name for neural
    reference = "reference"


def positive(value: float | None) -> float | None:
    if value is not None and not (math.isfinite(value) and value > 0):
        raise typer.BadParameter("give a number above zero.")
    return value


_INPUT_HELP = "Any file that Heartwire reads: .hwr, WFDB, EDF, CSV, text and more."

Input = Annotated[Path, typer.Argument(metavar="INPUT", help=_INPUT_HELP, show_default=False)]
Inputs = Annotated[list[Path], typer.Argument(metavar="INPUT", help=_INPUT_HELP, show_default=False)]
Rate = Annotated[
    float | None,
    typer.Option("--rate", metavar="HZ", callback=positive, help="Sample rate, if the file gives none."),
]
Channel = Annotated[
    str | None, typer.Option("--channel", metavar="C", help="Channel or column, by name or number from 0.")
]
Seconds = Annotated[
    float | None,
    typer.Option("--seconds", metavar="N", callback=positive, help="Stop after N seconds of signal."),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Force = Annotated[bool, typer.Option("--force", help="Replace output files that already exist.")]
