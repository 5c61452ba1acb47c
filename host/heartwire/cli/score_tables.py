"""The figures of `heartwire score`, as JSON values and as tables."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from heartwire.analysis.rhythm.af_scoring import AfScore
from heartwire.beats.scoring import Score
from heartwire.classes import CLASSES
from heartwire.classes.class_scoring import LABELLED_CLASSES, NO_BEAT, ClassScore
from heartwire.cli import console
from heartwire.lab.database_scores import RecordScore
from heartwire.waves.wave_scoring import WaveScore

_PERCENTAGES = "sensitivity_percent", "precision_percent"
_COUNT_HEADERS = "Labels", "Found", "False", "Missed", "Sensitivity\n%", "Precision\n%", "F1\n%"
_WAVE_NAMES = {
    "p_on": "P onset",
    "p_off": "P end",
    "qrs_on": "QRS onset",
    "qrs_off": "QRS end",
    "t_off": "T end",
    "p": "P duration",
    "pr": "PR",
    "qrs": "QRS duration",
    "qt": "QT",
}


def figures(score: RecordScore) -> dict[str, Any]:
    return _counts(score.beats) | {
        "classes": score.classes and _class_figures(score.classes),
        "af": score.af and _af_figures(score.af),
        "waves": score.waves and _wave_figures(score.waves),
    }


def print_scores(records: Mapping[str, RecordScore], pooled: RecordScore) -> None:
    """Classes and AF get a table only where there is something labelled or found to show."""
    rows = [*records.items(), ("Pooled", pooled)]
    _print(("Record", *_COUNT_HEADERS), ([name, *_counts(each.beats).values()] for name, each in rows))
    if pooled.classes and any(labelled not in ("N", NO_BEAT) for labelled, _ in pooled.classes.pairs):
        _print_classes([(name, each.classes) for name, each in rows if each.classes])
    if pooled.af and (pooled.af.episodes or pooled.af.labelled_episodes):
        _print_af([(name, each.af) for name, each in rows if each.af])
    if pooled.waves:
        _print_waves(pooled.waves)


def _counts(score: Score) -> dict[str, Any]:
    percentages = {name: getattr(score, name) for name in (*_PERCENTAGES, "f1_percent")}
    return {"labels": score.found + score.missed, **asdict(score), **percentages}


def _class_figures(score: ClassScore) -> dict[str, Any]:
    matrix = {
        labelled: {found: score.pairs[labelled, found] for found in (*CLASSES, NO_BEAT)}
        for labelled in (*LABELLED_CLASSES, NO_BEAT)
    }
    return {name: _counts(score.of(name)) for name in CLASSES} | {"matrix": matrix}


def _af_figures(score: AfScore) -> dict[str, Any]:
    names = *_PERCENTAGES, *(f"episode_{name}" for name in _PERCENTAGES)
    return asdict(score) | {name: getattr(score, name) for name in names}


def _wave_figures(score: WaveScore) -> dict[str, Any]:
    return {name: _counts(getattr(score, name)) for name in ("p", "qrs", "t")} | {
        "errors": {name: error._asdict() for name, error in score.errors.items()},
        "without_p": score.without_p,
        "without_p_given_pr": score.without_p_given_pr,
    }


def _print_classes(rows: list[tuple[str, ClassScore]]) -> None:
    keys, headings = ("labels", *_PERCENTAGES), ("labels", "Se %", "+P %")
    headers = "Record", *(f"{name}\n{heading}" for name in "VS" for heading in headings)
    cells = (
        [record, *(_counts(each.of(name))[key] for name in "VS" for key in keys)] for record, each in rows
    )
    _print(headers, cells, "Beat classes: sensitivity (Se) and precision (+P)")
    matrix = _class_figures(rows[-1][1])["matrix"]
    cells = (["No beat" if name == NO_BEAT else name, *row.values()] for name, row in matrix.items())
    _print(("Labelled", *CLASSES, "Missed or\nwithheld"), cells, "What each class was called")


def _print_af(rows: list[tuple[str, AfScore]]) -> None:
    headers = (
        "Record",
        "Labelled\ns",
        "False\ns",
        "Time\nSe %",
        "Time\n+P %",
        "Episodes\nSe %",
        "Episodes\n+P %",
    )
    cells = (
        [
            name,
            round(each.found_s + each.missed_s),
            round(each.false_s),
            *list(_af_figures(each).values())[-4:],
        ]
        for name, each in rows
        if each.episodes or each.labelled_episodes
    )
    _print(headers, cells, "Atrial fibrillation; atrial flutter is left out")


def _print_waves(score: WaveScore) -> None:
    cells = ([name.upper(), *_counts(getattr(score, name)).values()] for name in ("p", "qrs", "t"))
    _print(("Wave", *_COUNT_HEADERS), cells, "Waves, pooled")
    errors = ([_WAVE_NAMES[name], *error] for name, error in score.errors.items())
    _print(("Mark or interval", "Count", "Mean error\nms", "Error SD\nms"), errors)
    console.say("A mark counts once a beat; an interval once a record, by its median.")
    if score.without_p:
        console.say(f"Records with no P wave: {score.without_p}. Given a PR: {score.without_p_given_pr}.")


def _print(headers: tuple[str, ...], rows: Iterable[list[Any]], title: str | None = None) -> None:
    cells = ([f"{value:.2f}" if isinstance(value, float) else value for value in row] for row in rows)
    console.print_table(headers, cells, title)
