"""Running a one-dimensional U-Net (Ronneberger and others, 2015) from its stored weights."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import as_strided

from heartwire.recording import Floats

WEIGHTS_DIR = Path(__file__).parent / "weights"

_ROWS_AT_ONCE = 2048  # samples of all the inputs in a batch; more would leave the processor's cache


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
        return np.concatenate([self._run(inputs[i : i + step]) for i in range(0, len(inputs), step)])

    def _run(self, values: Floats) -> Floats:
        details = []
        for level in range(self._levels):
            values = self._rectified(f"down{level}", values, stride=2 if level else 1)
            values += self._rectified(f"mix{level}", values)
            details.append(values)
        for level in reversed(range(self._levels - 1)):
            if f"up{level}" in self._layers:
                values = self._convolve(f"lift{level}", values).repeat(2, axis=1) + details[level]
                values = self._rectified(f"up{level}", values)
        return self._convolve("output", values)

    def _rectified(self, name: str, values: Floats, stride: int = 1) -> Floats:
        out = self._convolve(name, values, stride)
        return np.maximum(out, 0, out=out)

    def _convolve(self, name: str, values: Floats, stride: int = 1) -> Floats:
        weights = self._layers[name]
        taps, (count, length, channels) = len(weights), values.shape
        if taps > 1:
            padded = np.zeros((count, length + taps - 1, channels), np.float32)
            padded[:, taps // 2 : taps // 2 + length] = values
            steps = padded.strides
            shape = count, length // stride, taps * channels
            values = as_strided(padded, shape, (steps[0], stride * steps[1], steps[2])).copy()
        out = values @ weights.reshape(taps * channels, -1)
        out += self._layers[f"{name}_bias"]
        return out


@cache
def load_unet(name: str) -> UNet:
    with np.load(WEIGHTS_DIR / f"{name}.npz") as layers:
        return UNet(dict(layers))
