"""What `analyze` keeps, withholds and lists on real-life signals. Only the CinC strips were fitted to.

python -m tools.bench.quality DATA [--part NAME]...
"""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import typer

import heartwire
from heartwire import Analysis, Recording
from heartwire.analysis.chunks import scan
from heartwire.analysis.quality.verdict import Source, judge
from heartwire.analysis.results import HEART_KINDS
from heartwire.beats import detect_beats
from heartwire.beats.database import read_labels
from heartwire.beats.scoring import Labels, Score, score_beats
from heartwire.cli import console
from heartwire.cli.options import Json
from heartwire.review import Review
from heartwire.signals import bench_signal
from tools.train_beats.clip import Clip
from tools.train_beats.tele import load_tele
from tools.train_quality.scenes import impostor_scene
from tools.train_quality.sources import CINC_RATE_HZ, load_sources, read_cinc

Figures = dict[str, float]

_NOISE_LEVELS_DB = {"24": 24, "18": 18, "12": 12, "06": 6, "00": 0, "_6": -6}
_NOISY_STARTS_S = range(300, 1800 - 120, 240)
_STRETCH_S = 120
_IMPOSTORS = 1000
_RATE_KINDS = {"slow", "fast", "pause", "no-beats"}


def dry_electrodes(records: Iterable[Clip]) -> Figures:
    """TELE, outside its artefact masks."""
    score, episodes = Score(), 0
    for samples, rate_hz, beats_s, masked_s in records:
        analysis = heartwire.analyze(Recording.from_samples(samples, rate_hz))
        score += score_beats(analysis.beat_times_s, Labels(beats_s, masked_s))
        episodes += sum(one.kind in HEART_KINDS for one in analysis.episodes)
    return {
        "true_beats": score.found + score.missed,
        "withheld_percent": 100 * score.missed / (score.found + score.missed),
        "false_percent": 100 * score.false / (score.found + score.false),
        "no_beats_or_fast_wide_episodes": episodes,
    }


def compare_stretch(noisy: Analysis, clean: Analysis) -> Counter[str]:
    """What one noisy stretch gets, and what of that is wrong."""
    counts = Counter(stretches=1)
    if noisy.heart_rate_bpm and clean.heart_rate_bpm:
        counts.update(
            given_a_rate=1, rate_over_5_bpm_off=abs(noisy.heart_rate_bpm - clean.heart_rate_bpm) > 5
        )
    if (rmssd_ms := noisy.hrv.rmssd_ms) is not None:
        clean_ms = clean.hrv.rmssd_ms
        counts.update(
            given_rmssd=1, rmssd_off=not clean_ms or abs(rmssd_ms - clean_ms) > max(10, clean_ms / 5)
        )
    new_kinds = {one.kind for one in noisy.episodes} - {one.kind for one in clean.episodes}
    counts.update(false_rate_or_pause_episode=bool(new_kinds & _RATE_KINDS))
    return counts


def noise_stress(data: Path, levels: Iterable[str] = _NOISE_LEVELS_DB) -> Figures:
    """Each noisy two minutes of the noise stress test, against the same two minutes without the noise.

    A stretch is judged twice: cut out as a recording of its own, and as a phase of the whole record.
    """
    counts: Counter[str] = Counter()
    for name in ("118", "119"):
        _, clean = _stretches(heartwire.read(data / "mitdb" / f"{name}.hea"))
        for level in levels:
            whole, noisy = _stretches(heartwire.read(data / "nstdb" / f"{name}e{level}.hea"))
            counts["fast_wide_episodes"] += sum(one.kind == "fast-wide" for one in whole.episodes)
            for (way, start_s), stretch in noisy.items():
                found = compare_stretch(stretch, clean[way, start_s])
                found["no_rate_at_12_db_or_better"] = (
                    _NOISE_LEVELS_DB[level] >= 12 and not found["given_a_rate"]
                )
                counts.update({f"{way}_{figure}": count for figure, count in found.items()})
    return {name: int(count) for name, count in sorted(counts.items())}


def _stretches(recording: Recording) -> tuple[Analysis, dict[tuple[str, int], Analysis]]:
    review, rate_hz = Review(recording, corrections=False), round(recording.rate_hz)
    stretches = {}
    for start_s in _NOISY_STARTS_S:
        samples = recording.samples[start_s * rate_hz : (start_s + _STRETCH_S) * rate_hz]
        stretches["alone", start_s] = heartwire.analyze(Recording.from_samples(samples, rate_hz))
        stretches["phase", start_s] = review.measure(start_s, start_s + _STRETCH_S)
    return review.analysis, stretches


def flutter(data: Path) -> Figures:
    recording = heartwire.read(data / "mitdb" / "207.hea")
    labelled_s = read_labels(data / "mitdb" / "207.atr", recording.rate_hz).flutter_s
    episodes = [one for one in heartwire.analyze(recording).episodes if one.kind == "fast-wide"]
    shared_s = sum(
        (labelled_s.clip(one.start_s, one.start_s + one.duration_s) @ [-1, 1]).sum() for one in episodes
    )
    return {
        "listed_percent": 100 * shared_s / np.diff(labelled_s).sum(),
        "listed_outside_it_s": sum(one.duration_s for one in episodes) - shared_s,
    }


def hand_held(strips: Iterable[tuple[str, np.ndarray]]) -> Figures:
    """CinC 2017: the mean usable share of each class of strip, and how many get a rate and HRV."""
    names = {"N": "normal", "A": "af", "O": "other", "~": "noisy"}
    rows: dict[str, list[tuple[float, ...]]] = {name: [] for name in names.values()}
    episodes = 0
    for label, samples in strips:
        one = heartwire.analyze(Recording.from_samples(samples, CINC_RATE_HZ))
        given = (100 * (value is not None) for value in (one.heart_rate_bpm, one.hrv.rmssd_ms))
        rows[names[label]].append((one.quality.usable_percent, *given))
        episodes += sum(episode.kind in HEART_KINDS for episode in one.episodes)
    figures: Figures = {"strips": sum(map(len, rows.values())), "no_beats_or_fast_wide_episodes": episodes}
    for name, values in rows.items():
        for measure, mean in zip(
            ("usable", "given_a_rate", "given_rmssd"), np.mean(values, axis=0), strict=True
        ):
            figures[f"{name}_{measure}_percent"] = mean
    return figures


def other_hearts(data: Path) -> Figures:
    """The QT Database, both leads: unfamiliar shapes must not be taken for noise."""
    leads = (
        heartwire.read(path, channel=lead) for path in sorted((data / "qtdb").glob("*.hea")) for lead in "01"
    )
    usable = [scan(lead, 0, lead.length, "neural")[1].usable_percent for lead in leads]
    return {
        "leads": len(usable),
        "usable_percent_mean": float(np.mean(usable)),
        "usable_percent_worst": min(usable),
    }


def no_ecg(data: Path) -> Figures:
    """Generated noise, pulse trains and body signals: of the kinds that the model learnt from, but new."""
    rng, sources = np.random.default_rng(1_000_000), load_sources(data)
    scenes = (impostor_scene(rng, sources) for _ in range(_IMPOSTORS))
    recordings = (Recording.from_samples(scene.samples, scene.rate_hz) for scene in scenes)
    rates = sum(scan(one, 0, one.length, "neural")[0].linked.any() for one in recordings)
    return {"signals": _IMPOSTORS, "given_a_rate_percent": 100 * rates / _IMPOSTORS}


def speed(data: Path) -> Figures:
    """CPU time for half an hour at 1 kHz, relative to that of sleepecg's beat detection."""
    from sleepecg import detect_heartbeats

    record = heartwire.read(data / "mitdb" / "100.hea")
    [part] = Recording.from_samples(bench_signal(record.samples, record.rate_hz, 1000, "noisy"), 1000).parts
    candidates = detect_beats(part.samples, 1000)

    def least_s(work: Callable[[], object]) -> float:
        times_s = []
        for _ in range(7):
            began_s = time.process_time()
            work()
            times_s.append(time.process_time() - began_s)
        return min(times_s)

    ours_s = least_s(lambda: judge(part, Source(1000), candidates))
    return {
        "ms": 1000 * ours_s,
        "over_sleepecg": ours_s / least_s(lambda: detect_heartbeats(part.samples, 1000)),
    }


_PARTS: dict[str, Callable[[Path], Figures]] = {
    "tele": lambda data: dry_electrodes(load_tele(data / "tele", held_out=True, masks=1)),
    "tele-both-masks": lambda data: dry_electrodes(load_tele(data / "tele", held_out=True, masks=2)),
    "stress": noise_stress,
    "flutter": flutter,
    "cinc": lambda data: hand_held(read_cinc(data, "REFERENCE.csv")[::3]),
    "qtdb": other_hearts,
    "no-ecg": no_ecg,
    "speed": speed,
}


def main(data: Path, part: list[str] | None = None, as_json: Json = False) -> None:
    if unknown := set(part or ()) - set(_PARTS):
        raise typer.BadParameter(f"There is no part {unknown.pop()!r}. Choose from {', '.join(_PARTS)}.")
    figures = {name: _PARTS[name](data) for name in part or _PARTS}
    if as_json:
        console.print_json(figures)
        return
    rows = [
        (name, figure, f"{value:.4g}") for name, some in figures.items() for figure, value in some.items()
    ]
    console.print_table(["Part", "Figure", "Value"], rows)


if __name__ == "__main__":
    typer.run(main)
