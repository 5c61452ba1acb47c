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
    times: Annotated[
        bool,
        typer.Option("--times", help="In an .rr file, give each interval its time, which keeps the gaps."),
    ] = False,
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
    if isoline or smooth_hz:
        whole.require_ecg("Filtering")
    recording = windowed(excerpt(whole, start, seconds), isoline, smooth_hz)
    warnings = list(recording.warnings)
    if target.keeps_beats or recording.beat_log:
        extras |= _beats(whole, start, seconds, warnings)
    elif recording.corrections and any("mark" not in edit.kind for edit in recording.corrections.edits):
        warnings.append("This format holds no beats, so it keeps only the corrections to marks.")
    written = write(output, recording, force=force, times=times, **extras)
    warnings += written.warnings
    result = {
        "files": written.files,
        "format": target.format,
        "samples": 0 if recording.beat_log else recording.length,
        "rate_hz": None if recording.beat_log else recording.rate_hz,
        "duration_s": recording.duration_s,
        "beats": len(extras["beats"]) if "beats" in extras else None,
        "gaps": recording.gaps,
        "corrections": len(recording.corrections.edits) if recording.corrections else 0,
        "warnings": warnings,
    }
    if json:
        console.print_json(result)
        return
    for warning in warnings:
        console.warn(warning)
    beats = "" if result["beats"] is None else f", {result['beats']} beats"
    files = ", ".join(map(str, written.files))
    content = "of RR intervals" if recording.beat_log else f"at {recording.rate_hz:g} Hz"
    console.say(f"Wrote {files}: {recording.duration_s:.6g} s {content}{beats}.")


def _belongs_to(source: Path, file: Path) -> bool:
    """A WFDB record may be named without its extension."""
    return file.exists() and any(
        name.exists() and file.samefile(name) for name in (source, Path(f"{source}.hea"))
    )


def _beats(whole: "Recording", start_s: float, seconds: float | None, warnings: list[str]) -> dict[str, Any]:
    """The very beats that `analyze` finds in the stretch, on the stretch's own time axis."""
    from heartwire.analysis import analyze

    analysis = analyze(whole, start_s=start_s, seconds=seconds)
    if not analysis.beats:
        warnings.append("No beats were found; `heartwire analyze` says why.")
    last = round(analysis.duration_s * whole.rate_hz) - 1
    return {
        "beats": ((analysis.beat_times_s - analysis.start_s) * whole.rate_hz).clip(0, last),
        "classes": analysis.beat_classes,
        "rr_ms": analysis.rr.ms,
        "rr_times_s": analysis.rr.times_s - analysis.start_s,
    }
