"""The options that choose a coder and its coefficients."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heartwire.errors import HeartwireError
from heartwire_codec.registry import CODERS

if TYPE_CHECKING:
    from heartwire.codec import CodecSettings

Codec = Annotated[
    str | None,
    typer.Option("--codec", metavar="NAME", help=f"One of {', '.join(CODERS)}. The default is adm3."),
]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="KEY=VALUE", help="A codec parameter, such as max_error=4. Repeatable."),
]
SettingsFile = Annotated[
    Path | None,
    typer.Option("--codec-settings", metavar="FILE", help="Codec settings, as `heartwire tune` writes them."),
]


def resolve_codec(
    codec: str | None, params: list[str] | None = None, settings_file: Path | None = None
) -> "CodecSettings":
    """The settings that the three options name together; --param overrides the file."""
    from heartwire.codec import DEFAULT_CODEC, CodecSettings

    given = dict(_split_param(text) for text in params or ())
    if settings_file is None:
        return CodecSettings.make(DEFAULT_CODEC if codec is None else codec, **given)
    stored = CodecSettings.load(settings_file)
    if codec not in (None, stored.name):
        raise HeartwireError(f"{settings_file} is for {stored.name}, not {codec}. Leave out --codec.")
    return CodecSettings.make(stored.name, **(stored.params | given))


def _split_param(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise HeartwireError(f"--param takes KEY=VALUE, such as max_error=4, not {text!r}.")
    return key.strip().replace("-", "_"), value.strip()
