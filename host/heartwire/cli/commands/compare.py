"""`heartwire compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heartwire.cli import console, options
from heartwire.cli.options import codec_flags, lab_flags
from heartwire.figures import check_figure_path, save_figure

if TYPE_CHECKING:
    from heartwire.lab.comparison import Summary


def compare(
    inputs: options.Inputs,
    codecs: lab_flags.Codecs = None,
    params: codec_flags.Params = None,
    settings_files: lab_flags.SettingsFiles = None,
    isoline: lab_flags.Isoline = False,
    smooth_hz: lab_flags.Smooth = None,
    plot: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw rate against error: .png, .svg, .pdf.")
    ] = None,
    board_rate_hz: lab_flags.BoardRate = None,
    seconds: lab_flags.SecondsEach = None,
    noise_counts: lab_flags.Noise = None,
    rate_hz: options.Rate = None,
    channel: options.Channel = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Run your signals through each coder: bit rate, compression, error and beats changed."""
    from heartwire.lab.compare_figure import draw_comparison
    from heartwire.lab.comparison import Comparison, Window

    if plot:
        check_figure_path(plot, force)
    window = Window(smooth_hz) if isoline or smooth_hz is not None else None
    comparison = Comparison(lab_flags.resolve_contenders(codecs, params, settings_files), window)
    sources = lab_flags.read_sources(inputs, rate_hz, channel, board_rate_hz, seconds, noise_counts)
    warnings: list[str] = []
    with console.progress() as progress:
        for source in progress.track(sources, len(inputs), description="Comparing"):
            comparison.add(source)
            warnings += source.warnings + source.scale_warnings
    summaries = comparison.summaries()
    beatless = [outcome.input for outcome in summaries[0].inputs if not outcome.beats]
    warnings += [f"{name} has no readable ECG, so no beats are compared there." for name in beatless]
    warnings = list(dict.fromkeys(warnings))
    if plot:
        save_figure(draw_comparison(summaries, source.rate_hz), plot, force)

    if as_json:
        console.print_json({"rate_hz": source.rate_hz, "coders": summaries, "warnings": warnings})
        return
    _print_table(summaries, source.rate_hz)
    for warning in warnings:
        console.warn(warning)
    console.note(f"Drew {plot}." if plot else "Add --plot FILE.png to draw rate against error.")


def _print_table(summaries: Sequence["Summary"], rate_hz: int) -> None:
    first = summaries[0]
    several = len(first.inputs) > 1
    columns: dict[str, Sequence[object]] = {
        "Coder": [row.label for row in summaries],
        "Wire\nbit/s": [f"{row.wire_bits_per_s:.0f}" for row in summaries],
        "Ratio": [f"{row.compression:.1f}" for row in summaries],
        "PRDN\n%": [f"{row.prdn_percent:.2f}" for row in summaries],
    }
    if several:
        columns["Worst\n%"] = [f"{row.worst_prdn_percent:.2f}" for row in summaries]
    if first.windowed_prdn_percent is not None:
        columns["Window\n%"] = [f"{row.windowed_prdn_percent:.2f}" for row in summaries]
    columns["Max\nµV"] = [f"{row.max_error_uv:.1f}" for row in summaries]
    columns["Beats\nchanged"] = [row.beats_changed for row in summaries]
    what = f"{len(first.inputs)} inputs" if several else first.inputs[0].input
    seconds = sum(outcome.seconds for outcome in first.inputs)
    title = f"{what}: {seconds:,.0f} s at {rate_hz} Hz, {first.beats:,} beats"
    console.print_table(list(columns), zip(*columns.values(), strict=True), title)
    console.say("Ratio: against 12-bit PCM. PRDN: RMS error over the signal's standard deviation.")
    if first.windowed_prdn_percent is not None:
        console.say("Window: PRDN after the receiver's isoline window, and any smoothing.")
    if any(row.codec == "holter" for row in summaries):
        console.say("holter takes out hum and fast noise on purpose, and here that counts as error.")
    if several:
        console.say("PRDN is that of the median input, and Worst that of the worst.")
