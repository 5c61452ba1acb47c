"""holter on the host: the board's own encoder with compiled kernels, and the way back to the ADC's rate."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heartwire.jit import jit
from heartwire.recording import Floats
from heartwire_codec import holter, registry

_EFFORT = 1 << 12  # no timer waits here, so one call may do a whole frame's share


def holter_frames(words: tuple[int, ...], samples: NDArray[np.int16], rate_hz: int) -> list[bytes]:
    """The sample frames of one unbroken signal."""
    frames: list[bytes] = []

    def keep(buffer: bytearray, length: int) -> None:
        frames.append(bytes(buffer[:length]))

    encoder = holter.Encoder(registry.HOLTER, words, rate_hz, 0, 0, keep, 0, _kernels(), _EFFORT)
    block: Any = samples.view(np.uint16).data  # the buffer that a board passes
    encoder.push(block, len(samples), 0)
    encoder.flush()
    return frames


@cache
def _kernels() -> tuple[Any, ...]:
    return tuple(map(jit, holter.KERNELS))


def raise_rate(samples: Floats, factor: int) -> Floats:
    """`factor` samples for each one, on the same time axis. Each NaN stays `factor` NaNs."""
    present = np.isfinite(samples)
    if factor == 1 or not present.any():
        return np.repeat(samples, factor) if factor > 1 else samples
    from scipy.signal import resample_poly

    bridged = np.interp(np.arange(len(samples)), np.flatnonzero(present), samples[present])
    level = bridged.mean()  # the filter's phases differ slightly in gain, which would turn it into a ripple
    raised = level + resample_poly(bridged - level, factor, 1, padtype="edge")
    return np.where(np.repeat(present, factor), raised, np.nan).astype(samples.dtype)
