"""Counts the holter coder's starting chances, `holter_wavelet.PRIOR`, and prints them as source text.

    python -m tools.train_holter DATA/mitdb

The chances are part of the format. This shows where they come from; other ones would need a new codec id.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

import heartwire
from heartwire.jit import jit
from heartwire.signals import quantise
from heartwire.signals.front_end import front_end_counts
from heartwire_codec import holter, holter_wavelet, registry

# De Chazal's DS1, and two of the four paced records. The coder's other constants were chosen on these too.
TUNING_RECORDS = (
    *(101, 102, 104, 106, 108, 109, 112, 114, 115, 116, 118, 119),
    *(122, 124, 201, 203, 205, 207, 208, 209, 215, 220, 223, 230),
)
_START_S, _STRETCH_S = 600, 50
_STEPS = (18, 34, 34, 64, 140)  # a stretch of each record at each
_NOISE_COUNTS = 10


class _Tally:
    """Stands for the coder's state. It shows every chance as even, and counts which way each is moved."""

    def __init__(self) -> None:
        self.zeros_and_ones = np.zeros((len(holter_wavelet.PRIOR), 2))

    def code_band(self, state: Any, *arguments: Any) -> int:
        self._state, self._first = state, len(state) - len(holter_wavelet.PRIOR)
        state[holter_wavelet.USED] = 1  # so the body never fills
        return holter_wavelet.code_band(self, *arguments)

    def __getitem__(self, slot: int) -> int:
        return self._state[slot] if slot < self._first else 2048

    def __setitem__(self, slot: int, value: int) -> None:
        if slot < self._first:
            self._state[slot] = value
        else:
            self.zeros_and_ones[slot - self._first, int(value < 2048)] += 1


def count_prior(signals: Iterable[tuple[Any, int]]) -> bytes:
    """From pairs of ADC counts at 1 kHz and the step to code them with."""
    tally = _Tally()
    kernels = (*map(jit, holter.KERNELS[:-1]), tally.code_band)
    for counts, step in signals:
        words = (step, *holter.DEFAULT_WORDS[1:])
        encoder = holter.Encoder(registry.HOLTER, words, 1000, 0, 0, lambda *_: None, kernels=kernels)
        encoder.push(counts.data, len(counts), 0)
    zeros, ones = tally.zeros_and_ones.T + 1
    return np.minimum(256 * zeros / (zeros + ones), 255).astype(np.uint8).tobytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="the MIT-BIH Arrhythmia Database's WFDB files")
    folder = parser.parse_args().folder
    rng = np.random.default_rng(0)
    signals: list[tuple[Any, int]] = []
    for record in TUNING_RECORDS:
        mv = heartwire.read(folder / f"{record}.hea", channel=0).samples
        counts = front_end_counts(mv[360 * _START_S :][: 360 * _STRETCH_S * len(_STEPS)], 360, 1000)
        noisy = quantise(counts + rng.normal(0, _NOISE_COUNTS, len(counts)))
        signals += zip(np.split(noisy, len(_STEPS)), _STEPS, strict=True)
    digits = count_prior(signals).hex()
    for at in range(0, len(digits), 66):
        print(f'    "{digits[at : at + 66]}"')


if __name__ == "__main__":
    main()
