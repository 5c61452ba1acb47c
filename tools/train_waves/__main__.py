"""Train the network that marks P, QRS and T from a fixed seed, and write its weights into the package."""

import argparse
from pathlib import Path

import torch
from torch.nn import functional

from heartwire.waves.beat_context import CHANNELS
from heartwire.waves.marks import MARKS
from heartwire.waves.unet import WEIGHTS_DIR
from tools.train_waves.examples import Examples
from tools.train_waves.interference import Interference
from tools.train_waves.people import Share, ludb_leads, qtdb_leads
from tools.train_waves.strips import load_strips
from tools.train_waves.trainable_unet import TrainableUNet, fit, seeded

WIDTHS = (32, 32, 48, 64, 64)
BATCH = 96
STRIP_SHARES = {"A": 0.08, "N": 0.06}

_BLUR = (1.0, 0.8, 1.0, 0.7, 0.7, 1.0, 1.3)  # samples: about half of the scatter of each kind of label
_IMPORTANCE = (1.0, 0.4, 0.7, 1.0, 1.0, 0.4, 1.3)


def mark_loss(odds: torch.Tensor, marks: torch.Tensor) -> torch.Tensor:
    """Cross-entropy over the samples and "absent", plus the error of the mean, which is the mark."""
    placed, places = marks.isfinite(), torch.arange(odds.shape[2])
    targets = torch.where(placed, marks, 0)
    exists = odds.logsumexp(2)
    log_chances = odds - exists[:, :, None]
    blurred = (-0.5 * ((places - targets[:, :, None]) / torch.tensor(_BLUR)[:, None]) ** 2).clamp(min=-60)
    where = -(blurred.softmax(2) * log_chances).sum(2)
    means = (log_chances.clamp(min=-60).exp() * places).sum(2)
    where = where + 0.15 * functional.huber_loss(means, targets, reduction="none", delta=3.0)
    whether = functional.binary_cross_entropy_with_logits(exists, (marks > -1).float(), reduction="none")
    return ((placed * where + 2 * ~marks.isnan() * whether) * torch.tensor(_IMPORTANCE)).mean()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.train_waves", description=__doc__)
    parser.add_argument("data", type=Path, help="folder with ludb/, qtdb/, cinc2017/ and noise/")
    parser.add_argument("--steps", type=int, default=9000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--validate", action="store_true", help="keep the validation people out too")
    parser.add_argument("--output", type=Path, default=WEIGHTS_DIR, help="folder whose weights are replaced")
    options = parser.parse_args()
    rng = seeded(options.seed)
    shares: set[Share] = {"training"} if options.validate else {"training", "validation"}
    leads = [*ludb_leads(options.data / "ludb", shares), *qtdb_leads(options.data / "qtdb", shares)]
    strips = load_strips(options.data / "cinc2017", shares)
    examples = Examples(rng, leads, strips, Interference(rng, options.data / "noise"), STRIP_SHARES)
    network = TrainableUNet(CHANNELS, WIDTHS, len(MARKS))
    fit(network, examples.batches(BATCH), mark_loss, options.steps)
    network.save(options.output / "delineator.npz")


if __name__ == "__main__":
    main()
