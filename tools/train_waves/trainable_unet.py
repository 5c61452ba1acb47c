"""The PyTorch twin of `heartwire.waves.unet`, and the loop that fits it."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

_WEIGHT_DECAY = 0.1
_WARM_UP_STEPS = 50


class TrainableUNet(torch.nn.Module):
    """`widths` gives each level's channels. The way up stops at level `finest`."""

    def __init__(
        self, inputs: int, widths: Sequence[int], outputs: int, finest: int = 0, down_taps: int = 5
    ) -> None:
        super().__init__()
        self.weights, self.biases = torch.nn.ParameterDict(), torch.nn.ParameterDict()
        self._taps: dict[str, int] = {}
        self._levels, self._finest = len(widths), finest
        for level, width in enumerate(widths):
            self._add(f"down{level}", widths[level - 1] if level else inputs, width, down_taps)
            self._add(f"mix{level}", width, width, 5 if level == len(widths) - 1 else 3, gain=0.3)
            if finest <= level < len(widths) - 1:
                self._add(f"lift{level}", widths[level + 1], width, 1, gain=0.5)
                self._add(f"up{level}", width, width, 3)
        self._add("output", widths[finest], outputs, 3, gain=0.1)

    def _add(self, name: str, inputs: int, outputs: int, taps: int, gain: float = 1.0) -> None:
        self._taps[name] = taps
        self.weights[name] = torch.randn(outputs, taps * inputs) * gain * (2 / (taps * inputs)) ** 0.5
        self.biases[name] = torch.zeros(outputs)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        values, details = inputs[:, None].permute(0, 3, 1, 2), []  # channels stay last in memory
        for level in range(self._levels):
            values = self._convolve(f"down{level}", values, 2 if level else 1).relu_()
            values = values + self._convolve(f"mix{level}", values).relu_()
            details.append(values)
        for level in reversed(range(self._finest, self._levels - 1)):
            lifted = functional.interpolate(self._convolve(f"lift{level}", values), scale_factor=(1, 2))
            values = self._convolve(f"up{level}", lifted + details[level]).relu_()
        return self._convolve("output", values)[:, :, 0]

    def _convolve(self, name: str, values: torch.Tensor, stride: int = 1) -> torch.Tensor:
        taps, weights = self._taps[name], self.weights[name]
        kernel = weights.view(len(weights), 1, taps, -1).permute(0, 3, 1, 2)
        return functional.conv2d(values, kernel, self.biases[name], (1, stride), (0, taps // 2))

    def save(self, path: Path) -> None:
        layers = {}
        for name, taps in self._taps.items():
            weights = self.weights[name].detach().numpy()
            layers[name] = weights.T.reshape(taps, -1, len(weights)).astype(np.float16, order="C")
            layers[f"{name}_bias"] = self.biases[name].detach().numpy()
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez_compressed(path, **layers)


def seeded(seed: int) -> np.random.Generator:
    """One thread, so that sums come out the same each time."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    return np.random.default_rng(seed)


def fit(
    network: TrainableUNet,
    batches: Iterator[Sequence[np.ndarray]],
    loss_of: Callable[..., torch.Tensor],
    steps: int,
    top_rate: float = 4e-3,
) -> None:
    """`loss_of` takes the output for a batch's first array, and then its other arrays."""
    hidden = [weights for name, weights in network.weights.items() if name != "output"]
    optimisers = [
        torch.optim.Muon(hidden, top_rate, _WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW([network.weights["output"], *network.biases.values()], top_rate, fused=True),
    ]
    losses = []
    for step in range(steps):
        inputs, *answers = map(torch.from_numpy, next(batches))
        loss = loss_of(network(inputs), *answers)
        network.zero_grad()
        loss.backward()
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = top_rate * min((step + 1) / _WARM_UP_STEPS, 1 - step / steps)
            optimiser.step()
        losses.append(loss.item())
        if len(losses) >= steps / 10:
            print(f"step {step + 1}: loss {np.mean(losses):.4f}, {time.process_time():.0f} s", flush=True)
            losses = []
