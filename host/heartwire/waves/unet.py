"""Running a one-dimensional U-Net (Ronneberger and others, 2015) from its stored weights."""

from functools import cache
from pathlib import Path

import numpy as np

from heartwire.jit import jit
from heartwire.jit.cores import map_on_cores
from heartwire.recording import Floats

WEIGHTS_DIR = Path(__file__).parent / "weights"

_ROWS_AT_ONCE = 2048  # samples of all the inputs in a batch; more would leave the processor's cache
_FEWEST_SHARED_BATCHES = 12  # some 10 ms of work


class UNet:
    """Each level halves the length on the way down, and adds its detail back on the way up.

    A layer's weights are taps by inputs by outputs. A network with no `up` layers gives a coarser output.
    """

    def __init__(self, layers: dict[str, Floats]) -> None:
        self._layers = {name: values.astype(np.float32) for name, values in layers.items()}
        self._levels = sum(name.startswith("down") and not name.endswith("bias") for name in layers)

    def __call__(self, inputs: Floats) -> Floats:
        """From inputs by samples by channels to the same with the output's channels."""
        step = max(1, _ROWS_AT_ONCE // inputs.shape[1])
        batches = [inputs[i : i + step] for i in range(0, len(inputs), step)]
        return np.concatenate(map_on_cores(self._run, batches, _FEWEST_SHARED_BATCHES))

    def _run(self, values: Floats) -> Floats:
        details = []
        for level in range(self._levels):
            values = self._convolve(f"down{level}", values, stride=2 if level else 1)
            values += self._convolve(f"mix{level}", values)
            details.append(values)
        for level in reversed(range(self._levels - 1)):
            if f"up{level}" in self._layers:
                lifted = self._convolve(f"lift{level}", values, floor=-np.inf).repeat(2, axis=1)
                values = self._convolve(f"up{level}", np.add(lifted, details[level], out=lifted))
        return self._convolve("output", values, floor=-np.inf)

    def _convolve(self, name: str, values: Floats, stride: int = 1, floor: float = 0.0) -> Floats:
        weights = self._layers[name]
        taps, (count, length, channels) = len(weights), values.shape
        if taps > 1:
            unfolded = np.empty((count, length // stride, taps * channels), np.float32)
            _unfold(values.reshape(count, -1), stride * channels, taps // 2 * channels, unfolded)
            values = unfolded
        out = values @ weights.reshape(taps * channels, -1)
        _add_bias(out.reshape(-1, out.shape[2]), self._layers[f"{name}_bias"], np.float32(floor))
        return out


@jit
def _unfold(values: Floats, step: int, padding: int, out: Floats) -> None:
    """Lay each sample's neighbourhood out as a row, with zeros beyond the ends."""
    padded = np.zeros(values.shape[1] + 2 * padding, np.float32)
    for item in range(len(values)):
        for i in range(values.shape[1]):
            padded[np.uint64(padding + i)] = values[item, i]
        for row in range(out.shape[1]):
            for i in range(out.shape[2]):
                out[item, row, i] = padded[np.uint64(row * step + i)]


@jit
def _add_bias(rows: Floats, bias: Floats, floor: np.float32) -> None:
    for row in range(len(rows)):
        for i in range(len(bias)):
            value = rows[row, i] + bias[i]
            rows[row, i] = value if value > floor else floor


@cache
def load_unet(name: str) -> UNet:
    with np.load(WEIGHTS_DIR / f"{name}.npz") as layers:
        return UNet(dict(layers))
