"""AF-like episodes against the labels of four databases, none of which the networks learnt from.

    python -m tools.bench.af DATA [--only PART...]

DATA holds cinc2017/ (only its validation quarter is used), mitdb/, afdb-labels/ and nsrdb-labels/.
"""

import argparse
from collections import Counter
from pathlib import Path

import heartwire
from heartwire.analysis.rhythm.af import af_spans, find_af
from heartwire.analysis.rhythm.af_scoring import AfScore, read_rhythm_labels, score_af
from heartwire.cli import console
from tools.train_af.days import read_day
from tools.train_waves.strips import strip_labels

_PARTS = ("cinc2017", "mitdb", "afdb-labels", "nsrdb-labels")
_WORST = 4


def strips(folder: Path) -> None:
    labels = strip_labels(folder, {"validation"})
    called = Counter(
        rhythm
        for name, rhythm in labels.items()
        if (heartwire.analyze(heartwire.read(folder / f"{name}.hea")).af_percent or 0) >= 50
    )
    totals = Counter(labels.values())
    names = {"A": "AF", "N": "Normal", "O": "Other", "~": "Noisy"}
    rows = [(name, f"{called[rhythm]} of {totals[rhythm]}") for rhythm, name in names.items()]
    f1 = 2 * called["A"] / (called.total() + totals["A"])
    console.print_table([folder.name, "Called AF"], [*rows, ("F1", f"{f1:.3f}")])


def score_signal(header: Path) -> AfScore:
    recording = heartwire.read(header, channel="0")
    labels = read_rhythm_labels(header.with_suffix(".atr"), recording.rate_hz, recording.duration_s)
    episodes = [one for one in heartwire.analyze(recording).episodes if one.kind == "af"]
    spans_s = sorted((one.start_s, one.start_s + one.duration_s) for one in episodes)
    return score_af(spans_s, labels) if labels else AfScore()


def score_beat_times(header: Path) -> AfScore:
    day = read_day(header)
    return score_af(af_spans(day.times_s, day.linked, find_af(day.times_s, day.linked)), day.labels)


def long_records(folder: Path) -> None:
    score = score_beat_times if folder.name.endswith("labels") else score_signal
    scores = {header.stem: score(header) for header in sorted(folder.glob("*.hea"))}
    worst = sorted(scores, key=lambda name: -scores[name].false_s - scores[name].missed_s)[:_WORST]
    shown = {"All": sum(scores.values(), AfScore())} | {name: scores[name] for name in worst}
    rows = [
        (
            name,
            *(
                "-" if value is None else f"{value:.1f}"
                for value in (one.sensitivity_percent, one.precision_percent)
            ),
            f"{one.missed_s:.0f}",
            f"{one.false_s:.0f}",
            f"{one.episodes - one.true_episodes} of {one.episodes}",
        )
        for name, one in shown.items()
    ]
    console.print_table([folder.name, "Se %", "+P %", "Missed s", "False s", "False episodes"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.bench.af", description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    options = parser.parse_args()
    for part in options.only:
        if not (options.data / part).is_dir():
            parser.error(f"There is no folder {options.data / part}. Leave it out with --only.")
        (strips if part == "cinc2017" else long_records)(options.data / part)


if __name__ == "__main__":
    main()
