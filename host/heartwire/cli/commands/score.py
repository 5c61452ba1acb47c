"""`heartwire score`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heartwire.cli import console
from heartwire.cli.options import Channel, Json, Method
from heartwire.errors import HeartwireError

if TYPE_CHECKING:
    from heartwire.beats.scoring import Score

_HEADERS = "Record", "Labels", "Found", "False", "Missed", "Sensitivity\n%", "Precision\n%", "F1\n%"
_PERCENTAGES = "sensitivity_percent", "precision_percent", "f1_percent"


def score(
    place: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder of WFDB records with beat labels, or one record.")
    ],
    ec57: Annotated[
        bool, typer.Option("--ec57", help="Leave out the first 5 minutes, as EC57 does.")
    ] = False,
    channel: Channel = None,
    annotator: Annotated[str, typer.Option(metavar="EXT", help="Extension of the label files.")] = "atr",
    method: Annotated[Method, typer.Option(help="The detector to score.")] = Method.neural,
    as_json: Json = False,
) -> None:
    """Score the beat detector against a database's labels, record by record and pooled."""
    from heartwire.beats.database import labelled_records, score_record
    from heartwire.beats.scoring import EC57_SKIP_S, MATCH_WINDOW_S, Score

    headers, skip_s = labelled_records(place, annotator), EC57_SKIP_S if ec57 else 0.0
    scores, errors = {}, []
    with console.progress() as bar:
        for header in bar.track(headers, description="Scoring"):
            try:
                scores[header.stem] = score_record(header, annotator, channel, method.value, skip_s)
            except HeartwireError as error:
                errors.append(f"Record {header.stem} is left out. {error}")
    if scores:
        records = [{"record": name, **_figures(each)} for name, each in scores.items()]
        pooled = _figures(sum(scores.values(), Score()))
        if as_json:
            rules = {"method": method.value, "window_s": MATCH_WINDOW_S, "skip_s": skip_s}
            console.print_json(rules | {"records": records, "pooled": pooled, "errors": errors})
        else:
            console.print_table(_HEADERS, map(_row, [*records, {"record": "Pooled", **pooled}]))
            skipped = " and the first 5 minutes" if ec57 else ""
            console.say(
                f"A match is within {1000 * MATCH_WINDOW_S:.0f} ms. Ventricular flutter{skipped}: left out."
            )
    for message in errors:
        console.error(message)
    if errors:
        raise typer.Exit(1)


def _figures(result: "Score") -> dict[str, Any]:
    percentages = {name: getattr(result, name) for name in _PERCENTAGES}
    return {"labels": result.found + result.missed, **asdict(result), **percentages}


def _row(figures: dict[str, Any]) -> list[object]:
    return [f"{value:.2f}" if isinstance(value, float) else value for value in figures.values()]
