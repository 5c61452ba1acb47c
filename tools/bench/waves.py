"""Wave marks beside NeuroKit2's, what the front end, the coder and the rate do to intervals, and speed.

    python -m tools.bench.waves DATA [--people test|validation|training|all] [--only PART...]

DATA holds ludb/ and qtdb/. The network learnt from all but the test people, who are the default.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import get_args

import numpy as np
from scipy.signal import resample_poly

import heartwire
from heartwire.analysis.rhythm.af import find_af
from heartwire.analysis.wave_intervals import survey_waves
from heartwire.cli import console
from heartwire.recording import Floats
from heartwire.signals import bench_signal, synthetic_ecg
from heartwire.waves import Waves, find_waves
from heartwire.waves.wave_scoring import INTERVALS, SCORED_MARKS, WaveScore, score_waves, typical_ms
from tools.train_waves.people import Lead, Share, ludb_leads, qtdb_leads

_BOARD_RATE_HZ = 1000
_NEUROKIT_MARKS = ("P_Onsets", "P_Peaks", "P_Offsets", "R_Onsets", "R_Offsets", "T_Peaks", "T_Offsets")
_PARTS = ("accuracy", "shifts", "speed")


def neurokit_waves(mv: Floats, rate_hz: float) -> Waves:
    """By its best method, `prominence`. A signal that it refuses is all missed."""
    import neurokit2

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            cleaned = neurokit2.ecg_clean(mv, sampling_rate=rate_hz)
            peaks = neurokit2.ecg_peaks(cleaned, sampling_rate=rate_hz)[1]["ECG_R_Peaks"]
            marks = neurokit2.ecg_delineate(cleaned, peaks, sampling_rate=rate_hz, method="prominence")[1]
        except (ValueError, IndexError):
            return Waves.from_table(np.empty(0), np.empty((0, len(_NEUROKIT_MARKS))))
    table = np.full((len(peaks), len(_NEUROKIT_MARKS)), np.nan)
    for column, name in zip(table.T, _NEUROKIT_MARKS, strict=True):
        column[: len(marks[f"ECG_{name}"])] = marks[f"ECG_{name}"]
    return Waves.from_table(peaks / rate_hz, table / rate_hz)


def accuracy(title: str, leads: Sequence[Lead]) -> None:
    columns = {}
    for name, delineate in ("Heartwire", find_waves), ("NeuroKit2", neurokit_waves):
        scores = (score_waves(delineate(lead.samples, lead.rate_hz), lead.labels) for lead in leads)
        score = sum(scores, WaveScore())
        columns[name] = [
            *(
                f"{wave.sensitivity_percent or 0:.1f} / {wave.precision_percent or 0:.1f}"
                for wave in (score.p, score.qrs, score.t)
            ),
            *(f"{error.mean_ms or 0:+.1f} ± {error.sd_ms or 0:.1f}" for error in score.errors.values()),
            f"{score.without_p_given_pr} of {score.without_p}",
        ]
    names = [
        *(f"{wave}, Se / +P %" for wave in ("P", "QRS", "T")),
        *(f"{name}, error in ms" for name in (*SCORED_MARKS, *INTERVALS)),
        "Leads with no P wave given a PR",
    ]
    people = len({lead.record for lead in leads})
    console.print_table(
        [f"{title}, {people} people", *columns], list(zip(names, *columns.values(), strict=True))
    )


def shifts(leads: Sequence[Lead]) -> None:
    def intervals_ms(samples: Floats, rate_hz: float) -> list[float]:
        waves = find_waves(samples, rate_hz)
        return [typical_ms(getattr(waves, f"{name}_ms")) or np.nan for name in INTERVALS]

    def versions(lead: Lead) -> list[list[float]]:
        board = bench_signal(lead.samples, lead.rate_hz, _BOARD_RATE_HZ)
        noisy = bench_signal(lead.samples, lead.rate_hz, _BOARD_RATE_HZ, "hum")
        coded = heartwire.decode(heartwire.encode(board, _BOARD_RATE_HZ, codec="adm3")).samples
        slow = resample_poly(lead.samples, 125, round(lead.rate_hz))
        through = [intervals_ms(counts, _BOARD_RATE_HZ) for counts in (board, noisy, coded)]
        return [intervals_ms(lead.samples, lead.rate_hz), *through, intervals_ms(slow, 125)]

    original, board, noisy, coded, slow = np.array([versions(lead) for lead in leads]).transpose(1, 0, 2)
    changes = {
        "Front end, against the original": board - original,
        "Noise and hum, against the front end": noisy - board,
        "adm3, against the front end": coded - board,
        "125 Hz, against the original": slow - original,
    }
    rows = [
        [name, *(f"{np.nanmedian(one):+.1f} ({np.nanmedian(np.abs(one)):.1f})" for one in ms.T)]
        for name, ms in changes.items()
    ]
    console.print_table(["Median shift (median size), ms", *INTERVALS], rows)


def speed() -> None:
    def least_s(job: Callable[[], object], runs: int = 3) -> float:
        times_s = []
        for _ in range(runs):
            began_s = time.process_time()
            job()
            times_s.append(time.process_time() - began_s)
        return min(times_s)

    ecg = synthetic_ecg(1800, _BOARD_RATE_HZ)
    counts = bench_signal(ecg.mv, ecg.rate_hz, kind="noisy").astype(float)
    recording, times_s = heartwire.Recording.from_samples(counts, ecg.rate_hz), ecg.beat_times_s
    every = np.ones(len(times_s), bool)
    survey = survey_waves(recording, times_s, every, every)
    peer_s = least_s(lambda: neurokit_waves(counts, ecg.rate_hz), runs=2)
    jobs: dict[str, Callable[[], object]] = {
        "analyze": lambda: heartwire.analyze(recording),
        "find_waves": lambda: find_waves(counts, ecg.rate_hz),
        "survey_waves": lambda: survey_waves(recording, times_s, every, every),
        "find_af": lambda: find_af(times_s, every, None, survey),
    }
    timed = [(name, least_s(job)) for name, job in jobs.items()] + [("NeuroKit2", peer_s)]
    console.print_table(
        ["Half an hour at 1 kHz", "CPU ms", "Relative to NeuroKit2"],
        [(name, f"{1000 * took_s:.0f}", f"{took_s / peer_s:.3f}") for name, took_s in timed],
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.bench.waves", description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--people", choices=(*get_args(Share), "all"), default="test")
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    options = parser.parse_args()
    shares = set(get_args(Share)) if options.people == "all" else {options.people}
    ludb = list(ludb_leads(options.data / "ludb", shares, ("i", "ii")))
    if not ludb:
        parser.error(f"{options.data / 'ludb'} holds no LUDB records of those people.")
    if "accuracy" in options.only:
        accuracy("LUDB I and II", ludb)
        accuracy("QT Database", list(qtdb_leads(options.data / "qtdb", shares, ("0",))))
    if "shifts" in options.only:
        shifts(ludb)
    if "speed" in options.only:
        speed()


if __name__ == "__main__":
    main()
