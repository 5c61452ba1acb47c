"""Made-up rhythms, from 24 to 290 beats a minute."""

from typing import NamedTuple

import numpy as np

from heartwire.recording import Floats
from tools.train_beats.clip import Random, between, sometimes

BLOCKED, CONDUCTED = -1, 0
_LEAD_IN_S = 3.0


class Rhythm(NamedTuple):
    times_s: Floats
    kinds: np.ndarray
    """BLOCKED for a P wave alone, CONDUCTED for a usual beat, 1 or 2 for an ectopic shape."""


def made_up_rhythm(rng: Random, seconds: float, interval_s: float, fibrillating: bool) -> Rhythm:
    jitter = rng.uniform(0.12, 0.3) if fibrillating else between(rng, 0.003, 0.06)
    ectopy = _chance_a_beat(rng, 0.4, 0.03, 1.0)
    runs = _chance_a_beat(rng, 0.25, 0.01, 0.06)
    block = _chance_a_beat(rng, 0.15, 0.03, 1.0)
    pauses = _chance_a_beat(rng, 0.2, 0.01, 0.08)
    changes = _chance_a_beat(rng, 0.2, 0.01, 0.04)
    coupling, drift = rng.uniform(0.45, 0.85), 0.0
    steps: list[tuple[float, int]] = []
    time_s = start_s = -_LEAD_IN_S - rng.uniform(0, interval_s)
    while time_s < seconds + 1:
        drift = 0.97 * drift + rng.normal(0, 0.012)
        wait_s = max(0.205, interval_s * np.exp(drift + rng.normal(0, jitter)))
        new = [(wait_s, CONDUCTED)]
        if sometimes(rng, ectopy):
            new = _early_beat(rng, wait_s, coupling)
        elif sometimes(rng, runs):
            new = _run(rng) + new
        elif sometimes(rng, block):
            standstill = len(steps) > 12 and sometimes(rng, 0.012 / block)
            new = [(wait_s, BLOCKED)] * (
                rng.integers(4, 25) if standstill else rng.choice([1, 1, 1, 1, 2])
            ) + new
        elif sometimes(rng, pauses):
            new = [(wait_s + between(rng, 1, 15), int(rng.choice([CONDUCTED, CONDUCTED, 2])))]
        elif sometimes(rng, changes):
            interval_s = float(np.clip(interval_s * between(rng, 0.45, 2.2), 0.25, 2.0))
        steps += new
        time_s += sum(wait_s for wait_s, _ in new)
    waits_s, kinds = zip(*steps, strict=True)
    return Rhythm(start_s + np.cumsum(waits_s), np.array(kinds))


def _chance_a_beat(rng: Random, share_of_hearts: float, low: float, high: float) -> float:
    return between(rng, low, high) if sometimes(rng, share_of_hearts) else 0.0


def _early_beat(rng: Random, wait_s: float, coupling: float) -> list[tuple[float, int]]:
    """A premature beat, then a full pause, a reset rhythm or no pause at all."""
    early_s = max(0.3, min(wait_s, 1.0) * coupling * rng.uniform(0.93, 1.07))
    both_s = rng.choice([2 * wait_s, early_s + wait_s, 1.1 * wait_s], p=[0.6, 0.3, 0.1])
    return [(early_s, int(rng.choice([CONDUCTED, 1, 1, 1, 2]))), (max(0.3, both_s - early_s), CONDUCTED)]


def _run(rng: Random) -> list[tuple[float, int]]:
    kind = int(rng.choice([CONDUCTED, 1]))
    wait_s = rng.uniform(0.28, 0.7) if kind else rng.uniform(0.23, 0.45)
    return [(wait_s * rng.uniform(0.95, 1.05), kind) for _ in range(round(between(rng, 2, 40)))]
