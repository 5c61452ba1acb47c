"""Running the classifier's own stages over strips, to collect what each network sees and should answer."""

from typing import NamedTuple

import numpy as np

from heartwire.beats import detect_beats
from heartwire.beats.arrays import Indices
from heartwire.beats.scoring import MATCH_WINDOW_S
from heartwire.classes.classify import ANSWERS, describe_strip
from heartwire.classes.cutouts import cut_beats
from heartwire.classes.interval_features import describe_intervals
from heartwire.classes.sequence_net import Weights
from heartwire.recording import Floats, Recording
from tools.train_beats.clip import Clip, Random, between, sometimes
from tools.train_beats.recorded_noise import Noises
from tools.train_classes.labelled import Diary, Person
from tools.train_classes.schedules import SYMBOLS, made_up_schedule
from tools.train_classes.strips import Strip, as_recorded, composed_strip, recorded_strip

# A fusion beat is half one kind and half another. An unknown beat teaches nothing.
_SHARES = (
    dict.fromkeys("NLRBej", (1, 0, 0, 0, 0))
    | dict.fromkeys("AaJSn", (0, 1, 0, 0, 0))
    | dict.fromkeys("VEr", (0, 0, 1, 0, 0))
    | {"F": (0.25, 0, 0.25, 0, 0), "/": (0, 0, 0, 1, 0), "f": (0.1, 0, 0, 0.4, 0), "no beat": (0, 0, 0, 0, 1)}
)


class Sequence(NamedTuple):
    """One row a beat."""

    features: np.ndarray
    targets: np.ndarray
    families: Indices


def timed_sequence(rng: Random, diaries: list[Diary], beats: int) -> Sequence:
    """Targets are N, S and V, then whether the atria fibrillate."""
    if diaries and sometimes(rng, 0.45):
        diary = diaries[rng.integers(len(diaries))]
        starts = rng.integers(len(diary.beats_s) - beats, size=3)
        first = max(starts, key=lambda start: np.mean(~diary.fibrillating[start : start + beats]))
        times_s, symbols, fibrillating = (column[first : first + beats] for column in diary)
        times_s = times_s * between(rng, 0.8, 1.25)
    else:
        times_s, origins, fibrillating, _ = made_up_schedule(rng, beats)
        symbols = SYMBOLS[origins]
    kept = rng.random(len(times_s)) > 0.02 * sometimes(rng, 0.2)  # beats that the detector missed
    times_s = times_s[kept] + rng.normal(0, between(rng, 0.0005, 0.006), kept.sum())
    targets = _targets(np.where(symbols == "/", "N", symbols))[:, :3]
    features = describe_intervals(times_s, _links(rng, len(times_s)))
    targets = np.column_stack([targets, fibrillating])[kept]
    return Sequence(features.astype(np.float16), targets.astype(np.float16), np.zeros(len(times_s), np.int64))


def make_sequences(
    rng: Random, people: list[Person], resting: list[Person], noises: Noises, timing: Weights, beats: int
) -> list[Sequence]:
    """People with ectopic beats are drawn more often."""
    chances = np.array(
        [3 + min(int(np.sum(~np.isin(each.symbols, list("NLR/f")))), 400) ** 0.5 for each in people]
    )
    sequences = []
    while beats > 0:
        count, composed = round(between(rng, 12, 500)), sometimes(rng, 0.5)
        if composed:
            strip = composed_strip(rng, people, resting, count)
        else:
            strip = recorded_strip(rng, people[rng.choice(len(people), p=chances / chances.sum())], count)
        if sequence := shaped_sequence(rng, strip, as_recorded(rng, strip.clip, noises, composed), timing):
            sequences.append(sequence)
            beats -= len(sequence.features)
    return sequences


def shaped_sequence(rng: Random, strip: Strip, clip: Clip, timing: Weights) -> Sequence | None:
    """The beats are the detector's own in `clip`, a spoilt copy of the strip. None if it finds too few."""
    times_s = detect_beats(clip.samples, clip.rate_hz).times_s
    for start_s, stop_s in clip.unlabelled_s:
        times_s = times_s[(times_s < start_s) | (times_s > stop_s)]
    if len(times_s) < 3:
        return None
    labelled_s = strip.clip.beats_s
    nearest = np.searchsorted((labelled_s[1:] + labelled_s[:-1]) / 2, times_s)
    symbols = np.where(
        np.abs(labelled_s[nearest] - times_s) <= MATCH_WINDOW_S, strip.symbols[nearest], "no beat"
    )
    cutouts = cut_beats(Recording.from_samples(clip.samples, clip.rate_hz), times_s)
    described = describe_strip(timing, cutouts, times_s, _links(rng, len(times_s)))
    return Sequence(
        described.features.astype(np.float16), _targets(symbols).astype(np.float16), described.families
    )


def _links(rng: Random, count: int) -> np.ndarray:
    return rng.random(count) > between(rng, 0.01, 0.15) * sometimes(rng, 0.15)


def _targets(symbols: np.ndarray) -> Floats:
    return np.array([_SHARES.get(symbol, (0,) * len(ANSWERS)) for symbol in symbols], np.float32)
