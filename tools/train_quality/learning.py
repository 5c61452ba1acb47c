"""Fitting the network of `sequence_net` with PyTorch."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from heartwire.analysis.quality.sequence_net import DILATIONS
from tools.train_quality.examples import Series

_BATCH_ROWS = 2048
_MARGIN = max(DILATIONS)


class _Network(nn.Module):
    def __init__(self, features: int, width: int, outputs: int) -> None:
        super().__init__()
        context = {f"context{step}": nn.Linear(3 * width, width) for step in DILATIONS}
        self.layers = nn.ModuleDict(
            {"input": nn.Linear(features, width), **context, "output": nn.Linear(width, outputs)}
        )

    def forward(self, rows: torch.Tensor, present: torch.Tensor) -> torch.Tensor:
        state = self.layers["input"](rows).relu() * present
        for step in DILATIONS:
            taps = torch.cat([state.roll(step, 0), state, state.roll(-step, 0)], dim=1)
            state = state + self.layers[f"context{step}"](taps).relu() * present
        return self.layers["output"](state)


def fit(series: Sequence[Series], width: int, epochs: int, seed: int) -> tuple[dict[str, np.ndarray], float]:
    """The weights, and the last epoch's mean log loss. Series lie end to end, with empty rows between."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    rng = np.random.default_rng(seed)
    tables = [
        np.pad(
            np.column_stack([one.features, one.answers, np.ones(len(one.answers))]), ((0, _MARGIN), (0, 0))
        ).astype(np.float32)
        for one in series
    ]
    features, outputs = series[0].features.shape[1], series[0].answers.shape[1]
    batches = max(1, sum(map(len, tables)) // _BATCH_ROWS)
    network = _Network(features, width, outputs)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 8e-3, total_steps=max(epochs * batches, 20), pct_start=0.1
    )
    for _ in range(epochs):
        total = 0.0
        for chosen in np.array_split(rng.permutation(len(tables)), batches):
            table = torch.from_numpy(np.concatenate([tables[index] for index in chosen]))
            rows, answers, present = table.split([features, outputs, 1], dim=1)
            known = answers.isfinite() * present
            odds = network(rows, present)
            loss = nn.functional.binary_cross_entropy_with_logits(
                odds, answers.nan_to_num(), known, reduction="sum"
            )
            loss = loss / known.sum()
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            schedule.step()
            total += loss.item()
    weights = {}
    for name, layer in network.layers.items():
        weights[name] = np.ascontiguousarray(layer.weight.detach().numpy().T, np.float16)
        weights[f"{name}_bias"] = layer.bias.detach().numpy().astype(np.float16)
    return weights, total / batches
