"""Train both networks from a fixed seed, and write their weights into the package."""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

from heartwire.beats import shape
from heartwire.beats.neural_nets import WEIGHTS_DIR, Network
from heartwire.beats.tracker import CONTEXT_FEATURES
from heartwire.beats.tracker_memory import HISTORY_FEATURES
from tools.train_beats.artefacts import heartless_clip, spoil
from tools.train_beats.clip import Clip, Random, between, sometimes, splice, strip
from tools.train_beats.fit import Examples, fit, random_network
from tools.train_beats.hearts import made_up_clip
from tools.train_beats.lessons import Lesson, join, make_lesson, shape_examples, tracker_examples
from tools.train_beats.recorded_noise import Noises, load_noises
from tools.train_beats.records import Record, load_records, recorded_clip
from tools.train_beats.tele import load_tele, tele_clip

_SHAPE_UNITS = (64, 24)
_TRACKER_UNITS = (80, 24)
_TRACKER_ROUNDS = 4


class Sources(NamedTuple):
    records: list[Record]
    noises: Noises
    dry_clips: list[Clip]


def make_lessons(rng: Random, sources: Sources, hours: float) -> list[Lesson]:
    lessons, left_s = [], hours * 3600
    while left_s > 0:
        clip = _any_clip(rng, sources, between(rng, 8, 200))
        while sometimes(rng, 0.25):
            gain = between(rng, 0.4, 2.5) if sometimes(rng, 0.8) else between(rng, 0.02, 10)
            clip = splice(clip, _any_clip(rng, sources, between(rng, 8, 60)), gain)
        if sometimes(rng, 0.85):
            quiet = len(clip.beats_s) == 0 or len(clip.unlabelled_s) > 0  # no heart, or noisy already
            clip = spoil(rng, clip, sources.noises, noisy=not quiet and sometimes(rng, 0.7))
        lessons.append(make_lesson(clip))
        for _ in range(2):
            piece = strip(rng, clip, between(rng, 2, 10))
            # P waves alone cannot be told from wide beats, and a recording rarely starts with them.
            if not len(clip.beats_s) or (len(piece.beats_s) and piece.beats_s[0] < 2):
                lessons.append(make_lesson(piece))
        left_s -= len(clip.samples) / clip.rate_hz
    return lessons


def _any_clip(rng: Random, sources: Sources, seconds: float) -> Clip:
    if sometimes(rng, 0.025):
        return heartless_clip(rng, seconds)
    if sources.dry_clips and sometimes(rng, 0.06):
        return tele_clip(rng, sources.dry_clips)
    return (recorded_clip if sometimes(rng, 0.6) else made_up_clip)(rng, sources.records, seconds)


def train_shapes(rng: Random, lessons: list[Lesson], epochs: int) -> Network:
    network = random_network(rng, shape.FEATURES, *_SHAPE_UNITS)
    examples = shape_examples(lessons)
    loss = fit(rng, network, examples, epochs, top_rate=4e-3)
    print(f"shape network: {len(examples.is_beat)} examples, loss {loss:.4f}", flush=True)
    return network


def train_tracker(rng: Random, lessons: list[Lesson], shapes: Network, epochs: int) -> Network:
    """Each round adds examples from the tracker as it then behaves."""
    network = _trusting_tracker(rng)
    rounds: list[Examples] = []
    for turn in range(_TRACKER_ROUNDS):
        last = turn == _TRACKER_ROUNDS - 1
        rounds = [*rounds[-1:], tracker_examples(rng, lessons if last else lessons[turn::5], shapes, network)]
        examples = join(rounds)
        loss = fit(rng, network, examples, epochs if last else 3, top_rate=3e-3)
        print(f"tracker, round {turn + 1}: {len(examples.is_beat)} examples, loss {loss:.4f}", flush=True)
    return network


def _trusting_tracker(rng: Random) -> Network:
    """A start that accepts whatever the shape network favours."""
    first, second, output = random_network(rng, CONTEXT_FEATURES + _SHAPE_UNITS[1], *_TRACKER_UNITS)
    first[0] = second[0] = 0
    output *= 0.01
    first[0, HISTORY_FEATURES], first[0, -1], second[0, 0], output[0, 0], output[0, -1] = 1, 2, 1, 2, -4
    return first, second, output


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.train_beats", description=__doc__)
    parser.add_argument("data", type=Path, help="folder that holds mitdb/, qtdb/, noise/ and tele/")
    parser.add_argument("--hours", type=float, default=260, help="hours of clips to learn from")
    parser.add_argument("--epochs", type=int, default=16)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS_DIR, help="folder whose weights are replaced")
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    dry_clips = load_tele(options.data / "tele", held_out=False)
    sources = Sources(load_records(options.data), load_noises(options.data / "noise"), dry_clips)
    lessons = make_lessons(rng, sources, options.hours)
    shapes = train_shapes(rng, lessons, options.epochs)
    tracker = train_tracker(rng, lessons, shapes, options.epochs)
    options.output.mkdir(parents=True, exist_ok=True)
    for name, (first, second, output) in (("shape", shapes), ("tracker", tracker)):
        np.savez(options.output / f"{name}.npz", first=first, second=second, output=output)


if __name__ == "__main__":
    main()
