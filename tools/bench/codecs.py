"""Rate and error of every coder on the MIT-BIH Arrhythmia Database, beside IMA ADPCM and FLAC.

    python -m tools.bench.codecs DATA/mitdb [--capture FILE --capture-rate HZ] [--papers] [--every N]

Heartwire's coders go through the public `encode` and `decode`, so their wire bits hold every header, CRC and
description. The peers are libsndfile's, as whole files, with no frames or checks for a serial line.
"""

import argparse
import io
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

import heartwire
from heartwire.cli import console
from heartwire.lab.error import largest_error, prdn_percent
from heartwire.lab.isoline import SMOOTH_HZ, receiver_window
from heartwire.recording import Recording
from heartwire.signals import MID_SCALE, bench_signal, quantise
from heartwire_codec import frame

Counts = NDArray[np.uint16]


class Coded(NamedTuple):
    decoded: NDArray[Any]
    wire_bytes: int
    payload_bytes: int


Coder = Callable[[Counts, int], Coded]


def own(name: str, **params: Any) -> Coder:
    def code(counts: Counts, rate_hz: int) -> Coded:
        wire = heartwire.encode(counts, rate_hz, name, **params)
        return Coded(heartwire.decode(wire).samples, len(wire), body_bytes(wire))

    return code


def body_bytes(wire: bytes) -> int:
    """The bytes inside sample frames, the coder's state included."""
    at = total = 0
    while at < len(wire):
        one = wire[at : at + wire[at + 2]]
        total += len(frame.body_of(one)) if frame.type_of(one) == frame.SAMPLES else 0
        at += len(one)
    return total


def peer(gain: int, **file_format: Any) -> Coder:
    def code(counts: Counts, rate_hz: int) -> Coded:
        file = io.BytesIO()
        soundfile.write(file, (counts.astype(np.int16) - MID_SCALE) * gain, rate_hz, **file_format)
        size = len(file.getvalue())
        file.seek(0)
        return Coded(soundfile.read(file, dtype="int16")[0][: len(counts)] / gain + MID_SCALE, size, size)

    return code


PEERS = {
    "IMA ADPCM": peer(16, format="WAV", subtype="IMA_ADPCM"),  # 12 bits scaled to its 16
    "FLAC -8": peer(1, format="FLAC", subtype="PCM_16", compression_level=1.0),
}
MAIN = {"adm3": own("adm3"), "lossless": own("lossless"), "bounded 4": own("bounded", max_error=4)} | PEERS
PAPERS = {
    "tymchenko": own("tymchenko", bits=1),
    "tymchenko 16": own("tymchenko", s_min=16, bits=1),
    "tymchenko 16 nearest": own("tymchenko", s_min=16, cap="nearest", bits=1),
    "menshikov": own("menshikov", bits=1),
    "winkler": own("winkler", bits=1),
    "instant": own("instant", bits=1),
    "instant 2016": own("instant", s_min=1.3, levels=8, bits=1),
}

# Signal, coder, figure and the most that it may be.
TARGETS = (
    ("clean", "adm3", "prdn_percent", 0.42),
    ("clean", "adm3", "worst_prdn_percent", 1.5),
    ("clean", "adm3", "wire_bits_per_sample", 3.7),
    ("noisy", "adm3", "prdn_percent", 0.8),
    ("hum", "adm3", "prdn_percent", 2.0),
    ("capture", "adm3", "prdn_percent", 6.0),
    ("raw counts", "lossless", "max_error_counts", 0),
    ("raw counts", "lossless", "payload_bits_per_sample", 3.95),
    ("raw counts", "lossless", "wire_bits_per_sample", 4.6),
    ("clean at 250 Hz", "bounded 4", "max_error_counts", 4),
    ("clean at 250 Hz", "bounded 4", "wire_bits_per_s", 1000),
    ("clean at 250 Hz", "bounded 4", "prdn_percent", 1.0),
)


class Trial(NamedTuple):
    """One coder on one signal of one record."""

    signal: str
    coder: str
    counts: Counts
    rate_hz: int
    coded: Coded


def trials(signal: str, counts: Counts, rate_hz: int, coders: dict[str, Coder]) -> Iterator[Trial]:
    for label, code in coders.items():
        yield Trial(signal, label, counts, rate_hz, code(counts, rate_hz))


def main_trials(record: Recording, seed: int) -> Iterator[Trial]:
    mv, rate_hz = record.samples, round(record.rate_hz)
    for kind in ("clean", "noisy", "hum"):
        yield from trials(kind, bench_signal(mv, rate_hz, kind=kind, seed=seed), 1000, MAIN)
    yield from trials("clean at 250 Hz", bench_signal(mv, rate_hz, 250), 250, MAIN)
    raw = quantise(1024 + 200 * mv)  # the database's 11 bits: 200 counts a millivolt around 1024
    yield from trials("raw counts", raw, rate_hz, {name: MAIN[name] for name in ("lossless", "FLAC -8")})


def paper_trials(record: Recording) -> Iterator[Trial]:
    for trial in trials("clean, no window", bench_signal(record.samples, record.rate_hz), 1000, PAPERS):
        yield trial
        received = Recording.from_samples(trial.coded.decoded, trial.rate_hz)
        for signal, smooth_hz in ("clean, the receiver's window", None), ("clean, smoothed too", SMOOTH_HZ):
            windowed = receiver_window(received, smooth_hz).samples
            yield trial._replace(signal=signal, coded=trial.coded._replace(decoded=windowed))


@dataclass
class Tally:
    """Bit rates are pooled over the records; PRDN is their median and their worst."""

    samples: int = 0
    seconds: float = 0
    wire_bytes: int = 0
    payload_bytes: int = 0
    max_error_counts: float = 0
    prdns: tuple[float, ...] = ()

    def add(self, trial: Trial) -> None:
        counts, coded = trial.counts, trial.coded
        self.samples += len(counts)
        self.seconds += len(counts) / trial.rate_hz
        self.wire_bytes += coded.wire_bytes
        self.payload_bytes += coded.payload_bytes
        # np.max, unlike max, keeps the NaN of a sample that failed to decode.
        self.max_error_counts = np.max([self.max_error_counts, largest_error(counts, coded.decoded)])
        self.prdns += (prdn_percent(counts, coded.decoded),)

    def figures(self) -> dict[str, float]:
        return {
            "payload_bits_per_sample": 8 * self.payload_bytes / self.samples,
            "wire_bits_per_sample": 8 * self.wire_bytes / self.samples,
            "wire_bits_per_s": 8 * self.wire_bytes / self.seconds,
            "prdn_percent": float(np.median(self.prdns)),
            "worst_prdn_percent": float(np.max(self.prdns)),
            "max_error_counts": float(self.max_error_counts),
        }


Results = dict[str, dict[str, dict[str, float]]]


def record_trials(headers: list[Path], papers: bool) -> Iterator[Trial]:
    with console.progress() as progress:
        for seed, header in enumerate(progress.track(headers, description="Records")):
            record = heartwire.read(header, channel=0)
            yield from paper_trials(record) if papers else main_trials(record, seed)


def measure(all_trials: Iterable[Trial]) -> Results:
    tallies: dict[str, dict[str, Tally]] = defaultdict(lambda: defaultdict(Tally))
    for trial in all_trials:
        tallies[trial.signal][trial.coder].add(trial)
    return {signal: {label: one.figures() for label, one in row.items()} for signal, row in tallies.items()}


def judge(results: Results) -> list[dict[str, Any]]:
    return [
        {"what": f"{coder}, {signal}: {figure}", "measured": value, "at_most": limit, "met": value <= limit}
        for signal, coder, figure, limit in TARGETS
        if signal in results
        for value in [results[signal][coder][figure]]
    ]


def print_results(results: Results, verdicts: list[dict[str, Any]]) -> None:
    headers = ["Coder", "Payload\nbits", "Wire\nbits", "Wire\nbit/s", "PRDN\n%", "Worst\n%", "Max\ncounts"]
    digits = (3, 3, 0, 3, 2, 1)
    for signal, rows in results.items():
        cells = [[label, *map("{:.{}f}".format, row.values(), digits)] for label, row in rows.items()]
        console.print_table(headers, cells, signal)
    if not verdicts:
        return
    console.print_table(
        ["Target", "Measured", "At most", "Met"],
        [
            [one["what"], f"{one['measured']:.4g}", one["at_most"], "yes" if one["met"] else "NO"]
            for one in verdicts
        ],
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="the database's WFDB files")
    parser.add_argument("--capture", type=Path, help="a file of 12-bit counts from a real board")
    parser.add_argument("--capture-rate", type=int, default=880, metavar="HZ")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth record")
    parser.add_argument("--papers", action="store_true", help="measure the papers' coders and the windows")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    headers = sorted(args.folder.glob("*.hea"))[:: max(args.every, 1)]
    if not headers:
        parser.error(f"{args.folder} holds no WFDB records (.hea files)")
    captured: list[Trial] = []
    if args.capture:
        counts = quantise(heartwire.read(args.capture, args.capture_rate).samples)
        captured += trials("capture", counts, args.capture_rate, MAIN)

    results = measure(chain(record_trials(headers, args.papers), captured))
    verdicts = judge(results)
    if args.json:
        console.print_json({"records": len(headers), "results": results, "targets": verdicts})
    else:
        print_results(results, verdicts)
        console.say(f"{len(headers)} records; libsndfile {soundfile.__libsndfile_version__}")
    return 0 if all(one["met"] for one in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
