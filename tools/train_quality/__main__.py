"""Fit the networks that judge signal quality, and write their weights into the package.

python -m tools.train_quality DATA

DATA holds mitdb/, noise/, tele/ and cinc2017/. It needs PyTorch and sleepecg, and a few minutes of one core.
"""

from pathlib import Path

import numpy as np
import typer

from heartwire.analysis.quality.sequence_net import WEIGHTS_DIR
from tools.train_quality.examples import make_examples
from tools.train_quality.learning import fit
from tools.train_quality.sources import load_sources


def main(data: Path, recordings: int = 30_000, epochs: int = 24, seed: int = 0) -> None:
    examples = make_examples(np.random.default_rng(seed), load_sources(data), recordings)
    beats, frames = ([one for one in column if one] for column in zip(*examples, strict=True))
    for name, series, width, passes in (("beats", beats, 32, epochs), ("fast_wide", frames, 16, epochs // 2)):
        weights, loss = fit(series, width, passes, seed)
        np.savez_compressed(WEIGHTS_DIR / f"{name}.npz", allow_pickle=False, **weights)
        print(f"{name}: {sum(len(one.answers) for one in series):,} rows, log loss {loss:.4f}")


if __name__ == "__main__":
    typer.run(main)
