"""Train the two networks that find AF from a fixed seed, and print the weights that join them."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from heartwire.analysis.rhythm import af_rhythm
from heartwire.analysis.rhythm.af import af_evidence
from heartwire.analysis.wave_intervals import survey_atria
from heartwire.recording import Floats, Recording
from heartwire.waves import beat_context
from heartwire.waves.atrial_activity import ATRIAL_LENGTH
from heartwire.waves.unet import WEIGHTS_DIR
from tools.train_af.days import Day, read_day
from tools.train_af.rhythm_examples import RhythmExamples
from tools.train_waves.examples import Examples
from tools.train_waves.interference import RATE_HZ, Interference, Random
from tools.train_waves.people import Lead, ludb_leads, qtdb_leads
from tools.train_waves.strips import Strip, load_strips
from tools.train_waves.trainable_unet import TrainableUNet, fit, seeded

_STRIP_SHARES = {"A": 0.26, "N": 0.12, "O": 0.22, "~": 0.04}
_LABEL_ERRORS = 0.01  # keeps either network from outvoting the other on a label that may be wrong


def _loss(odds: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
    known = ~truth.isnan()
    softened = truth[known].clamp(_LABEL_ERRORS, 1 - _LABEL_ERRORS)
    return functional.binary_cross_entropy_with_logits(odds[known], softened)


def train_rhythm(rng: Random, days: list[Day], strips: list[Strip], steps: int) -> TrainableUNet:
    network = TrainableUNet(af_rhythm.CHANNELS, (16, 32, 32, 32, 32), 1, finest=1)
    batches = RhythmExamples(rng, days, strips).batches(48)
    fit(network, batches, lambda odds, af: _loss(odds[:, 0], af), steps)
    return network


def train_atrium(
    rng: Random, leads: list[Lead], strips: list[Strip], interference: Interference, steps: int
) -> TrainableUNet:
    def loss(odds: torch.Tensor, marks: torch.Tensor) -> torch.Tensor:
        p_on = marks[:, 0]
        return _loss(odds.mean((1, 2)), torch.where(p_on.isnan(), p_on, p_on.isneginf().float()))

    network = TrainableUNet(beat_context.CHANNELS, (16, 24, 32, 48), 1, finest=3)
    examples = Examples(rng, leads, strips, interference, _STRIP_SHARES)
    fit(network, examples.batches(128, ATRIAL_LENGTH), loss, steps)
    return network


def strip_evidence(strip: Strip) -> Floats:
    """The mean log-odds of the packaged networks: of the rhythm, and of the atria."""
    every = np.ones(len(strip.r_s), bool)
    survey = survey_atria(Recording.from_samples(strip.samples, RATE_HZ), strip.r_s, every)
    return np.nanmean(af_evidence(strip.r_s, every, None, survey), axis=1)


def joining_weights(strips: list[Strip]) -> list[float]:
    """A logistic regression, on strips that neither network learnt from."""
    from scipy.optimize import minimize

    evidence = np.array([(*strip_evidence(strip), 1) for strip in strips])
    signs = np.array([1 if strip.rhythm == "A" else -1 for strip in strips])
    return minimize(
        lambda weights: np.logaddexp(0, -signs * (evidence @ weights)).sum(), np.zeros(3)
    ).x.tolist()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.train_af", description=__doc__)
    parser.add_argument("data", type=Path, help="folder with ltafdb-labels/, cinc2017/, ludb/, qtdb/, noise/")
    parser.add_argument("--only", choices=("rhythm", "atrium", "weights"))
    parser.add_argument("--rhythm-steps", type=int, default=4000)
    parser.add_argument("--atrium-steps", type=int, default=6000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    data = options.data
    strips = [] if options.only == "weights" else load_strips(data / "cinc2017", {"training"})
    if options.only in (None, "rhythm"):
        days = [read_day(header) for header in sorted((data / "ltafdb-labels").glob("*.hea"))]
        train_rhythm(seeded(options.seed), days, strips, options.rhythm_steps).save(
            WEIGHTS_DIR / "rhythm.npz"
        )
    if options.only in (None, "atrium"):
        leads = [
            *ludb_leads(data / "ludb", {"training", "validation"}),
            *qtdb_leads(data / "qtdb", {"training", "validation"}),
        ]
        rng = seeded(options.seed)
        network = train_atrium(rng, leads, strips, Interference(rng, data / "noise"), options.atrium_steps)
        network.save(WEIGHTS_DIR / "atrium.npz")
    weights = joining_weights(load_strips(data / "cinc2017", {"validation"}))
    print("Weights of the rhythm and the atria, and the bias:", *(f"{weight:.2f}" for weight in weights))


if __name__ == "__main__":
    main()
