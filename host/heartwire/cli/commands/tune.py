"""`heartwire tune`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heartwire.cli import console, options
from heartwire.cli.options import codec_flags, lab_flags
from heartwire.errors import HeartwireError
from heartwire.files import check_writable

if TYPE_CHECKING:
    from heartwire.lab.tuning import Tuning


def tune(
    inputs: options.Inputs,
    codec: codec_flags.Codec = None,
    params: Annotated[
        list[str] | None,
        typer.Option("--param", metavar="KEY=VALUE", help="Hold a parameter at this value. Repeatable."),
    ] = None,
    settings_file: Annotated[
        Path | None, typer.Option("--codec-settings", metavar="FILE", help="Start from these settings.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="The settings file. The default is CODEC.json."),
    ] = None,
    trials: Annotated[
        int, typer.Option("--trials", metavar="N", min=2, max=100_000, help="The most settings to try.")
    ] = 1000,
    seed: Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Seed of the search.")] = 0,
    board_rate_hz: lab_flags.BoardRate = None,
    seconds: lab_flags.SecondsEach = None,
    noise_counts: lab_flags.Noise = None,
    rate_hz: options.Rate = None,
    channel: options.Channel = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Search a coder's coefficients for your own signals, and write settings for flash and simulate."""
    from heartwire.lab import tuning as tuner

    start = codec_flags.resolve_codec(codec, params, settings_file)
    fixed = [text.partition("=")[0].strip().replace("-", "_") for text in params or ()]
    tuner.free_parameters(start.name, fixed)
    output = output or Path(f"{start.name}.json")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise HeartwireError(f"{output} is one of the inputs. Choose another name for the settings.")
    check_writable(output, force)

    with console.progress() as progress:
        reading = lab_flags.read_sources(inputs, rate_hz, channel, board_rate_hz, seconds, noise_counts)
        sources = list(progress.track(reading, len(inputs), description="Reading"))
        task = progress.add_task("Searching", total=trials)
        tuning = tuner.tune(sources, start, fixed, trials, seed, lambda: progress.advance(task))
    tuning.best.save(output, force)

    warnings = [text for source in sources for text in source.warnings + source.scale_warnings]
    beatless = [source.name for source in sources if not source.holds_an_ecg()]
    warnings += [f"{name} has no readable ECG, so it may pull the settings astray." for name in beatless]
    warnings = list(dict.fromkeys(warnings + tuning.warnings))
    if as_json:
        console.print_json(_as_json(tuning, sources[0].rate_hz) | {"file": output, "warnings": warnings})
        return
    _print_tables(tuning, sources[0].rate_hz)
    for warning in warnings:
        console.warn(warning)
    console.say(
        f"Wrote {output}, for a board that samples at {sources[0].rate_hz} Hz. "
        "Give it to flash, simulate or compare with --codec-settings."
    )


def _as_json(tuning: "Tuning", rate_hz: int) -> dict[str, Any]:
    return tuning.best.to_json() | {
        "start_params": tuning.start.params,
        "rate_hz": rate_hz,
        "trials": tuning.trials,
        "gain_percent": tuning.gain_percent,
        "searched": tuning.searched,
        "held_out": tuning.held_out,
    }


def _print_tables(tuning: "Tuning", rate_hz: int) -> None:
    def shown(value: object) -> str:
        return f"{value:.4g}" if isinstance(value, float) else str(value)

    found = tuning.found.params
    console.print_table(
        ["Parameter", "Start", "Found"],
        [[name, shown(value), shown(found[name])] for name, value in tuning.start.params.items()],
        f"{tuning.start.name} at {rate_hz} Hz",
    )
    console.print_table(
        ["Signal", "Seconds", "PRDN %\nstart", "PRDN %\nfound", "Max µV\nstart", "Max µV\nfound"],
        [
            [
                name,
                f"{part.seconds:,.0f}",
                *(f"{errors.prdn_percent:.3f}" for errors in (part.before, part.after)),
                *(f"{errors.max_error_uv:.1f}" for errors in (part.before, part.after)),
            ]
            for name, part in (("Searched", tuning.searched), ("Left out", tuning.held_out))
        ],
    )
    change = f"fell by {tuning.gain_percent:.1f} %" if tuning.gain_percent > 0 else "did not fall"
    console.say(f"After {tuning.trials} trials, the error on {tuning.held_out.which} {change}.")
