"""Train the network that tells a bare list of RR intervals from one of samples, and score it.

    python -m tools.train_rr_or_ecg DATA [--score-only]

It learns from two in three records of the CinC 2017, QT, AF, long-term AF and normal sinus rhythm databases,
and from generated lists. It is scored on the other records and on MIT-BIH. Training needs PyTorch, and takes
three minutes.
"""

import argparse
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import heartwire
from heartwire.formats import read_annotations
from heartwire.formats.rr import likeness
from heartwire.formats.wfdb.annotations import BEAT_SYMBOLS
from heartwire.formats.wfdb.header import read_header
from heartwire.recording import Floats
from heartwire.signals import synthetic_ecg

_CHANNELS = 12
_STEPS, _BATCH = 7000, 32
_RATES_HZ = (50, 64, 100, 125, 130, 200, 250, 360, 500, 1000, 2000)
_SCORED_LISTS = 1000
Random = np.random.Generator


@dataclass(frozen=True)
class Sources:
    intervals_ms: list[Floats]
    ecg: list[tuple[Floats, float]]
    """Millivolts and their rate."""


def load(data: Path, test: bool) -> Sources:
    def records(folder: str, most: int) -> list[Path]:
        headers = sorted((data / folder).glob("*.hea"))[:most]
        if folder == "mitdb":
            return headers if test else []
        return [header for number, header in enumerate(headers) if (number % 3 == 0) == test]

    intervals_ms, ecg = [], []
    for folder, suffix in (
        ("mitdb", ".atr"),
        ("nsrdb-labels", ".atr"),
        ("afdb-labels", ".qrs"),
        ("ltafdb-labels", ".atr"),
    ):
        for header in records(folder, 48):
            beats = [
                one.sample
                for one in read_annotations(header.with_suffix(suffix))
                if one.symbol in BEAT_SYMBOLS
            ]
            intervals_ms.append(np.diff(np.unique(beats)) * 1000 / (read_header(header).rate_hz or 1))
    for folder in ("mitdb", "qtdb", "cinc2017"):
        for recording in map(heartwire.read, records(folder, 150)):
            mv = np.nan_to_num(recording.samples[:100_000] - np.nanmedian(recording.samples[:100_000]))
            ecg.append((mv, recording.rate_hz))
    return Sources(intervals_ms, ecg)


def real_intervals(sources: Sources, length: int, rng: Random) -> Floats:
    """At another mean rate, and dithered, so that a database's time step is no clue."""
    whole = sources.intervals_ms[rng.integers(len(sources.intervals_ms))]
    start = rng.integers(max(1, len(whole) - length))
    intervals = whole[start : start + length]
    return np.rint(
        intervals * rng.uniform(0.8, 1.2) + rng.uniform(-1, 1, len(intervals)) * rng.choice([0, 2, 4])
    )


def made_intervals(length: int, rng: Random) -> Floats:
    """What the databases lack: paced breathing, exercise, clockwork ectopy and a strap's faults."""
    mean_ms = rng.uniform(350, 1400)
    times_s = np.arange(length) * mean_ms / 1000
    shares = rng.choice([0, 0.002, 0.005, 0.015, 0.04, 0.1]) * rng.normal(size=length)
    for most, low_hz, high_hz in ((0.15, 0.08, 0.4), (0.05, 0.04, 0.15)):
        depth = rng.uniform(0, most) * rng.choice([0.2, 1, 1])
        shares += depth * np.sin(2 * np.pi * (rng.uniform(low_hz, high_hz) * times_s + rng.random()))
    intervals = mean_ms * np.exp(shares)
    if rng.random() < 0.3:
        knots = np.sort(rng.uniform(0, length, 5))
        intervals *= np.interp(np.arange(length), knots, rng.uniform(0.55, 1.1, 5))
    if rng.random() < 0.5:
        every = int(rng.choice([2, 3, 7, 10, 25, 50, 100]))
        odd = np.arange(rng.integers(every), length - 1, every)
        odd = odd if rng.random() < 0.5 else rng.integers(0, length - 1, len(odd))
        factor = rng.choice([0.5, 0.65, 0.8, 2, 3])
        intervals[odd + 1] += (factor < 1) * rng.choice([0, 1, 1]) * intervals[odd] * (1 - factor)
        intervals[odd] *= factor
    return np.rint(intervals)


def real_ecg(sources: Sources, length: int, rate_hz: float, rng: Random) -> Floats:
    mv, own_hz = sources.ecg[rng.integers(len(sources.ecg))]
    places = np.arange(length) * own_hz / rate_hz
    places += rng.uniform(0, max(0, len(mv) - places[-1]))
    before, share = places.astype(int), places % 1
    return mv[before % len(mv)] * (1 - share) + mv[(before + 1) % len(mv)] * share


def made_wave(length: int, rate_hz: float, rng: Random) -> Floats:
    """A drawn ECG, or a finger's pulse wave."""
    bpm, skipped = rng.uniform(45, 170), int(rng.uniform(0, 1) * rate_hz)
    if rng.random() < 0.7:
        seconds = (length + skipped + 1) / rate_hz
        return synthetic_ecg(seconds, rate_hz, bpm=bpm, seed=int(rng.integers(1 << 30))).mv[skipped:][:length]
    phase = (np.arange(length) + skipped) / rate_hz * bpm / 60 % 1
    return np.exp(-(((phase - 0.25) / 0.08) ** 2)) + 0.4 * np.exp(-(((phase - 0.52) / 0.13) ** 2))


def as_counts(mv: Floats, rate_hz: float, rng: Random) -> Floats:
    """Either way up, and as often clean as with noise or hum."""
    times_s = np.arange(len(mv)) / rate_hz
    noise = rng.choice([0, 0, 0.01, 0.04]) * rng.normal(size=len(mv))
    hum = rng.choice([0, 0, 0, rng.uniform(0, 0.3)]) * np.sin(
        2 * np.pi * rng.choice([50.1, 59.9]) * times_s + 1
    )
    zero = rng.uniform(300, 1800)
    gain = zero * rng.uniform(0.1, 0.6) * rng.choice([1, 1, -1])
    return np.rint(zero + gain * (mv + noise + hum)).clip(1, 4095)


def draw(sources: Sources, length: int, is_ecg: bool, rng: Random) -> Floats:
    if not is_ecg:
        return real_intervals(sources, length, rng) if rng.random() < 0.65 else made_intervals(length, rng)
    rate_hz = rng.choice([rate_hz for rate_hz in _RATES_HZ if rate_hz < length / 0.7] or _RATES_HZ[:1])
    wave = real_ecg(sources, length, rate_hz, rng) if rng.random() < 0.8 else made_wave(length, rate_hz, rng)
    return as_counts(wave, rate_hz, rng)


def train(sources: Sources) -> dict[str, Any]:
    import torch
    from torch import nn

    torch.manual_seed(0)
    torch.set_num_threads(1)
    rng = np.random.default_rng(0)
    inputs = [3] + [_CHANNELS] * (likeness.LAYERS - 1)
    layers = nn.ModuleList(nn.Conv1d(n, _CHANNELS, likeness.KERNEL, 2, likeness.KERNEL // 2) for n in inputs)
    hidden, out = nn.Linear(1 + 2 * _CHANNELS * likeness.LAYERS, 16), nn.Linear(16, 1)
    network = nn.ModuleDict({"layers": layers, "hidden": hidden, "out": out})
    optimiser = torch.optim.AdamW(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=_STEPS)
    for _ in range(_STEPS):
        length = int(min(likeness.WINDOW, np.exp(rng.uniform(np.log(12), np.log(3000)))))
        # A few dozen values are seldom an ECG, as they could not hold a beat.
        labels = rng.random(_BATCH) < np.interp(length, (30, 80), (0.1, 0.5))
        lists = [likeness.features(draw(sources, length, label, rng)) for label in labels]
        activity = torch.from_numpy(np.stack(lists))
        pooled = [torch.full((_BATCH, 1), np.log((length - 1) / 256))]
        for layer in layers:
            activity = layer(activity).relu()
            pooled += [activity.mean(2), activity.amax(2)]
        log_odds = out(hidden(torch.cat(pooled, 1)).relu())[:, 0]
        optimiser.zero_grad()
        nn.functional.binary_cross_entropy_with_logits(log_odds, torch.from_numpy(labels).float()).backward()
        optimiser.step()
        schedule.step()
    return {name: weights.numpy().astype(np.float16) for name, weights in network.state_dict().items()}


def score(sources: Sources) -> None:
    rng, wrong = np.random.default_rng(1), Counter[str]()
    for _ in range(_SCORED_LISTS):
        for length in (30, 100, 300, 3000):
            wrong[f"{length} intervals"] += likeness.looks_like_ecg(real_intervals(sources, length, rng))
        for seconds in (1, 2, 5, 30):
            rate_hz = rng.choice(_RATES_HZ)
            counts = as_counts(real_ecg(sources, seconds * rate_hz, rate_hz, rng), rate_hz, rng)
            wrong[f"{seconds} s of ECG"] += not likeness.looks_like_ecg(counts)
    for name, count in wrong.items():
        print(f"{name}: {100 * count / _SCORED_LISTS:.1f} % mistaken")
    whole = sum(map(likeness.looks_like_ecg, sources.intervals_ms))
    print(f"Whole records' intervals: {whole} of {len(sources.intervals_ms)} mistaken")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--score-only", action="store_true")
    options = parser.parse_args()
    if not options.score_only:
        np.savez_compressed(likeness.WEIGHTS, **train(load(options.data, test=False)))
    score(load(options.data, test=True))


if __name__ == "__main__":
    main()
