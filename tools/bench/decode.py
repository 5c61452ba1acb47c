"""The time that `heartwire.decode` takes for an hour at 1 kHz, against libFLAC on the same hour.

    python -m tools.bench.decode [INPUT] [--codec NAME] [--json]

Heartwire's time holds finding frames, CRCs, decoding and the time axis. libFLAC reads a file of its default
level into an array, through libsndfile. Where the `flac` program is installed, its test mode is timed too,
which keeps no samples and here checks no MD5. Each time is the least CPU time of several turns, once warm.
"""

import argparse
import math
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile
from numpy.typing import NDArray

import heartwire
from heartwire.cli import console
from heartwire.codec import CODEC_NAMES, DEFAULT_CODEC, CodecSettings, raise_rate, round_trip
from heartwire.signals import MID_SCALE, bench_signal, board_counts, synthetic_ecg

RATE_HZ = 1000
SECONDS = 3600
TURNS = 15
ADM3_LIMIT = 3.0

_MD5_AT = 26  # in a FLAC file's first block


def an_hour(path: Path | None) -> NDArray[np.uint16]:
    if path:
        return np.resize(board_counts(heartwire.read(path), RATE_HZ), SECONDS * RATE_HZ)
    return bench_signal(synthetic_ecg(SECONDS, RATE_HZ).mv, RATE_HZ, RATE_HZ, "noisy")


def cpu_s() -> float:
    """Of this process, and of the programs that it has run."""
    if sys.platform == "win32":
        return time.process_time()
    import resource

    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def least_cpu_s(jobs: dict[str, Callable[[], object]]) -> dict[str, float]:
    """The jobs take turns, so that a busy spell of the machine falls on all of them."""
    least = dict.fromkeys(jobs, math.inf)
    for _ in range(TURNS):
        for name, job in jobs.items():
            start_s = cpu_s()
            job()
            least[name] = min(least[name], cpu_s() - start_s)
    return least


def flac_jobs(counts: NDArray[np.uint16], folder: Path) -> dict[str, Callable[[], object]]:
    centred, path = counts.astype(np.int16) - MID_SCALE, folder / "hour.flac"
    soundfile.write(path, centred, RATE_HZ, subtype="PCM_16")
    with path.open("r+b") as file:
        file.seek(_MD5_AT)
        file.write(bytes(16))  # all zero means that there is no sum to check
    if not np.array_equal(soundfile.read(path, dtype="int16")[0], centred):
        raise SystemExit("libFLAC gave the wrong samples, so its time means nothing.")
    jobs: dict[str, Callable[[], object]] = {"libFLAC": lambda: soundfile.read(path, dtype="int16")}
    if sys.platform != "win32" and (program := shutil.which("flac")):
        jobs["flac --test"] = lambda: subprocess.run([program, "-st", path], capture_output=True, check=True)
    return jobs


def own_job(counts: NDArray[np.uint16], codec: str) -> Callable[[], object]:
    wire = heartwire.encode(counts, RATE_HZ, codec)
    expected, _ = round_trip(CodecSettings.make(codec), counts, RATE_HZ)
    decoded = heartwire.decode(wire)
    if not np.array_equal(raise_rate(decoded.samples, round(RATE_HZ / decoded.rate_hz)), expected):
        raise SystemExit(f"{codec} gave the wrong samples, so its time means nothing.")
    return lambda: heartwire.decode(wire).samples


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("input", nargs="?", type=Path, help="repeated to fill the hour; default: synthetic")
    parser.add_argument("--codec", choices=CODEC_NAMES, action="append", help="repeatable; default: adm3")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    try:
        counts = an_hour(args.input)
    except heartwire.HeartwireError as error:
        parser.error(str(error))
    codecs = args.codec or [DEFAULT_CODEC]
    with TemporaryDirectory() as folder:
        peers = flac_jobs(counts, Path(folder))
        times_s = least_cpu_s({codec: own_job(counts, codec) for codec in codecs} | peers)
    ratios = {name: {peer: time_s / times_s[peer] for peer in peers} for name, time_s in times_s.items()}
    too_slow = "adm3" in ratios and max(ratios["adm3"].values()) > ADM3_LIMIT
    if args.json:
        console.print_json({"cpu_s": times_s, "ratios": ratios, "adm3_too_slow": too_slow})
    else:
        console.print_table(
            ["Decoder", "CPU, ms", *(f"Ratio to {peer}" for peer in peers)],
            [
                [name, round(1000 * times_s[name]), *(f"{ratio:.2f}" for ratio in row.values())]
                for name, row in ratios.items()
            ],
        )
        if too_slow:
            console.say(f"adm3 takes more than {ADM3_LIMIT:g} times as long as FLAC.")
    return int(too_slow)


if __name__ == "__main__":
    sys.exit(main())
