"""The holter coder on the MIT-BIH Arrhythmia Database: bits, error, and what it does to the analysis.

    python -m tools.bench.holter DATA/mitdb [--curve] [--analysis] [--records all|tuning|rest] [--every N]

The input is the bench signal with 10 counts of noise. The error is against the bench signal without it, after
resampling back to 1 kHz. Bits are all those on the wire. The analysis is compared with that of the input.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import heartwire
from heartwire.beats import find_beats
from heartwire.beats.database import read_beat_symbols, read_labels
from heartwire.beats.scoring import Score, score_beats
from heartwire.classes.class_scoring import score_classes
from heartwire.cli import console
from heartwire.codec import raise_rate
from heartwire.lab.error import largest_error, prdn_percent
from heartwire.recording import Recording, Scale
from heartwire.signals.front_end import COUNTS_PER_MV, MID_SCALE, front_end_counts, quantise
from tools.train_holter import TUNING_RECORDS

RATE_HZ = 1000
NOISE_COUNTS, HUM_COUNTS = 10, 150

# Label, hum in Hz, and parameters.
MAIN: list[tuple[str, float, dict[str, int]]] = [("default", 0, {}), ("hum at 50 Hz", 50, {})]
CURVE = [
    ("hum at 60.1 Hz", 60.1, {}),
    ("frame_ms=1000", 0, {"frame_ms": 1000}),
    ("step=16 max_bits_per_s=1000", 0, {"step": 16, "max_bits_per_s": 1000}),
    *((f"step={step}", 0, {"step": step}) for step in (48, 72)),
    *((f"max_bits_per_s={limit}", 0, {"max_bits_per_s": limit}) for limit in (200, 165)),
]
MEASURES = ("rmssd_ms", "pr_ms", "qrs_ms", "qt_ms")

# Row, figure, and the most that it may be.
TARGETS = (
    ("default", "bits_per_s", 400),
    ("default", "prdn_percent", 3),
    ("default", "worst_prdn_percent", 8),
    ("hum at 50 Hz", "bits_per_s", 450),
    ("hum at 50 Hz", "prdn_percent", 3.5),
    ("default", "beat_f1_fall", 0.05),
    ("default", "v_f1_fall", 1),
    ("default", "rmssd_ms", 1),
    *(("default", name, 4) for name in MEASURES[1:]),
)


class Findings(NamedTuple):
    beats: Score
    v_beats: Score
    measures: list[float]
    """In the order of MEASURES; NaN where withheld."""


class Trial(NamedTuple):
    bits_per_s: float
    prdn_percent: float
    max_error_counts: float
    before: Findings | None
    after: Findings | None


def findings_of(header: Path, source_rate_hz: float) -> Callable[[Any, float], Findings]:
    path = header.with_suffix(".atr")
    labels, symbols = read_labels(path, source_rate_hz), read_beat_symbols(path)

    def find(counts: Any, rate_hz: float) -> Findings:
        scale = Scale(1 / COUNTS_PER_MV, MID_SCALE)
        analysis = heartwire.analyze(Recording.from_samples(counts, rate_hz, unit="counts", scale=scale))
        measures = [analysis.hrv.rmssd_ms, *(getattr(analysis.waves, name) for name in MEASURES[1:])]
        return Findings(
            score_beats(find_beats(counts, rate_hz) / rate_hz, labels),
            score_classes(analysis.beat_times_s, analysis.beat_classes, labels, symbols).of("V"),
            [np.nan if value is None else value for value in measures],
        )

    return find


def trials(header: Path, rows: list[Any], analysed: bool) -> Iterator[tuple[str, Trial]]:
    record = heartwire.read(header, channel=0)
    exact = front_end_counts(record.samples, record.rate_hz, RATE_HZ)
    noisy = exact + np.random.default_rng(int(header.stem)).normal(0, NOISE_COUNTS, len(exact))
    clean, find = quantise(exact), findings_of(header, record.rate_hz)
    before = find(quantise(noisy), RATE_HZ) if analysed else None
    for label, hum_hz, params in rows:
        hum = HUM_COUNTS * np.sin(2 * np.pi * hum_hz / RATE_HZ * np.arange(len(exact))) if hum_hz else 0
        wire = heartwire.encode(quantise(noisy + hum), RATE_HZ, "holter", **params)
        received = heartwire.decode(wire)
        decoded = raise_rate(received.samples, round(RATE_HZ / received.rate_hz))[: len(clean)]
        after = find(received.samples, received.rate_hz) if analysed else None
        errors = prdn_percent(clean, decoded), largest_error(clean, decoded)
        yield label, Trial(8 * len(wire) * RATE_HZ / len(clean), *errors, before, after)


def figures(row: list[Trial]) -> dict[str, float]:
    result = {
        "bits_per_s": np.median([one.bits_per_s for one in row]),
        "most_bits_per_s": max(one.bits_per_s for one in row),
        "prdn_percent": np.median([one.prdn_percent for one in row]),
        "worst_prdn_percent": np.max([one.prdn_percent for one in row]),
        "max_error_counts": np.max([one.max_error_counts for one in row]),
    }
    if pairs := [(one.before, one.after) for one in row if one.before and one.after]:
        for name, field in ("beat", "beats"), ("v", "v_beats"):
            old, new = (
                sum((getattr(one, field) for one in side), Score()) for side in zip(*pairs, strict=True)
            )
            result[f"{name}_f1_percent"] = new.f1_percent or 0
            result[f"{name}_f1_fall"] = (old.f1_percent or 0) - (new.f1_percent or 0)
        moves = np.array([np.subtract(after.measures, before.measures) for before, after in pairs])
        for name, column in zip(MEASURES, np.abs(moves).T, strict=True):
            result[name] = np.nanmedian(column)
            result[f"worst_{name}"] = np.nanmax(column)
            result[f"records_with_{name}"] = np.isfinite(column).sum()
    return {name: float(value) for name, value in result.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="the database's WFDB files")
    parser.add_argument("--curve", action="store_true", help="other settings too, down to 165 bit/s")
    parser.add_argument("--analysis", action="store_true", help="beats, classes, HRV and waves too")
    parser.add_argument("--records", choices=["all", "tuning", "rest"], default="all")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth record")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    headers = [
        header
        for header in sorted(args.folder.glob("[0-9][0-9][0-9].hea"))
        if args.records in ("all", "tuning" if int(header.stem) in TUNING_RECORDS else "rest")
    ][:: max(args.every, 1)]
    if not headers:
        parser.error(f"{args.folder} holds no MIT-BIH records (100.hea and so on)")

    rows = defaultdict(list)
    with console.progress() as progress:
        for header in progress.track(headers, description="Records"):
            for label, trial in trials(header, MAIN + CURVE * args.curve, args.analysis):
                rows[label].append(trial)
                if label == "default" and args.records == "all" and int(header.stem) not in TUNING_RECORDS:
                    rows["default, records not tuned on"].append(trial)
    results = {label: figures(row) for label, row in rows.items()}
    missed = [
        f"{label}: {name} is {results[label][name]:.3g}, and may be {limit} at most."
        for label, name, limit in TARGETS
        if not results[label].get(name, 0) <= limit
    ]
    if args.json:
        console.print_json({"records": len(headers), "results": results, "missed": missed})
    else:
        for label, row in results.items():
            console.print_table(
                ["Figure", "Value"], [[name, f"{value:.4g}"] for name, value in row.items()], label
            )
        console.say("\n".join(missed) or f"Every target is met on these {len(headers)} records.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
