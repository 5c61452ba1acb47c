"""Beat classes on the test half of MIT-BIH (DS2): accuracy, altered signals, the codec, and speed.

    python -m tools.bench.classes DATA [--only PART...]

The classes are those of `analyze`, so a beat that it withholds counts as missed.
"""

import argparse
import time
import timeit
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import heartwire
from heartwire.beats import detect_beats
from heartwire.beats.database import read_beat_symbols, read_labels
from heartwire.beats.scoring import Labels
from heartwire.classes import classify_beats, classify_intervals
from heartwire.classes.class_scoring import ClassScore, score_classes
from heartwire.cli import console
from heartwire.recording import Recording
from heartwire.signals import bench_signal
from tools.train_classes.labelled import DS2

_BOARD_RATE_HZ = 1000
_MOST_S_BEATS = 232  # this record holds three quarters of them


class Case(NamedTuple):
    number: int
    recording: Recording
    labels: Labels
    symbols: np.ndarray


def load(data: Path, channel: str = "0") -> Iterator[Case]:
    for number in DS2:
        recording, path = (
            heartwire.read(data / f"mitdb/{number}.hea", channel=channel),
            data / f"mitdb/{number}.atr",
        )
        yield Case(number, recording, read_labels(path, recording.rate_hz), read_beat_symbols(path))


def analysed(case: Case, start_s: float = 0, seconds: float | None = None) -> ClassScore:
    analysis = heartwire.analyze(case.recording, start_s=start_s, seconds=seconds)
    outside_s = np.vstack([case.labels.flutter_s, [start_s + (seconds or np.inf), np.inf]])
    labels = case.labels._replace(flutter_s=outside_s)
    return score_classes(analysis.beat_times_s, analysis.beat_classes, labels, case.symbols, start_s)


def unchecked(case: Case) -> ClassScore:
    """Every beat of the detector, with no check of quality and no AF."""
    times_s = detect_beats(case.recording.samples, case.recording.rate_hz).times_s
    everywhere = np.ones(len(times_s), bool)
    classes = classify_beats(case.recording, times_s, everywhere, everywhere)
    return score_classes(times_s, classes.labels, case.labels, case.symbols)


def print_scores(rows: dict[str, Iterable[tuple[int, ClassScore]]]) -> None:
    cells = []
    for name, row in rows.items():
        scores = list(row)
        pooled = sum((score for _, score in scores), ClassScore())
        rest = sum((score for number, score in scores if number != _MOST_S_BEATS), ClassScore())
        parts = pooled.of("V"), pooled.of("S"), rest.of("S")
        figures = [(each.sensitivity_percent, each.precision_percent, each.f1_percent) for each in parts]
        cells.append([name, *(" / ".join(f"{value or 0:.1f}" for value in each) for each in figures)])
    console.print_table(["Se / +P / F1, %", "V", "S", f"S without {_MOST_S_BEATS}"], cells)


def accuracy(data: Path) -> None:
    cases = list(load(data))
    print_scores(
        {way.__name__: [(case.number, way(case)) for case in cases] for way in (analysed, unchecked)}
    )


def altered(data: Path) -> None:
    strips = (
        (case.number, analysed(case, start_s, 30)) for case in load(data) for start_s in range(0, 1800, 90)
    )
    print_scores(
        {"Channel 1": ((case.number, analysed(case)) for case in load(data, "1")), "30 s strips": strips}
    )


def codec(data: Path) -> None:
    plain: list[tuple[int, ClassScore]] = []
    coded: list[tuple[int, ClassScore]] = []
    for case in load(data):
        counts = _counts(case.recording)
        decoded = heartwire.decode(heartwire.encode(counts, _BOARD_RATE_HZ, "adm3")).samples
        for scores, samples in ((plain, counts), (coded, decoded)):
            recording = Recording.from_samples(samples, _BOARD_RATE_HZ)
            scores.append((case.number, analysed(case._replace(recording=recording))))
    print_scores({"Front end": plain, "With adm3": coded})


def speed(data: Path) -> None:
    spent_s = np.zeros(3)
    for case in list(load(data))[::4]:
        recording = Recording.from_samples(_counts(case.recording).astype(np.float32), _BOARD_RATE_HZ)
        times_s = detect_beats(recording.samples, _BOARD_RATE_HZ).times_s
        everywhere = np.ones(len(times_s), bool)
        spent_s += [
            _least_time_s(detect_beats, recording.samples, _BOARD_RATE_HZ),
            _least_time_s(classify_beats, recording, times_s, everywhere, everywhere),
            _least_time_s(classify_intervals, times_s, everywhere),
        ]
    ratios = spent_s[1:] / spent_s[0]
    console.say(f"Time, relative to the detector's at 1 kHz: {ratios[0]:.2f}; from intervals {ratios[1]:.2f}")


def _counts(recording: Recording) -> np.ndarray:
    mv = recording.scale.to_mv(recording.samples) if recording.scale else recording.samples
    return bench_signal(mv, recording.rate_hz, _BOARD_RATE_HZ)


def _least_time_s(work: Callable[..., object], *arguments: object) -> float:
    return min(timeit.repeat(lambda: work(*arguments), timer=time.process_time, repeat=3, number=1))


def main() -> None:
    parts = {part.__name__: part for part in (accuracy, altered, codec, speed)}
    parser = argparse.ArgumentParser(prog="python -m tools.bench.classes", description=__doc__)
    parser.add_argument("data", type=Path, help="folder that holds mitdb/")
    parser.add_argument("--only", nargs="*", choices=parts, default=parts, help="the parts to run")
    options = parser.parse_args()
    for name in options.only:
        parts[name](options.data)


if __name__ == "__main__":
    main()
