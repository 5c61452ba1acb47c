"""Train both networks from a fixed seed, and write their weights into the package."""

import argparse
from pathlib import Path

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
from tools.train_beats.records import Record, load_records, recorded_clip

_SHAPE_UNITS = (64, 24)
_TRACKER_UNITS = (48, 16)
_TRACKER_ROUNDS = 4


def make_lessons(rng: Random, records: list[Record], hours: float) -> list[Lesson]:
    lessons, left_s = [], hours * 3600
    while left_s > 0:
        clip = _any_clip(rng, records, between(rng, 6, 150))
        while sometimes(rng, 0.25):
            clip = splice(clip, _any_clip(rng, records, between(rng, 8, 60)), between(rng, 0.4, 2.5))
        if sometimes(rng, 0.85):
            clip = spoil(rng, clip, noisy=len(clip.beats_s) > 0 and sometimes(rng, 0.6))
        lessons += [make_lesson(clip), make_lesson(strip(rng, clip, between(rng, 2, 8)))]
        left_s -= len(clip.samples) / clip.rate_hz
    return lessons


def _any_clip(rng: Random, records: list[Record], seconds: float) -> Clip:
    if sometimes(rng, 0.04):
        return heartless_clip(rng, seconds)
    return (recorded_clip if sometimes(rng, 0.5) else made_up_clip)(rng, records, seconds)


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
    parser.add_argument("mitdb", type=Path, help="folder of the MIT-BIH Arrhythmia Database")
    parser.add_argument("--hours", type=float, default=160, help="hours of clips to learn from")
    parser.add_argument("--epochs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS_DIR, help="folder whose weights are replaced")
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    records = load_records(options.mitdb)
    lessons = make_lessons(rng, records, options.hours)
    shapes = train_shapes(rng, lessons, options.epochs)
    tracker = train_tracker(rng, lessons, shapes, options.epochs)
    options.output.mkdir(parents=True, exist_ok=True)
    for name, (first, second, output) in (("shape", shapes), ("tracker", tracker)):
        np.savez(options.output / f"{name}.npz", first=first, second=second, output=output)


if __name__ == "__main__":
    main()
