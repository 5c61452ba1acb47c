"""The papers' test beat, and our assumptions where they are silent."""

import numpy as np
from numpy.typing import NDArray

from heartwire.signals import quantise

BPM = 72
BEATS = 12
BEAT_S = 60 / BPM
R_PEAK_S = 0.35  # from the start of each beat

# The 2016 paper chose its largest step, 166 counts, so that the QRS slope just does not overload the coder.
# At 8 x 50 Hz, with the beat nearly filling the ADC, that slope is 149 counts a sample.
TOP_FREQUENCY_HZ = 50.0
RATE_RATIO = 8
SPAN_MV = 2.5
COUNTS_PER_MV = 4096 / SPAN_MV
ISOLINE = 614  # centres the beat's -0.25 to 2 mV on the ADC

# Height in mV and duration in s are table 1 of the 2016 paper. The centres, in s from the R peak, and the
# shapes are those of the generator that it cites (K. Raviprakash), which does put Q under the P wave.
_HALF_COSINES = {"P": (0.25, 0.09, -0.16), "T": (0.35, 0.142, 0.245)}
_TRIANGLES = {"Q": (-0.025, 0.066, -0.166), "QRS": (2.0, 0.11, 0.0), "S": (-0.25, 0.066, 0.09)}


def paper_beats(rate_hz: float) -> NDArray[np.uint16]:
    """`BEATS` beats as 12-bit counts, exactly on `ISOLINE` between the waves."""
    from_peak_s = np.arange(round(BEATS * BEAT_S * rate_hz)) / rate_hz % BEAT_S - R_PEAK_S
    mv = np.zeros(len(from_peak_s))
    for height_mv, duration_s, centre_s in _HALF_COSINES.values():
        mv += height_mv * np.cos(np.pi * np.minimum(np.abs(from_peak_s - centre_s) / duration_s, 0.5))
    for height_mv, duration_s, centre_s in _TRIANGLES.values():
        mv += height_mv * np.maximum(1 - 2 * np.abs(from_peak_s - centre_s) / duration_s, 0)
    return quantise(ISOLINE + COUNTS_PER_MV * mv)


def assumptions(top_frequency_hz: float) -> tuple[str, ...]:
    return (
        f"The signal's top frequency is {top_frequency_hz:g} Hz, so the papers' rate of {RATE_RATIO} times "
        f"that is {RATE_RATIO * top_frequency_hz:g} Hz.",
        f"The 12-bit ADC spans {SPAN_MV:g} mV with the beat in its middle, and decoded samples are held "
        "to that span.",
        f"The beat has the heights and durations of the 2016 paper's table 1, at {BPM} bpm. P and T are half "
        "cosines and Q, QRS and S triangles, placed as in the generator that the paper cites.",
        f"Errors are taken over {BEATS - 1} beats, after one in which the coder settles.",
        "The window's delay is the whole number of samples that gives the least error.",
        "A word length of 4 means 4 step sizes for Menshikov's coder (equation 10), and 3 for the instant "
        "and Winkler coders (2016, equation 3).",
        "The 2018 paper's error of 19 for instant adaptation is a misprint of 0.19.",
    )
