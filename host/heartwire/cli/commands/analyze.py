"""`heartwire analyze`."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heartwire.cli import console
from heartwire.cli.options import Channel, Force, Inputs, Json, Method, Rate, Seconds
from heartwire.cli.options.excerpt_flags import Start
from heartwire.cli.summary import print_overview, print_summary
from heartwire.errors import HeartwireError

if TYPE_CHECKING:
    from heartwire.analysis import Analysis

_MAX_FULL_SUMMARIES = 3


@dataclass(frozen=True)
class _Job:
    rate_hz: float | None
    channel: str | None
    method: str
    start_s: float
    seconds: float | None
    reports: Mapping[Path, Path]
    force: bool

    def __call__(self, path: Path) -> "Analysis":
        import heartwire

        recording = heartwire.read(path, self.rate_hz, self.channel)
        analysis = heartwire.analyze(
            recording, method=self.method, start_s=self.start_s, seconds=self.seconds
        )
        if path in self.reports:
            from heartwire.report import write_report

            write_report(self.reports[path], recording, analysis, self.force)
        return analysis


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
) -> None:
    """Find beats, heart rate, HRV, signal quality and episodes in recordings."""
    from heartwire.cli.batch import run_each

    reports = _report_paths(report, inputs, force) if report else {}
    job = _Job(rate, channel, method.value, start, seconds, reports, force)
    as_json = as_json or series
    results: list[tuple[Path, Analysis]] = []
    failures = 0
    with console.progress() as bar:
        task = bar.add_task("Analysing", total=len(inputs))
        for path, result in zip(inputs, run_each(job, inputs), strict=True):
            if isinstance(result, HeartwireError):
                failures += 1
                console.error(str(result) if path.name in str(result) else f"{path}: {result}")
            if as_json:
                bar.stop()  # standard output may be the terminal that the bar is drawn on
                _print_json(path, result, series, among_others=len(inputs) > 1)
                bar.start()
            elif not isinstance(result, HeartwireError):
                results.append((path, result))
            bar.advance(task)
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


def _print_json(path: Path, result: "Analysis | HeartwireError", series: bool, among_others: bool) -> None:
    if not isinstance(result, HeartwireError):
        print(json.dumps({"input": str(path), **result.to_json(series)}, allow_nan=False), flush=True)
    elif among_others:  # so that line n always belongs to input n
        console.print_json({"input": path, "error": str(result)})


def _print_results(results: Sequence[tuple[Path, "Analysis"]], asked: int) -> None:
    if results and asked > _MAX_FULL_SUMMARIES:
        print_overview([(path.name, analysis) for path, analysis in results])
        return
    for position, (_, analysis) in enumerate(results):
        if position:
            console.say()
        print_summary(analysis)
