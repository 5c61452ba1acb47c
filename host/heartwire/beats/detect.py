"""Finding the beats of a whole signal."""

from typing import Literal, get_args

from numpy.typing import ArrayLike

from heartwire.beats.arrays import Indices, one_channel
from heartwire.beats.result import Beats
from heartwire.beats.streaming import BeatStream, checked_rate
from heartwire.errors import HeartwireError

Method = Literal["wavelet", "reference"]
METHODS: tuple[Method, ...] = get_args(Method)


def detect_beats(
    signal: ArrayLike, rate_hz: float, valid: ArrayLike | None = None, method: str = "wavelet"
) -> Beats:
    """The beats of one ECG channel, with exact times and features. NaN, or False in `valid`, is a gap."""
    if method == "wavelet":
        stream = BeatStream(rate_hz)
        return Beats.join([stream.feed(signal, valid), stream.finish()])
    if method == "reference":
        from heartwire.beats.reference import reference_beats  # SciPy takes a second to load

        return reference_beats(*one_channel(signal, valid), checked_rate(rate_hz))
    raise HeartwireError(f"There is no beat method {method!r}. Choose {' or '.join(METHODS)}.")


def find_beats(signal: ArrayLike, rate_hz: float, method: str = "wavelet") -> Indices:
    """Sample indices of the R peaks in one ECG channel of any scale, offset or polarity. NaN is a gap.

    A signal with no beats in it, however short, gives an empty array. `method="reference"` selects the
    fixed-threshold method, which needs raw counts.
    """
    return detect_beats(signal, rate_hz, method=method).indices
