"""Options that compare, tune and energy share, and the isoline window's."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heartwire.cli.options import positive
from heartwire.cli.options.codec_flags import resolve_codec
from heartwire.errors import HeartwireError

if TYPE_CHECKING:
    from heartwire.codec import CodecSettings
    from heartwire.lab.inputs import Source
    from heartwire.recording import Recording

Codecs = Annotated[
    list[str] | None,
    typer.Option("--codec", metavar="NAME", help="Only this coder. Repeatable. The default is all of them."),
]
SettingsFiles = Annotated[
    list[Path] | None,
    typer.Option("--codec-settings", metavar="FILE", help="Add settings from `heartwire tune`. Repeatable."),
]
BoardRate = Annotated[
    int | None,
    typer.Option(
        "--board-rate",
        metavar="HZ",
        help="The rate to code at. The default is 1000; a board's recording keeps its own.",
    ),
]
SecondsEach = Annotated[
    float | None,
    typer.Option("--seconds", metavar="N", callback=positive, help="Use the first N seconds of each input."),
]
Noise = Annotated[
    float | None,
    typer.Option("--noise", metavar="COUNTS", help="Add ADC noise of this RMS. An ESP32 has about 10."),
]
Isoline = Annotated[
    bool, typer.Option("--isoline", help="Flatten the ripple that the papers' coders leave on a level line.")
]
Smooth = Annotated[
    float | None,
    typer.Option("--smooth", metavar="HZ", help="As --isoline, with a low-pass after it. Try 70."),
]


def windowed(recording: "Recording", isoline: bool, smooth_hz: float | None) -> "Recording":
    """The recording as `Isoline` and `Smooth` ask for it."""
    if not isoline and smooth_hz is None:
        return recording
    from heartwire.lab.isoline import receiver_window

    return receiver_window(recording, smooth_hz)


def resolve_contenders(
    codecs: list[str] | None, params: list[str] | None, settings_files: list[Path] | None
) -> dict[str, "CodecSettings"]:
    from heartwire.codec import CodecSettings
    from heartwire.lab.contenders import label_of, usual_contenders

    if params and len(codecs or ()) != 1:
        raise HeartwireError("--param needs exactly one --codec, to say which coder it is for.")
    named = [resolve_codec(codec, params) for codec in codecs or ()]
    contenders = {label_of(settings): settings for settings in named} or usual_contenders()
    for path in settings_files or ():
        contenders[str(path) if path.name in contenders else path.name] = CodecSettings.load(path)
    return contenders


def read_sources(
    paths: Sequence[Path],
    rate_hz: float | None,
    channel: str | None,
    board_rate_hz: int | None,
    seconds: float | None,
    noise_counts: float | None,
) -> Iterator["Source"]:
    """One input at a time, all at the same rate."""
    from heartwire.formats import read
    from heartwire.lab.inputs import as_source

    for path in paths:
        source = as_source(read(path, rate_hz, channel), board_rate_hz, seconds, noise_counts)
        board_rate_hz = source.rate_hz
        yield source
