"""Mains hum as a clock: it is at 50 or 60 Hz to within half a percent, whatever rate a file claims."""

import numpy as np

from heartwire.recording import Floats

MAINS_HZ = (50, 60)

_SEGMENT = 2048
_FEWEST_SEGMENTS = 2
_EDGE_BINS = 24  # near either end of the spectrum, a line has neighbours on one side only
_OWN_BINS = 4  # a line's width under a Hann window, with some drift
_NEIGHBOUR_BINS = 40  # takes in the next harmonics of a steady pulse, which are lines too
_LEAST_AMPLITUDE = 0.003  # tape recorders and converters leave weaker lines of their own
_PROMINENCE = 6.0  # in power, over the tallest neighbour; noise stays under 3 even with two segments


def sharp_lines(samples: Floats) -> list[float]:
    """The frequencies that stand alone in the spectrum, in cycles a sample, the clearest first."""
    from scipy.ndimage import maximum_filter1d

    count = 2 * len(samples) // _SEGMENT - 1
    if count < _FEWEST_SEGMENTS:
        return []
    steps = np.nan_to_num(np.diff(samples, prepend=samples[0]))
    segments = steps[np.arange(count)[:, None] * (_SEGMENT // 2) + np.arange(_SEGMENT)]
    power = (np.abs(np.fft.rfft(segments * np.hanning(_SEGMENT))) ** 2).mean(axis=0)
    shift = _OWN_BINS + _NEIGHBOUR_BINS // 2 + 1
    tallest = np.pad(maximum_filter1d(power, _NEIGHBOUR_BINS + 1), shift)
    floor = np.maximum(np.maximum(tallest[: -2 * shift], tallest[2 * shift :]), 1e-9 * power.max() + 1e-300)
    prominence = np.where(power == maximum_filter1d(power, 2 * _OWN_BINS + 1), power / floor, 0)
    bins = np.flatnonzero(prominence[_EDGE_BINS:-_EDGE_BINS] > _PROMINENCE) + _EDGE_BINS
    # Undo the differencing and the window, to compare the line's amplitude with the signal's range.
    amplitudes = np.sqrt(power[bins]) * 2 / (_SEGMENT * np.sin(np.pi * bins / _SEGMENT))
    if len(bins):
        bins = bins[amplitudes > _LEAST_AMPLITUDE * np.subtract(*np.nanpercentile(samples, [99.5, 0.5]))]
    bins = bins[np.argsort(-prominence[bins])]
    below, at, above = (np.log(power[bins + step] + 1e-300) for step in (-1, 0, 1))
    return ((bins + (below - above) / (2 * (below - 2 * at + above))) / _SEGMENT).tolist()


def is_mains(line: float, rate_hz: float, tolerance: float, harmonics: int = 1) -> bool:
    """Whether the mains, or one of its harmonics, would show at `line` cycles a sample, aliased or not."""
    cycles = np.outer(MAINS_HZ, np.arange(1, harmonics + 1)) / rate_hz
    return bool((np.abs(np.abs(cycles - np.rint(cycles)) - line) <= tolerance * cycles).any())
