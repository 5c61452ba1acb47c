"""`heartwire convert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heartwire.cli import console, options
from heartwire.cli.options.codec_flags import Codec, Params, SettingsFile, resolve_codec
from heartwire.cli.options.excerpt_flags import Start
from heartwire.cli.options.lab_flags import Isoline, Smooth, windowed
from heartwire.errors import HeartwireError

if TYPE_CHECKING:
    from heartwire.recording import Recording

_OUTPUT_HELP = ".csv, .txt (one count a line), .edf, .bdf, .hea (WFDB), .mat, .rr (for Kubios) or .hwr."


def convert(
    source: options.Input,
    output: Annotated[Path, typer.Argument(metavar="OUTPUT", help=_OUTPUT_HELP, show_default=False)],
    rate: options.Rate = None,
    channel: options.Channel = None,
    start: Start = 0.0,
    seconds: options.Seconds = None,
    isoline: Isoline = False,
    smooth_hz: Smooth = None,
    codec: Codec = None,
    params: Params = None,
    settings_file: SettingsFile = None,
    force: options.Force = False,
    json: options.Json = False,
    no_corrections: options.NoCorrections = False,
) -> None:
    """Write a recording in another format, chosen by OUTPUT's extension."""
    from heartwire.formats import excerpt, plan_output, read, write

    target = plan_output(output, force)
    if any(_belongs_to(source, file) for file in target.files):
        raise HeartwireError(f"{output} would replace the input. Choose another name.")
    extras: dict[str, Any] = {}
    if target.format == "hwr":
        extras["codec"] = resolve_codec(codec, params, settings_file)
    elif codec or params or settings_file:
        raise HeartwireError(
            "Only a .hwr file has a codec. Leave out --codec and its settings, or write a .hwr."
        )
    whole = read(source, rate, channel, corrections=not no_corrections)
    recording = windowed(excerpt(whole, start, seconds), isoline, smooth_hz)
    warnings = list(recording.warnings)
    if target.keeps_beats:
        extras |= _beats(recording, warnings)
    written = write(output, recording, force=force, **extras)
    warnings += written.warnings
    result = {
        "files": written.files,
        "format": target.format,
        "samples": recording.length,
        "rate_hz": recording.rate_hz,
        "duration_s": recording.duration_s,
        "beats": len(extras["beats"]) if "beats" in extras else None,
        "gaps": recording.gaps,
        "warnings": warnings,
    }
    if json:
        console.print_json(result)
        return
    for warning in warnings:
        console.warn(warning)
    beats = "" if result["beats"] is None else f", {result['beats']} beats"
    files = ", ".join(map(str, written.files))
    console.say(f"Wrote {files}: {recording.duration_s:.6g} s at {recording.rate_hz:g} Hz{beats}.")


def _belongs_to(source: Path, file: Path) -> bool:
    """A WFDB record may be named without its extension."""
    return file.exists() and any(
        name.exists() and file.samefile(name) for name in (source, Path(f"{source}.hea"))
    )


def _beats(recording: "Recording", warnings: list[str]) -> dict[str, Any]:
    from heartwire.analysis import analyze

    analysis = analyze(recording)
    if not analysis.beats:
        warnings.append("No beats were found; `heartwire analyze` says why.")
    indices = (analysis.beat_times_s * recording.rate_hz).clip(0, recording.length - 1)
    return {"beats": indices, "rr_ms": analysis.rr.ms}
