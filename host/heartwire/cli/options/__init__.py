"""Arguments and options that several commands share."""

import math
import re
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


def parse_time_s(text: str) -> float:
    """Seconds from "90", or from "1:30" or "0:01:30", as results print their times."""
    clock = re.fullmatch(r"(?:(\d{1,6}):(?=[0-5]?\d:))?(\d{1,6}):([0-5]\d(?:\.\d+)?)", str(text).strip())
    if clock:
        return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3])
    try:
        return float(text)
    except ValueError:
        raise typer.BadParameter("give seconds, as in 90, or a time, as in 1:30 or 0:01:30.") from None


_INPUT_HELP = "Any file that Heartwire reads: .hwr, WFDB, EDF, CSV, text, RR intervals and more."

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
    typer.Option(
        "--seconds",
        metavar="N",
        parser=parse_time_s,
        callback=positive,
        help="Stop after N seconds of signal; 5:00 is five minutes.",
    ),
]
NoCorrections = Annotated[
    bool, typer.Option("--no-corrections", help="Ignore the corrections saved from the viewer.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Force = Annotated[bool, typer.Option("--force", help="Replace output files that already exist.")]
