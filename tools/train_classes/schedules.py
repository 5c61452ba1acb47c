"""Made-up rhythms whose every beat has a known origin."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from heartwire.recording import Flags, Floats
from tools.train_beats.clip import Random, between, sometimes


class Origin(IntEnum):
    SINUS = 0
    FIBRILLATION = 1  # conducted in atrial fibrillation or flutter
    JUNCTION = 2  # an escape beat, with no P wave
    BUNDLE_BLOCK = 3  # a sinus beat, conducted slowly
    ATRIUM = 4
    ABERRANT = 5  # an atrial beat so early that it is conducted slowly
    VENTRICLE = 6
    OTHER_VENTRICLE = 7
    PACEMAKER = 8


SYMBOLS = np.array(list("NNjRAaVV/"))
"""The WFDB label of each origin."""


class Schedule(NamedTuple):
    times_s: Floats
    origins: np.ndarray
    fibrillating: Flags
    lone_p_s: Floats
    """When a sinus beat was due, but only its P wave came."""


@dataclass
class _Heart:
    rng: Random
    usual_s: float
    beats: list[tuple[float, int]] = field(default_factory=lambda: [(0.5, Origin.SINUS)])
    lone_p_s: list[float] = field(default_factory=list)
    drift: float = 0.0
    surge: float = 0.0
    surge_goal: float = 0.0

    def __post_init__(self) -> None:
        rng = self.rng
        self.breath_s, self.breath_phase = between(rng, 2.8, 11), rng.uniform(0, 7)
        deep = sometimes(rng, 0.25)  # as in the young and the fit
        self.breath_depth = (between(rng, 0.07, 0.24) if deep else between(rng, 0.004, 0.06)) * min(
            self.usual_s, 1
        )
        self.breath_skew, self.jitter = (
            rng.uniform(0, 0.7),
            between(rng, 0.003, 0.02) + 0.12 * self.breath_depth,
        )
        self.atrial_share, self.atrial_spread = (
            rng.uniform(0.5, 0.84 - self.breath_depth),
            between(rng, 0.02, 0.12),
        )
        self.atrial_run_s = min(between(rng, 0.3, 0.85), self.usual_s * rng.uniform(0.5, 0.75))
        late = sometimes(rng, 0.25)
        self.coupling = rng.uniform(0.8, 0.97) if late else rng.uniform(0.48, 0.8)
        self.coupling_spread = between(rng, 0.01, 0.12)
        self.aberrant, self.second_focus = (
            rng.uniform(0, 0.6) * sometimes(rng, share) for share in (0.1, 0.4)
        )
        self.interpolated = rng.random() * sometimes(rng, 0.25)
        self.chaos = rng.uniform(0.1, 0.3)

    @property
    def now_s(self) -> float:
        return self.beats[-1][0]

    def add(self, wait_s: float, origin: int) -> None:
        self.beats.append((self.now_s + max(wait_s, 0.25), origin))

    def sinus_wait_s(self) -> float:
        rng = self.rng
        self.drift = 0.95 * self.drift + rng.normal(0, 0.005 + 0.08 * self.breath_depth)
        if sometimes(rng, 0.01):  # standing up, or waking
            self.surge_goal = -rng.uniform(0, 0.35)
        self.surge_goal *= 0.93
        self.surge += 0.3 * (self.surge_goal - self.surge)
        self.breath_phase += rng.normal(0, 0.15)
        angle = 2 * np.pi * self.now_s / self.breath_s + self.breath_phase
        breath = self.breath_depth * np.sin(angle + self.breath_skew * np.sin(angle))
        return float(self.usual_s * np.exp(self.drift + self.surge + breath + rng.normal(0, self.jitter)))

    def atrial(self, wait_s: float, count: int, conducted: int) -> None:
        """Early atrial beats reset the sinus node, which then takes a little longer than usual."""
        rng = self.rng
        first_s = min(wait_s, 1.25) * min(0.88, self.atrial_share * np.exp(rng.normal(0, self.atrial_spread)))
        self.add(first_s, Origin.ABERRANT if sometimes(rng, self.aberrant) else Origin.ATRIUM)
        for _ in range(count - 1):
            self.add(self.atrial_run_s * np.exp(rng.normal(0, self.atrial_spread / 2)), Origin.ATRIUM)
        slow = self.usual_s > 1.2 and sometimes(rng, 0.3)
        self.add(wait_s * rng.uniform(0.97, 2.0 if slow else 1.3), conducted)

    def ventricular(self, wait_s: float, count: int, conducted: int) -> None:
        """The sinus node mostly keeps its pace behind ventricular beats."""
        rng, start_s = self.rng, self.now_s
        first_s = min(wait_s, 1.1) * min(1.0, self.coupling * np.exp(rng.normal(0, self.coupling_spread)))
        run_s = min(between(rng, 0.28, 0.8), wait_s * 0.97)
        focus = Origin.OTHER_VENTRICLE if sometimes(rng, self.second_focus) else Origin.VENTRICLE
        for beat in range(count):
            self.add(run_s * np.exp(rng.normal(0, 0.03)) if beat else first_s, focus)
            if count < 4 and sometimes(rng, self.second_focus):
                focus = Origin.OTHER_VENTRICLE
        if conducted == Origin.FIBRILLATION or sometimes(rng, 0.15):
            self.add(wait_s * rng.uniform(1, 1.4), conducted)
        elif count == 1 and wait_s - first_s > 0.33 and sometimes(rng, self.interpolated):
            self.add(wait_s * rng.uniform(1, 1.12) - first_s, conducted)
        else:
            cycles = np.ceil((self.now_s - start_s + 0.6 * wait_s) / wait_s)
            self.lone_p_s += list(start_s + wait_s * np.arange(1, cycles))
            self.add(start_s + cycles * wait_s * np.exp(rng.normal(0, 0.015)) - self.now_s, conducted)

    def pause(self, wait_s: float, blocked: bool, conducted: int) -> None:
        rng = self.rng
        if blocked:
            self.lone_p_s.append(self.now_s + wait_s)
            self.add(wait_s * rng.uniform(1.8, 2.03), conducted)
        else:
            escape = rng.choice([conducted, Origin.JUNCTION, Origin.OTHER_VENTRICLE], p=[0.6, 0.3, 0.1])
            self.add(wait_s * between(rng, 1.3, 3), escape)


def made_up_schedule(rng: Random, beats: int) -> Schedule:
    sick_sinus = sometimes(rng, 0.05)  # slow, with bursts from the atria
    usual_s = (
        between(rng, 1.2, 2.1)
        if sick_sinus
        else between(rng, *((0.36, 1.6) if sometimes(rng, 0.4) else (0.6, 1.1)))
    )
    heart = _Heart(rng, usual_s)
    atrial, ventricular, pauses = (
        between(rng, 0.01, 0.5) * sometimes(rng, share) for share in (0.4, 0.55, 0.12)
    )
    atrial_runs, ventricular_runs = (between(rng, 0.05, 0.7) * sometimes(rng, 0.35) for _ in range(2))
    if sick_sinus:
        atrial, atrial_runs, pauses = rng.uniform(0.3, 1), rng.uniform(0.5, 1), 0.0
    blocked, pattern = sometimes(rng, 0.6), int(rng.choice([0, 0, 0, 1, 1, 2, 3]))
    other = rng.choice(
        [Origin.SINUS, Origin.FIBRILLATION, Origin.BUNDLE_BLOCK, Origin.PACEMAKER], p=[0.63, 0.22, 0.11, 0.04]
    )
    other = Origin.SINUS if sick_sinus else other
    switching = between(rng, 0.005, 0.12) * sometimes(rng, 0.9 if other == Origin.BUNDLE_BLOCK else 0.4)
    fibrillation_s, flutter = between(rng, 0.4, 1.1), sometimes(rng, 0.15)
    fixed_pace, state, repeating, fibrillating = sometimes(rng, 0.6), other, False, [False]
    while len(heart.beats) < beats:
        if sometimes(rng, switching):
            state = Origin.SINUS if state == other else other
        wait_s = heart.sinus_wait_s()
        if state == Origin.FIBRILLATION:
            steps = rng.choice([2, 2, 3, 4, 4]) / 3 if flutter else np.exp(rng.normal(0, heart.chaos))
            wait_s = max(0.3, fibrillation_s * steps * rng.uniform(0.97, 1.03))
        elif state == Origin.PACEMAKER and fixed_pace:
            wait_s = 1.1 * usual_s
        repeating = pattern > 0 and (repeating != sometimes(rng, 0.08))  # bigeminy, trigeminy, ...
        for _ in range((pattern - 1) * repeating):
            heart.add(
                wait_s * np.exp(rng.normal(0, heart.jitter + heart.chaos * (state == Origin.FIBRILLATION))),
                state,
            )
        from_atria = state in (Origin.SINUS, Origin.BUNDLE_BLOCK)
        if ventricular and sometimes(rng, 1 if repeating and ventricular > atrial else ventricular):
            count = (
                round(between(rng, 1.5, 90 if sometimes(rng, 0.15) else 4))
                if sometimes(rng, ventricular_runs)
                else 1
            )
            heart.ventricular(wait_s, count, state)
        elif state == Origin.SINUS and atrial and sometimes(rng, 1 if repeating else atrial):
            count = (
                round(between(rng, 1.5, 60 if sometimes(rng, 0.2) else 9))
                if sometimes(rng, atrial_runs)
                else 1
            )
            heart.atrial(wait_s, count, state)
        elif from_atria and pauses and sometimes(rng, 1 if repeating and blocked else pauses):
            heart.pause(wait_s, blocked, state)
        else:
            heart.add(wait_s, state)
        fibrillating += [state == Origin.FIBRILLATION] * (len(heart.beats) - len(fibrillating))
    times_s, origins = map(np.array, zip(*heart.beats[1 : beats + 1], strict=True))
    return Schedule(times_s, origins, np.array(fibrillating[1 : beats + 1]), np.array(heart.lone_p_s))
