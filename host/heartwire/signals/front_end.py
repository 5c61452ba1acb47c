"""From the skin to ADC counts: the AD8232's cardiac-monitor circuit and an ideal 12-bit converter."""

from fractions import Fraction
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heartwire.errors import HeartwireError
from heartwire.recording import FULL_SCALE, Recording

MID_SCALE = 2048
COUNTS_PER_MV = 1100 * 4096 / 3300  # gain 1100; 4096 counts over 3.3 V
_BAND_HZ = (0.5, 40.0)
_UNSCALED_PEAK_MV = 0.7

BenchKind = Literal["clean", "noisy", "hum"]
_NOISE_AND_HUM_COUNTS = {"clean": (0, 0), "noisy": (4, 0), "hum": (10, 150)}


def front_end_counts(mv: ArrayLike, source_rate_hz: float, rate_hz: float) -> NDArray[np.float64]:
    """What the ADC sees, in counts, before it rounds and clips."""
    from scipy import signal

    values = np.asarray(mv, float)
    values = _resample(values - values[0], source_rate_hz, rate_hz)
    sections = [signal.butter(2, _BAND_HZ[0], "highpass", fs=rate_hz, output="sos")]
    if rate_hz > 2 * _BAND_HZ[1]:
        sections.append(signal.butter(2, _BAND_HZ[1], "lowpass", fs=rate_hz, output="sos"))
    return MID_SCALE + COUNTS_PER_MV * signal.sosfilt(np.concatenate(sections), values)


def quantise(counts: ArrayLike) -> NDArray[np.uint16]:
    return np.clip(np.rint(counts), 0, FULL_SCALE).astype(np.uint16)


def bench_signal(
    mv: ArrayLike, source_rate_hz: float, rate_hz: float = 1000, kind: BenchKind = "clean", seed: int = 0
) -> NDArray[np.uint16]:
    """The input that coders are measured on. "noisy" adds 4 counts of noise; "hum", 10 and 150 at 50 Hz."""
    counts = front_end_counts(mv, source_rate_hz, rate_hz)
    noise_counts, hum_counts = _NOISE_AND_HUM_COUNTS[kind]
    if noise_counts:
        counts += np.random.default_rng(seed).normal(0, noise_counts, len(counts))
    if hum_counts:
        counts += hum_counts * np.sin(2 * np.pi * 50 / rate_hz * np.arange(len(counts)))
    return quantise(counts)


def board_counts(recording: Recording, rate_hz: float) -> NDArray[np.uint16]:
    """Any recording as a board would have sampled it.

    What already is ADC counts is only resampled. Voltages go through the front end, and so does a signal
    of unknown unit, scaled to fit. Gaps are bridged by a straight line: see `recording.valid` for them.
    """
    values = recording.samples.astype(float)
    present = np.isfinite(values)
    if present.sum() < 2:
        raise HeartwireError(
            f"{recording.name or 'The recording'} has no signal in it. Choose another input."
        )
    if not present.all():
        values = np.interp(np.arange(len(values)), np.flatnonzero(present), values[present])
    if recording.stream or (recording.scale is None and _are_counts(recording.samples[present])):
        return quantise(values[0] + _resample(values - values[0], recording.rate_hz, rate_hz))
    if recording.scale:
        mv = recording.scale.to_mv(values)
    else:
        peak = np.percentile(np.abs(values - np.median(values)), 99.8)
        mv = values * (_UNSCALED_PEAK_MV / peak if peak else 0)
    return quantise(front_end_counts(mv, recording.rate_hz, rate_hz))


def _are_counts(values: NDArray[np.floating]) -> bool:
    return bool(values.min() >= 0 and values.max() <= FULL_SCALE and (values == np.rint(values)).all())


def _resample(values: NDArray[np.float64], source_rate_hz: float, rate_hz: float) -> NDArray[np.float64]:
    from scipy import signal

    ratio = Fraction(rate_hz / source_rate_hz).limit_denominator(2000)
    return values if ratio == 1 else signal.resample_poly(values, ratio.numerator, ratio.denominator)
