"""`heartwire reproduce`."""

import dataclasses
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heartwire.cli import console, options
from heartwire.figures import check_figure_path, save_figure
from heartwire.files import write_error

if TYPE_CHECKING:
    from heartwire.lab.reproduction import Reproduction


def reproduce(
    folder: Annotated[
        Path, typer.Option("-o", "--output", metavar="FOLDER", help="Where the six figures go.")
    ] = Path("paper-figures"),
    top_frequency_hz: Annotated[
        float | None,
        typer.Option(
            "--top-frequency",
            metavar="HZ",
            help="The signal's top frequency, which the papers do not give. The default is 50.",
        ),
    ] = None,
    draw: Annotated[bool, typer.Option("--figures/--no-figures", help="Draw the figures.")] = True,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Rerun both papers' experiments, redraw their figures, and set our errors beside theirs."""
    from heartwire.lab import reproduction as experiments
    from heartwire.lab.reproduce_figures import FIGURES

    paths = [folder / name for name in FIGURES] if draw else []
    for path in filter(os.path.exists, paths):
        check_figure_path(path, force)
    result = experiments.reproduce() if top_frequency_hz is None else experiments.reproduce(top_frequency_hz)
    if paths:
        _make_folder(folder)
    for path in paths:
        save_figure(FIGURES[path.name](result), path, force)

    verdicts = experiments.verdicts(result)
    if as_json:
        console.print_json(dataclasses.asdict(result) | {"verdicts": verdicts, "figures": paths})
        return
    _print_tables(result)
    for heading, sentences in ("Against the papers", verdicts), ("Our assumptions", result.assumptions):
        console.say(heading)
        console.say("".join(f"- {sentence}\n" for sentence in sentences))
    if paths:
        console.say(f"Drew {len(paths)} figures in {folder}.")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(folder, error) from error


def _print_tables(result: "Reproduction") -> None:
    names = [f"{finding.paper} {finding.codec}" for finding in result.findings]
    console.print_table(
        ["Coder", "Published", "Ours", "Delay", "No\nwindow", "Receiver's\nwindow", "and\nsmoothed"],
        [
            [
                name,
                f"{finding.published_sigma:.2f}",
                f"{finding.sigma:.3f}",
                finding.delay_samples,
                f"{finding.sigma_no_window:.3f}",
                f"{finding.sigma_receiver_window:.3f}",
                f"{finding.sigma_receiver_smoothed:.3f}",
            ]
            for name, finding in zip(names, result.findings, strict=True)
        ],
        f"Normalised RMS error at {result.rate_hz} Hz; 'Ours' is with the papers' window",
    )
    others = result.sigma_by_top_frequency
    console.print_table(
        ["Coder", *(f"{top_hz} Hz" for top_hz in others)],
        [[name, *(f"{errors[row]:.3f}" for errors in others.values())] for row, name in enumerate(names)],
        "Our error, if the top frequency were",
    )
