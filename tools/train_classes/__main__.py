"""Train the classifier's two networks from a fixed seed, and write their weights into the package."""

import argparse
from pathlib import Path

import numpy as np
import torch

from heartwire.classes.classify import ANSWERS
from heartwire.classes.sequence_net import FAMILY_STEP, WEIGHTS_DIR, Weights
from tools.train_beats.clip import Random, between
from tools.train_beats.recorded_noise import load_noises
from tools.train_classes.descent import SequenceNet, class_loss, descend, exported, timing_loss
from tools.train_classes.labelled import Diary, load_diaries, load_people, load_resting
from tools.train_classes.sequences import Sequence, make_sequences, timed_sequence

_TIMING_LAYOUT = 24, (1, 2, 4, 8, 16, 1)
_SHAPE_LAYOUT = 56, (1, FAMILY_STEP, 2, 4, 8, FAMILY_STEP, 16, 1)


def train_timing(rng: Random, diaries: list[Diary], beats: int, epochs: int) -> Weights:
    sequences = []
    while beats > 0:
        sequences.append(timed_sequence(rng, diaries, round(between(rng, 12, 400))))
        beats -= len(sequences[-1].features)
    net = SequenceNet(sequences[0].features.shape[1], *_TIMING_LAYOUT, outputs=4)
    print(f"timing network: loss {descend(rng, net, sequences, timing_loss, epochs, blur=0):.4f}", flush=True)
    return exported(net, sequences[0])


def train_shapes(rng: Random, sequences: list[Sequence], epochs: int) -> Weights:
    net = SequenceNet(sequences[0].features.shape[1], *_SHAPE_LAYOUT, outputs=len(ANSWERS))
    print(
        f"shape network: loss {descend(rng, net, sequences, class_loss, epochs, blur=0.12):.4f}", flush=True
    )
    return exported(net, sequences[0])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.train_classes", description=__doc__)
    parser.add_argument(
        "data", type=Path, help="folder that holds mitdb/, qtdb/, ludb/, noise/ and ltafdb-labels/"
    )
    parser.add_argument("--beats", type=int, default=1_600_000, help="beats for each network to learn from")
    parser.add_argument("--epochs", type=int, default=6)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS_DIR, help="folder whose weights are replaced")
    options = parser.parse_args()
    rng, data = np.random.default_rng(options.seed), options.data
    torch.manual_seed(options.seed)
    timing = train_timing(rng, load_diaries(data / "ltafdb-labels"), options.beats, options.epochs)
    sources = load_people(data), load_resting(data), load_noises(data / "noise")
    shapes = train_shapes(rng, make_sequences(rng, *sources, timing, options.beats), options.epochs)
    options.output.mkdir(parents=True, exist_ok=True)
    for name, weights in (("timing", timing), ("shapes", shapes)):
        np.savez(options.output / f"{name}.npz", allow_pickle=False, **weights)


if __name__ == "__main__":
    main()
