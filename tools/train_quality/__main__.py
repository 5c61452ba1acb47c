"""Fit the networks that judge signal quality, and write their weights into the package.

python -m tools.train_quality DATA

DATA holds mitdb/, noise/, ludb/, tele/ and cinc2017/. It needs PyTorch, sleepecg and wfdb.
"""

from pathlib import Path

import numpy as np
import typer

from heartwire.analysis.quality.sequence_net import WEIGHTS_DIR
from tools.train_quality.examples import EVERYDAY, LOOK_ALIKES, make_examples
from tools.train_quality.learning import fit
from tools.train_quality.sources import load_sources


def main(
    data: Path, recordings: int = 24_000, epochs: int = 22, seed: int = 0, output: Path = WEIGHTS_DIR
) -> None:
    sources = load_sources(data)
    examples = [
        *make_examples(np.random.default_rng(seed), sources, recordings, EVERYDAY),
        *make_examples(np.random.default_rng(seed + 1), sources, recordings // 8, LOOK_ALIKES),
    ]
    beats, frames = ([one for one in column if one] for column in zip(*examples, strict=True))
    for name, series, width, passes in (("beats", beats, 32, epochs), ("fast_wide", frames, 16, epochs // 2)):
        weights, loss = fit(series, width, passes, seed)
        np.savez_compressed(output / f"{name}.npz", allow_pickle=False, **weights)
        print(f"{name}: {sum(len(one.answers) for one in series):,} rows, log loss {loss:.4f}")


if __name__ == "__main__":
    typer.run(main)
