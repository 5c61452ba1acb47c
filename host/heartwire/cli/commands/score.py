"""`heartwire score`."""

from enum import StrEnum
from functools import reduce
from operator import add
from pathlib import Path
from typing import Annotated

import typer

from heartwire.cli import console
from heartwire.cli.options import Channel, Json, Method
from heartwire.errors import HeartwireError


class Subject(StrEnum):
    beats = "beats"
    classes = "classes"
    af = "af"
    waves = "waves"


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
    only: Annotated[
        list[Subject] | None, typer.Option(help="Score just this, besides the beats. May be repeated.")
    ] = None,
) -> None:
    """Score beats, beat classes, AF and waves against a database's labels, record by record and pooled."""
    from heartwire.beats.database import labelled_records
    from heartwire.beats.scoring import EC57_SKIP_S, MATCH_WINDOW_S
    from heartwire.cli.score_tables import figures, print_scores
    from heartwire.lab.database_scores import score_labelled

    headers, skip_s = labelled_records(place, annotator), EC57_SKIP_S if ec57 else 0.0
    subjects = [subject.value for subject in only or Subject]
    scores, errors = {}, []
    with console.progress() as bar:
        for header in bar.track(headers, description="Scoring"):
            try:
                scores[header.stem] = score_labelled(
                    header, annotator, channel, method.value, skip_s, subjects
                )
            except HeartwireError as error:
                errors.append(f"Record {header.stem} is left out. {error}")
    if scores:
        pooled = reduce(add, scores.values())
        if as_json:
            records = [{"record": name, **figures(each)} for name, each in scores.items()]
            rules = {"method": method.value, "window_s": MATCH_WINDOW_S, "skip_s": skip_s}
            console.print_json(rules | {"records": records, "pooled": figures(pooled), "errors": errors})
        else:
            print_scores(scores, pooled)
            skipped = " and the first 5 minutes" if ec57 else ""
            console.say(
                f"A match is within {1000 * MATCH_WINDOW_S:.0f} ms. Ventricular flutter{skipped}: left out."
            )
        for subject in only or []:
            if getattr(pooled, subject.value) is None:
                errors.append(
                    f"The .{annotator} files do not label {subject.value}. Choose others with --annotator."
                )
    for message in errors:
        console.error(message)
    if errors:
        raise typer.Exit(1)
