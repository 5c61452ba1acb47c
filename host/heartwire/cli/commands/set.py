"""`heartwire set`: change a running board's settings."""

from typing import Annotated, Any

import typer

from heartwire.cli import console
from heartwire.cli.options import Json
from heartwire.cli.options.board_flags import Baud, Oversample, Port, Sampler, SampleRate
from heartwire.cli.options.codec_flags import Codec, Params, SettingsFile, resolve_codec
from heartwire.errors import HeartwireError

Save = Annotated[bool, typer.Option("--save", help="Keep the settings after a reset.")]


def set_(
    port: Port = None,
    rate: SampleRate = None,
    codec: Codec = None,
    param: Params = None,
    codec_settings: SettingsFile = None,
    sampler: Sampler = None,
    oversample: Oversample = None,
    save: Save = False,
    baud: Baud = 115200,
    json: Json = False,
) -> None:
    """Change a running board's settings. With no option, show them."""
    from heartwire.device.control import Control
    from heartwire.device.serial_ports import find_port
    from heartwire.device.settings import rate_warning
    from heartwire.device.status import StreamStatus

    given = {"rate_hz": rate, "sampler": sampler and sampler.value, "oversample": oversample}
    changes: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    chosen = resolve_codec(codec, param, codec_settings) if codec or codec_settings else None
    with Control(port or find_port(), baud) as control:
        description = control.describe()
        reply = control.radio_status
        if changes or chosen or param or save:
            if description is None:
                raise HeartwireError(
                    f"This board is part of a radio network ({reply}). Change it with `heartwire flash "
                    "--role node` or `--role gateway`, which checks that the gateway can keep up."
                )
            if param and not chosen:  # the coder stays, and so do its other parameters
                now = StreamStatus.of(description)
                chosen = resolve_codec(
                    now.codec, [f"{key}={value}" for key, value in now.params.items()] + param
                )
            if chosen:
                changes |= {"codec_id": chosen.codec_id, "codec_words": chosen.words}
            reply = control.change(changes, save)
            description = control.describe()
    stream = description and StreamStatus.of(description)
    warnings = [text for text in control.messages if not text.startswith("ok: ")]
    if stream and changes and (slow := rate_warning(stream.codec, stream.rate_hz)):
        warnings.append(slow)
    if json:
        console.print_json({"port": control.name, "reply": reply, "stream": stream, "warnings": warnings})
        return
    for warning in warnings:
        console.warn(warning)
    if reply:
        console.say(f"The board says: {reply}.".replace("..", "."))
    if stream:
        console.say(f"Streaming: {stream}.")
        console.say("Codec parameters: " + (" ".join(f"{k}={v}" for k, v in stream.params.items()) or "none"))
