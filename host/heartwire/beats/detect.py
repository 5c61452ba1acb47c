"""Finding the beats of a whole signal."""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from heartwire.beats.arrays import Indices, one_channel
from heartwire.beats.result import Beats
from heartwire.beats.streaming import BeatStream, checked_rate
from heartwire.errors import HeartwireError

Method = Literal["neural", "wavelet", "reference"]  # "wavelet" is another name for "neural"
METHODS: tuple[Method, ...] = get_args(Method)

_PROBES = 1000
_ORDINARY_EXPONENT = 200


def detect_beats(
    signal: ArrayLike, rate_hz: float, valid: ArrayLike | None = None, method: str = "neural"
) -> Beats:
    """The beats of one ECG channel, with exact times and features. NaN, or False in `valid`, is a gap."""
    if method in ("neural", "wavelet"):
        stream = BeatStream(rate_hz)
        samples, usable = one_channel(signal, valid)
        if exponent := _extreme_exponent(samples):
            with np.errstate(over="ignore"):
                samples = np.ldexp(samples, -exponent)
        beats = Beats.join([stream.feed(samples, usable), stream.finish()])
        with np.errstate(over="ignore"):
            return replace(beats, heights=np.ldexp(beats.heights, exponent))
    if method == "reference":
        from heartwire.beats.reference import reference_beats  # SciPy takes a second to load

        return reference_beats(*one_channel(signal, valid), checked_rate(rate_hz))
    raise HeartwireError(f"There is no beat method {method!r}. Choose neural or reference.")


def find_beats(signal: ArrayLike, rate_hz: float, method: str = "neural") -> Indices:
    """Sample indices of the R peaks in one ECG channel of any scale, offset or polarity. NaN is a gap.

    A signal with no beats in it, however short, gives an empty array. `method="reference"` selects the
    fixed-threshold method, which needs raw counts.
    """
    return detect_beats(signal, rate_hz, method=method).indices


def _extreme_exponent(samples: np.ndarray) -> int:
    """The power of two that brings a signal of absurd size to where its squares fit a float; otherwise 0."""
    probes = np.unique(samples[:: 1 + len(samples) // _PROBES])
    exponents = np.frexp(probes[np.isfinite(probes) & (probes != 0)])[1]
    if not len(exponents):
        return 0
    typical, largest = int(np.median(exponents)), int(exponents.max())
    if typical > _ORDINARY_EXPONENT:
        return typical
    return largest if largest < -_ORDINARY_EXPONENT else 0
