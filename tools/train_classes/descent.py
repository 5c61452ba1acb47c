"""Fitting the networks with PyTorch. `heartwire.classes.sequence_net` runs the result without it."""

from collections.abc import Callable

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from heartwire.classes.sequence_net import FAMILY_STEP, Weights, run_sequence
from tools.train_beats.clip import Random
from tools.train_classes.sequences import Sequence

_BATCH_BEATS = 3000
_GAP = 16  # blank rows between the sequences of a batch: as many as the longest step

Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]


class SequenceNet(nn.Module):
    def __init__(self, inputs: int, width: int, steps: tuple[int, ...], outputs: int) -> None:
        super().__init__()
        self.steps, self.width = steps, width
        self.input, self.output = nn.Linear(inputs, width), nn.Linear(width, outputs)
        parts = [2 if step == FAMILY_STEP else 3 for step in steps]
        self.layers = nn.ModuleList(nn.Linear(width * count, width) for count in parts)

    def forward(self, features: torch.Tensor, families: torch.Tensor, present: torch.Tensor) -> torch.Tensor:
        state = self.input(features).relu() * present
        sizes = torch.bincount(families).clamp(min=1)[:, None]
        for layer, step in zip(self.layers, self.steps, strict=True):
            if step == FAMILY_STEP:
                sums = torch.zeros(len(sizes), self.width).index_add(0, families, state)
                seen = [state, (sums / sizes).index_select(0, families)]
            else:
                seen = [state, state.roll(step, 0), state.roll(-step, 0)]
            state = state + layer(torch.cat(seen, 1)).relu() * present
        return self.output(state)

    def export(self) -> Weights:
        weights = {"steps": np.array(self.steps)}
        named = {"input": self.input, "output": self.output}
        for name, layer in (named | {f"layer{n}": layer for n, layer in enumerate(self.layers)}).items():
            matrix = layer.weight.detach().numpy().T
            if name not in named:
                matrix = np.hstack(np.vsplit(matrix, len(matrix) // self.width))
            weights |= {
                name: np.ascontiguousarray(matrix),
                f"{name}_bias": layer.bias.detach().numpy().copy(),
            }
        return weights


def exported(net: SequenceNet, sample: Sequence) -> Weights:
    """The weights, once the product has been seen to get the same answers from them."""
    features, _, families, present = _pack(np.random.default_rng(0), [sample], blur=0)
    fitted, weights = net(features, families, present).detach().numpy()[:-_GAP], net.export()
    run = run_sequence(weights, sample.features.astype(np.float32), sample.families)
    np.testing.assert_allclose(run, fitted, atol=1e-3)
    return weights


def class_loss(odds: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    return -(targets * odds.log_softmax(1)).sum(1)


def timing_loss(odds: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    fibrillation = functional.binary_cross_entropy_with_logits(odds[:, 3], targets[:, 3], reduction="none")
    return class_loss(odds[:, :3], targets[:, :3]) + 0.3 * fibrillation


def descend(
    rng: Random, net: SequenceNet, sequences: list[Sequence], loss: Loss, epochs: int, blur: float
) -> float:
    """Improve `net` in place, and return its last mean loss.

    `blur` is the size of a random offset to each sequence's features, so that no person is known by them.
    """
    beats = sum(len(sequence.features) for sequence in sequences)
    batches = min(len(sequences), 1 + beats // _BATCH_BEATS)
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=0.05, fused=True)
    pace = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, total_steps=epochs * batches, pct_start=0.1)
    total = 0.0
    for _ in range(epochs):
        total = 0.0
        for chosen in np.array_split(rng.permutation(len(sequences)), batches):
            features, targets, families, present = _pack(rng, [sequences[each] for each in chosen], blur)
            summed = (loss(net(features, families, present), targets) * present[:, 0]).sum()
            optimiser.zero_grad()
            (summed / _BATCH_BEATS).backward()
            nn.utils.clip_grad_norm_(net.parameters(), 0.5)
            optimiser.step()
            pace.step()
            total += summed.item()
    return total / beats


def _pack(rng: Random, sequences: list[Sequence], blur: float) -> list[torch.Tensor]:
    rows = sum(len(sequence.features) + _GAP for sequence in sequences)
    features, targets = (np.zeros((rows, column.shape[1]), np.float32) for column in sequences[0][:2])
    families, present, first = np.zeros(rows, np.int64), np.zeros((rows, 1), np.float32), 0
    for sequence in sequences:
        own = slice(first, first + len(sequence.features))
        features[own], targets[own] = sequence.features, sequence.targets
        features[own] += blur * rng.standard_normal(features.shape[1], np.float32)
        families[own], present[own], first = 1 + first + sequence.families, 1, own.stop + _GAP
    return [torch.from_numpy(array) for array in (features, targets, families, present)]
