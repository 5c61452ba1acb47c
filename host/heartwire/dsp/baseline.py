"""Four 7th-order high-pass filters at 0.5 Hz against baseline wander."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from heartwire.dsp.gaps import bridge_gaps, restore_gaps
from heartwire.errors import HeartwireError
from heartwire.recording import Floats

BASELINE_FILTERS = ("butterworth", "bessel", "chebyshev", "elliptic")
CUTOFF_HZ = 0.5

_ORDER = 7
_SETTLE_S = 10.0


def default_baseline(zero_phase: bool) -> str:
    """The filter that shifts the ST segment least while it keeps the QRS's size; see docs/filters.md."""
    return "butterworth" if zero_phase else "bessel"


@lru_cache(maxsize=32)
def baseline_sections(name: str, rate_hz: float) -> Floats:
    """The filter as second-order sections."""
    from scipy import signal

    if rate_hz <= 2 * CUTOFF_HZ:
        raise HeartwireError(
            f"A rate of {rate_hz:g} Hz is too low for a {CUTOFF_HZ} Hz filter. Check --rate."
        )
    band = {"Wn": CUTOFF_HZ, "btype": "highpass", "fs": rate_hz, "output": "sos"}
    match name:
        case "butterworth":
            return signal.butter(_ORDER, **band)
        case "bessel":
            return signal.bessel(_ORDER, norm="mag", **band)
        case "chebyshev":
            return signal.cheby2(_ORDER, rs=50, **band)
        case "elliptic":
            return signal.ellip(_ORDER, rp=5, rs=40, **band)
    raise HeartwireError(f"There is no baseline filter {name!r}. Choose from {', '.join(BASELINE_FILTERS)}.")


def remove_baseline(
    samples: ArrayLike, rate_hz: float, name: str | None = None, *, zero_phase: bool = True
) -> Floats:
    """High-pass the samples; NaN stays NaN.

    A causal run starts settled on the first second's level. A zero-phase run goes forward and back,
    which keeps the shape of the ST segment.
    """
    from scipy import signal

    sections = baseline_sections(name or default_baseline(zero_phase), rate_hz)
    values = bridge_gaps(samples)
    if len(values) == 0:
        return values
    values -= np.median(values[: round(rate_hz)])
    if not zero_phase:
        return restore_gaps(signal.sosfilt(sections, values), samples)
    # A mirror image keeps the level even when the signal ends on an R peak; a point reflection does not.
    pad = round(_SETTLE_S * rate_hz)
    padded = np.pad(values, pad, mode="symmetric")
    return restore_gaps(signal.sosfiltfilt(sections, padded, padtype=None)[pad:-pad], samples)
