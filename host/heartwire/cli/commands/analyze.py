"""`heartwire analyze`."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from heartwire.cli import console
from heartwire.cli.options import (
    Channel,
    Force,
    Inputs,
    Json,
    Method,
    NoCorrections,
    Rate,
    Seconds,
    parse_time_s,
)
from heartwire.cli.options.excerpt_flags import Start
from heartwire.cli.phase_table import print_phases
from heartwire.cli.summary import print_overview, print_summary
from heartwire.errors import HeartwireError

if TYPE_CHECKING:
    from heartwire.analysis import Analysis
    from heartwire.review.csv_tables import Row

_MAX_FULL_SUMMARIES = 3


class _Outcome(NamedTuple):
    analysis: "Analysis"
    beat_rows: list["Row"]


@dataclass(frozen=True)
class _Job:
    rate_hz: float | None
    channel: str | None
    method: str
    start_s: float
    seconds: float | None
    reports: Mapping[Path, Path]
    force: bool
    by: str | float | None
    lists_beats: bool
    corrections: bool

    def __call__(self, path: Path) -> _Outcome:
        import heartwire
        from heartwire.review.csv_tables import beat_table

        recording = heartwire.read(path, self.rate_hz, self.channel, corrections=self.corrections)
        analysis = heartwire.analyze(
            recording, method=self.method, start_s=self.start_s, seconds=self.seconds, by=self.by
        )
        if path in self.reports:
            from heartwire.report import write_report

            write_report(self.reports[path], recording, analysis, self.force)
        return _Outcome(
            analysis, list(beat_table(str(path), recording, analysis)) if self.lists_beats else []
        )


def analyze(
    inputs: Inputs,
    rate: Rate = None,
    channel: Channel = None,
    start: Start = 0.0,
    seconds: Seconds = None,
    method: Annotated[
        Method, typer.Option(help="Beat detector. The reference one has a fixed threshold in raw counts.")
    ] = Method.neural,
    report: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html|pdf", help="Write a report. Several inputs each add their name to it."
        ),
    ] = None,
    as_json: Json = False,
    series: Annotated[
        bool,
        typer.Option("--series", help="Print JSON with every beat, interval, the trend and the spectrum."),
    ] = False,
    force: Force = False,
    by: Annotated[
        str | None,
        typer.Option(metavar="marks|SECONDS", help="Also give each phase between marks, or each window."),
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write a row for each file, or for each phase.")
    ] = None,
    beat_table: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write a row for each beat, with its waves.")
    ] = None,
    no_corrections: NoCorrections = False,
) -> None:
    """Find beats, heart rate, HRV, waves, signal quality and episodes in recordings."""
    from heartwire.analysis.phases import checked_by
    from heartwire.cli.batch import run_each
    from heartwire.review.csv_tables import failed_row, result_rows

    reports = _report_paths(report, inputs, force) if report else {}
    _check_tables([path for path in (table, beat_table) if path], inputs, force)
    phases_by = None if by is None else checked_by(_seconds_or_word(by))
    job = _Job(
        rate,
        channel,
        method.value,
        start,
        seconds,
        reports,
        force,
        phases_by,
        bool(beat_table),
        not no_corrections,
    )
    as_json = as_json or series
    results: list[tuple[Path, Analysis]] = []
    rows: list[Row] = []
    beat_rows: list[Row] = []
    failures = 0
    with console.progress() as bar:
        task = bar.add_task("Analysing", total=len(inputs))
        for path, outcome in zip(inputs, run_each(job, inputs), strict=True):
            if isinstance(outcome, HeartwireError):
                failures += 1
                console.error(str(outcome) if path.name in str(outcome) else f"{path}: {outcome}")
                rows.append(failed_row(str(path), str(outcome)))
            else:
                rows += result_rows(str(path), outcome.analysis) if table else []
                beat_rows += outcome.beat_rows
                results += [] if as_json else [(path, outcome.analysis)]
            if as_json:
                bar.stop()  # standard output may be the terminal that the bar is drawn on
                _print_json(path, outcome, series, among_others=len(inputs) > 1)
                bar.start()
            bar.advance(task)
    for table_path, table_rows in ((table, rows), (beat_table, beat_rows)):
        if table_path and failures < len(inputs):
            _write_table(table_path, table_rows, force)
    _print_results(results, len(inputs))
    if report and failures < len(inputs):
        console.note(
            f"Wrote {report}" if len(inputs) == 1 else f"Wrote {report.with_stem(report.stem + '-*')}"
        )
    if failures:
        if len(inputs) > 1:
            console.error(f"{failures} of {len(inputs)} files could not be analysed.")
        raise typer.Exit(1)


def _report_paths(report: Path, inputs: Sequence[Path], force: bool) -> dict[Path, Path]:
    from heartwire.report import check_report_path

    if len(set(inputs)) < len(inputs):
        raise HeartwireError("An input is named twice, so its report would be written twice. Name it once.")
    names = [path.stem for path in inputs]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"{number}-{name}" for number, name in enumerate(names, 1)]
    paths = (
        [report.parent / f"{report.stem}-{name}{report.suffix}" for name in names] if inputs[1:] else [report]
    )
    for path in paths:
        check_report_path(path, force)
    return dict(zip(inputs, paths, strict=True))


def _seconds_or_word(text: str) -> str | float:
    try:
        return parse_time_s(text)
    except typer.BadParameter:
        return text


def _check_tables(tables: Sequence[Path], inputs: Sequence[Path], force: bool) -> None:
    from heartwire.files import check_writable

    taken = {path.resolve() for path in inputs}
    for path in tables:
        if path.suffix.lower() != ".csv":
            raise HeartwireError(f"Cannot write a table to {path.name}. End its name with .csv.")
        if path.resolve() in taken:
            raise HeartwireError(f"{path} is also an input, or the other table. Give the table its own name.")
        taken.add(path.resolve())
        check_writable(path, force)


def _write_table(path: Path, rows: Sequence["Row"], force: bool) -> None:
    from heartwire.files import atomic_output
    from heartwire.review.csv_tables import csv_bytes

    with atomic_output(path, force) as scratch:
        scratch.write_bytes(csv_bytes(rows))
    console.note(f"Wrote {path}")


def _print_json(path: Path, result: _Outcome | HeartwireError, series: bool, among_others: bool) -> None:
    if not isinstance(result, HeartwireError):
        print(
            json.dumps({"input": str(path), **result.analysis.to_json(series)}, allow_nan=False), flush=True
        )
    elif among_others:  # so that line n always belongs to input n
        console.print_json({"input": path, "error": str(result)})


def _print_results(results: Sequence[tuple[Path, "Analysis"]], asked: int) -> None:
    if results and asked > _MAX_FULL_SUMMARIES:
        print_overview([(path.name, analysis) for path, analysis in results])
        for path, analysis in results:
            if analysis.phases:
                console.say(f"\n{path.name}")
                print_phases(analysis.phases)
        return
    for position, (_, analysis) in enumerate(results):
        if position:
            console.say()
        print_summary(analysis)
        if analysis.phases:
            print_phases(analysis.phases)
