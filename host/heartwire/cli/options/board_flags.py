"""The options that `flash` and `set` share."""

from enum import StrEnum
from typing import Annotated

import typer


class SamplerName(StrEnum):
    timer = "timer"
    dma = "dma"


Port = Annotated[
    str | None, typer.Option("--port", metavar="P", help="The board's serial port, if there are several.")
]
Baud = Annotated[
    int,
    typer.Option(
        "--baud",
        metavar="N",
        min=1200,
        max=5_000_000,
        help="The speed of MicroPython's console. Only a custom build has another.",
    ),
]
SampleRate = Annotated[
    int | None,
    typer.Option("--rate", metavar="HZ", help="Samples a second, 250 to 1000. The default is 1000."),
]
Sampler = Annotated[
    SamplerName | None,
    typer.Option("--sampler", help="The default is timer; dma is experimental, and for the classic ESP32."),
]
Oversample = Annotated[
    int | None, typer.Option("--oversample", metavar="N", help="Average N ADC reads into each timer sample.")
]
