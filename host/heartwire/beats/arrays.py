"""Array types, and the check on what a caller hands in."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heartwire.errors import HeartwireError
from heartwire.recording import Flags

Indices = NDArray[np.int64]


def one_channel(signal: ArrayLike, valid: ArrayLike | None = None) -> tuple[np.ndarray, Flags | None]:
    """The samples and their mask as flat arrays, not copied where they already are arrays."""
    try:
        samples = np.asarray(signal)
        if samples.dtype == object and samples.ndim:
            samples = samples.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise HeartwireError(f"The signal must be a sequence of numbers: {error}.") from error
    if samples.ndim == 0 or samples.dtype.kind not in "fiu":
        raise HeartwireError("The signal must be an array of real numbers. Open a file with heartwire.read.")
    if sum(length > 1 for length in samples.shape) > 1:
        raise HeartwireError(
            f"The signal has shape {samples.shape}. Give one channel, such as signal[:, 0] or signal[0]."
        )
    samples = samples.reshape(-1)
    usable = None if valid is None else np.asarray(valid, bool).reshape(-1)
    if usable is not None and len(usable) != len(samples):
        raise HeartwireError(
            f"`valid` has {len(usable)} flags for {len(samples)} samples. Give one a sample."
        )
    if isinstance(signal, np.ma.MaskedArray):
        unmasked = ~np.ma.getmaskarray(signal).reshape(-1)
        usable = unmasked if usable is None else usable & unmasked
    return samples, usable
