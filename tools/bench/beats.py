"""The beat detector beside sleepecg and NeuroKit2: accuracy, altered signals, the codec, speed and streaming.

    python -m tools.bench.beats DATA [--only PART...] [--ludb DIR] [--other DIR]...

DATA holds mitdb/, nstdb/ and tele/.
The peers run with their defaults; a signal that one refuses is all missed.
"""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import sleepecg
import wfdb
from scipy.signal import resample_poly

import heartwire
from heartwire.beats import Beats, BeatStream, detect_beats, find_beats
from heartwire.beats.database import labelled_records, read_labels
from heartwire.beats.scoring import MATCH_WINDOW_S, Labels, Score, score_beats
from heartwire.cli import console
from heartwire.recording import Floats
from heartwire.signals import bench_signal
from tools.train_beats.split import TRAINING_RECORDS
from tools.train_beats.tele import load_tele

_BOARD_RATE_HZ = 1000


class Trace(NamedTuple):
    name: str
    mv: Floats
    rate_hz: float
    labels: Labels


def neurokit_beats(mv: Floats, rate_hz: float) -> np.ndarray:
    import neurokit2

    cleaned = neurokit2.ecg_clean(mv, sampling_rate=rate_hz)
    return neurokit2.ecg_findpeaks(cleaned, sampling_rate=rate_hz)["ECG_R_Peaks"]


DETECTORS: dict[str, Callable[[Floats, float], np.ndarray]] = {
    "Heartwire": find_beats,
    "sleepecg": sleepecg.detect_heartbeats,
    "NeuroKit2": neurokit_beats,
}


def load(folder: Path, channel: int = 0) -> list[Trace]:
    traces = []
    for header in labelled_records(folder):
        record = wfdb.rdrecord(str(header.with_suffix("")), channels=[channel])
        labels = read_labels(header.with_suffix(".atr"), record.fs)
        traces.append(Trace(header.stem, record.p_signal[:, 0], record.fs, labels))
    return traces


def load_ludb(folder: Path) -> Iterator[Trace]:
    """Each lead alone, against lead II's labels. A strip's ends are unlabelled, so they do not count."""
    for header in labelled_records(folder, "ii"):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        beats_s = read_labels(header.with_suffix(".ii"), record.fs).beats_s
        ends_s = np.array([[-np.inf, beats_s[0] - MATCH_WINDOW_S], [beats_s[-1] + MATCH_WINDOW_S, np.inf]])
        for lead in record.p_signal.T:
            yield Trace(header.stem, lead.copy(), record.fs, Labels(beats_s, ends_s))


def load_dry(folder: Path, masks: int) -> Iterator[Trace]:
    """TELE's held-out records. Masked spans do not count."""
    for clip in load_tele(folder, held_out=True, masks=masks):
        yield Trace("", clip.samples, clip.rate_hz, Labels(clip.beats_s, clip.unlabelled_s))


def held_out(traces: list[Trace]) -> list[Trace]:
    return [trace for trace in traces if int(trace.name) not in TRAINING_RECORDS]


def scores(traces: Iterable[Trace]) -> list[Score]:
    """One pooled score a detector."""
    pooled = [Score()] * len(DETECTORS)
    for trace in traces:
        for position, detector in enumerate(DETECTORS.values()):
            try:
                with warnings.catch_warnings(action="ignore"):
                    found = np.asarray(detector(trace.mv, trace.rate_hz))
            except (ValueError, IndexError):
                if detector is find_beats:
                    raise
                found = np.empty(0)
            pooled[position] += score_beats(found / trace.rate_hz, trace.labels)
    return pooled


def print_scores(title: str, rows: dict[str, list[Score]]) -> None:
    cells = []
    for name, pooled in rows.items():
        own = pooled[0]
        percentages = own.sensitivity_percent, own.precision_percent, *(each.f1_percent for each in pooled)
        cells.append([name, own.found + own.missed, *(f"{value or 0:.2f}" for value in percentages)])
    console.print_table(["Signal", "Beats", "Se", "+P", *(f"{name}\nF1" for name in DETECTORS)], cells, title)


def accuracy(data: Path) -> None:
    records = load(data / "mitdb")
    unseen = scores(held_out(records))
    seen = scores(trace for trace in records if int(trace.name) in TRAINING_RECORDS)
    rows = {
        "MIT-BIH, all": [one + other for one, other in zip(seen, unseen, strict=True)],
        "Trained on": seen,
        "Held out": unseen,
        "Held out, channel 1": scores(held_out(load(data / "mitdb", 1))),
        "Noise stress": scores(load(data / "nstdb")),
        "TELE, outside both masks": scores(load_dry(data / "tele", 2)),
        "TELE, outside the first": scores(load_dry(data / "tele", 1)),
    }
    print_scores("Accuracy, %", rows)


def resampled(trace: Trace, rate_hz: int) -> Trace:
    return trace._replace(
        mv=resample_poly(trace.mv - trace.mv[0], rate_hz, round(trace.rate_hz)), rate_hz=rate_hz
    )


def played(trace: Trace, speed: float) -> Trace:
    return trace._replace(
        rate_hz=round(trace.rate_hz * speed), labels=Labels(*(s / speed for s in trace.labels))
    )


def strips(trace: Trace) -> Iterator[Trace]:
    """The first 10 s of each minute."""
    for start_s in range(0, int(len(trace.mv) / trace.rate_hz) - 10, 60):
        beats_s, flutter_s = (times_s - start_s for times_s in trace.labels)
        mv = trace.mv[round(start_s * trace.rate_hz) :][: round(10 * trace.rate_hz)]
        yield trace._replace(mv=mv, labels=Labels(beats_s[(beats_s >= 0) & (beats_s < 10)], flutter_s))


def altered(data: Path) -> None:
    records = held_out(load(data / "mitdb"))
    rows = {f"{hz} Hz": scores(resampled(each, hz) for each in records) for hz in (50, 128, 250, 1000, 2000)}
    rows["Inverted"] = scores(each._replace(mv=-each.mv) for each in records)
    for gain in (1e-6, 1e6):
        rows[f"x {gain:g}, offset"] = scores(each._replace(mv=gain * (each.mv + 100)) for each in records)
    for speed in (0.6, 2):
        rows[f"Speed x {speed}"] = scores(played(each, speed) for each in records)
    rows["10 s strips"] = scores(strip for each in records for strip in strips(each))
    print_scores("Held-out records, altered, %", rows)


def codec(data: Path) -> None:
    pooled, rmssd_ms = [Score(), Score()], []
    for trace in load(data / "mitdb"):
        counts = bench_signal(trace.mv, trace.rate_hz, _BOARD_RATE_HZ)
        decoded = heartwire.decode(heartwire.encode(counts, _BOARD_RATE_HZ, "adm3")).samples
        both_s = [detect_beats(samples, _BOARD_RATE_HZ).times_s for samples in (counts, decoded)]
        pooled = [total + score_beats(s, trace.labels) for total, s in zip(pooled, both_s, strict=True)]
        rmssd_ms.append([1000 * np.sqrt(np.mean(np.diff(times_s, 2) ** 2)) for times_s in both_s])
    changes_ms = np.abs(np.diff(rmssd_ms))
    console.say(f"Bench signal: F1 {pooled[0].f1_percent:.3f} %; through adm3 {pooled[1].f1_percent:.3f} %")
    console.say(f"RMSSD moves by: median {np.median(changes_ms):.3f} ms, worst {changes_ms.max():.1f} ms")


def speed(data: Path) -> None:
    records = load(data / "mitdb")
    for rate_hz in (128, 360, 1000):
        spent_s = np.zeros(2)
        for trace in (resampled(each, rate_hz) for each in records):
            spent_s += [_least_time_s(name, trace) for name in ("Heartwire", "sleepecg")]
        console.say(
            f"{rate_hz} Hz: {spent_s[0]:.2f} s of CPU, {spent_s[0] / spent_s[1]:.2f} times sleepecg's"
        )
    day = np.tile(bench_signal(records[0].mv, records[0].rate_hz, _BOARD_RATE_HZ), 48)
    tracemalloc.start()
    find_beats(day, _BOARD_RATE_HZ)
    console.say(f"24 hours at 1 kHz: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB beyond the signal")
    tracemalloc.stop()


def _least_time_s(detector: str, trace: Trace) -> float:
    times_s = []
    for _ in range(3):
        start_s = time.process_time()
        DETECTORS[detector](trace.mv, trace.rate_hz)
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def streaming(data: Path) -> None:
    """The first minute of every record, 25 ms at a time."""
    equal, delays_s, records = 0, [], load(data / "mitdb")
    for trace in records:
        mv, piece = trace.mv[: round(60 * trace.rate_hz)], round(0.025 * trace.rate_hz)
        stream, batches = BeatStream(trace.rate_hz), []
        for start in range(0, len(mv), piece):
            batches.append(stream.feed(mv[start : start + piece]))
            delays_s += list((start + piece) / trace.rate_hz - batches[-1].times_s)
        equal += np.array_equal(
            Beats.join([*batches, stream.finish()]).indices, find_beats(mv, trace.rate_hz)
        )
    console.say(f"Streaming gives the same beats on {equal} of {len(records)} records")
    console.say(f"Delay: median {np.median(delays_s):.2f} s, longest {max(delays_s):.2f} s")


def main() -> None:
    parts = {part.__name__: part for part in (accuracy, altered, codec, speed, streaming)}
    parser = argparse.ArgumentParser(prog="python -m tools.bench.beats", description=__doc__)
    parser.add_argument("data", type=Path, help="folder that holds mitdb/, nstdb/ and tele/")
    parser.add_argument("--only", nargs="*", choices=parts, default=parts, help="the parts to run")
    parser.add_argument("--ludb", type=Path, help="data folder of the Lobachevsky University database")
    parser.add_argument("--other", type=Path, action="append", default=[], help="any WFDB folder with .atr")
    options = parser.parse_args()
    for name in options.only:
        parts[name](options.data)
    others = {folder.name: scores(load(folder)) for folder in options.other}
    if options.ludb:
        others["LUDB"] = scores(load_ludb(options.ludb))
    if others:
        print_scores("Other databases, %", others)


if __name__ == "__main__":
    main()
