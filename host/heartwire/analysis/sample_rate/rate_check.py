"""Whether a recording's sample rate can be right, by the size of its beats and by its mains hum.

After changing a threshold here, or the detector, run `python -m tools.bench.rates`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heartwire.analysis.sample_rate.beat_scale import BeatScale, measure_beats
from heartwire.analysis.sample_rate.mains_line import MAINS_HZ, is_mains, sharp_lines
from heartwire.beats import MAX_RATE_HZ, MIN_RATE_HZ, detect_beats
from heartwire.recording import Floats, Recording

# The size of a beat against an average adult's. A newborn's is about 0.6, and 0.47 at 270 bpm; wide escape
# beats at 30 bpm reach 2. A rate that is three times off gives about 0.33 or 3.
_PLAIN_SIZES = (0.6, 1.6)
_HUMAN_SIZES = (0.45, 2.2)
_SURE_SIZES = (0.4, 2.5)
_ORDINARY_INTERVALS_S = (0.5, 1.3)  # with such a pulse, an odd shape is the heart's own: a pacing spike, say
_SHORTEST_INTERVAL_S = 0.03  # under this, the "beats" may be spiky mains hum
_FASTEST_BPM = 300
_SLOW_RATE_HZ = 60
_RODENT_BPM = (300, 850)

_PLACES = (0.5, 0.15, 0.85)  # where in the recording to look, until two looks agree
_LOOK_S = 16.0
_TRIAL_FACTORS = (1, 1 / 2.5, 2.5, 1 / 6, 6, 1 / 14, 14)  # the detector copes with a rate 1.6 times off
_SPECTRUM_SAMPLES = 1 << 15
_MAINS_TOLERANCE = 0.012  # the grid keeps to 0.4 %; the rest is for the recorder's clock, and the spectrum
_ALIASED_HARMONICS = 5
_STRAY_MAINS_HZ = (35, 90)  # farther off, a line is as likely to be some other machine's
_FIT_FACTOR = 1.4  # how far the rate that the beats suggest may lie from the true one


@dataclass(frozen=True)
class RateCheck:
    warning: str
    fitting_hz: float
    """The rate that the signal suggests."""
    certain: bool
    """Whether no person's ECG could look like this at the recording's rate."""


def check_rate(
    recording: Recording, start: int, stop: int, beat_times_s: Floats, usable_percent: float
) -> RateCheck | None:
    """None if nothing from sample `start` to `stop` speaks against the rate that the beats were found at."""
    if recording.beat_log is not None or stop <= start:
        return None
    rate_hz = recording.rate_hz
    lines = sharp_lines(_excerpt(recording, start, stop, _PLACES[0], _SPECTRUM_SAMPLES)[1])
    # A Heartwire board samples on its crystal, and the host has its own check of that.
    confirmed = recording.stream is not None or any(
        is_mains(one, rate_hz, _MAINS_TOLERANCE) for one in lines[:2]
    )
    beats = np.rint(np.asarray(beat_times_s) * rate_hz).astype(np.int64)
    scales: list[BeatScale] = []
    for scale in _beat_scales(recording, start, stop, beats, search=usable_percent < 100):
        if _PLAIN_SIZES[0] < scale.fitting_hz / rate_hz < _PLAIN_SIZES[1]:
            return None if confirmed else _about_mains(lines, rate_hz)
        if not _is_human(scale, rate_hz) and any(_agree(scale, one, rate_hz) for one in scales):
            return _about_beats(scale, rate_hz, lines, confirmed)
        scales.append(scale)
    if len(scales) == 1 and not _is_human(scales[0], rate_hz):
        return _about_beats(scales[0], rate_hz, lines, confirmed)
    return _about_mains(lines, rate_hz) if scales and not confirmed else None


def _agree(scale: BeatScale, other: BeatScale, rate_hz: float) -> bool:
    near = abs(math.log(scale.fitting_hz / other.fitting_hz)) < math.log(_FIT_FACTOR)
    return near and not _is_human(other, rate_hz)


def _excerpt(recording: Recording, start: int, stop: int, place: float, count: int) -> tuple[int, Floats]:
    """The first index, and up to `count` samples from `place` of the way along; NaN where not valid."""
    spans = [(max(start, part.start), min(stop, part.stop)) for part in recording.parts]
    start, stop = max(spans, key=lambda span: span[1] - span[0])
    first = max(start, min(round(start + place * (stop - start) - count / 2), stop - count))
    part = recording.window(first, max(first + 1, min(stop, first + count)))
    samples = np.where(part.valid, part.samples, np.nan).astype(np.float64)
    return first, samples / (np.abs(samples[part.valid]).max(initial=0) or 1)


def _beat_scales(
    recording: Recording, start: int, stop: int, beats: np.ndarray, search: bool
) -> Iterator[BeatScale]:
    """The beats' size at each place that shows it: of the beats given, or else from trials at other rates."""
    rate_hz = recording.rate_hz
    tried = set()

    def look(place: float, factor: float | None) -> BeatScale | None:
        trial_hz = min(max(rate_hz * (factor or 1), MIN_RATE_HZ), MAX_RATE_HZ)
        first, samples = _excerpt(recording, start, stop, place, round(_LOOK_S * trial_hz))
        if (first, factor and trial_hz) in tried or len(samples) < 3 * trial_hz:
            return None
        tried.add((first, factor and trial_hz))
        if factor is None:
            found = beats[slice(*np.searchsorted(beats, [first, first + len(samples)]))] - first
        else:
            found = detect_beats(samples, trial_hz).indices
        scale = measure_beats(samples, found)
        return scale if scale and scale.interval > _SHORTEST_INTERVAL_S * rate_hz else None

    for place in _PLACES:
        factors = (None, *_TRIAL_FACTORS[0 if search else 1 :])
        if scale := next(filter(None, (look(place, factor) for factor in factors)), None):
            yield scale


def _is_human(scale: BeatScale, rate_hz: float) -> bool:
    size, interval_s = scale.fitting_hz / rate_hz, scale.interval / rate_hz
    too_small = size < _HUMAN_SIZES[0] and interval_s < _ORDINARY_INTERVALS_S[0]
    too_large = size > _HUMAN_SIZES[1] and interval_s > _ORDINARY_INTERVALS_S[1]
    return scale.to_t_wave is None or not (too_small or too_large)  # with no T wave, it may be any pulses


def _about_beats(scale: BeatScale, rate_hz: float, lines: list[float], confirmed: bool) -> RateCheck | None:
    bpm, size = 60 * rate_hz / scale.interval, scale.fitting_hz / rate_hz
    too_fast = f"The signal is a clean ECG at about {bpm:.0f} bpm, faster than Heartwire follows."
    if confirmed:
        return RateCheck(too_fast, rate_hz, True) if bpm > _FASTEST_BPM else None
    by_mains = sorted(
        (abs(math.log(mains_hz / line / scale.fitting_hz)), mains_hz, mains_hz / line)
        for line in lines[:3]
        for mains_hz in MAINS_HZ
    )
    by_mains = [one for one in by_mains if one[0] < math.log(_FIT_FACTOR)][:2]
    fitting_hz = float(f"{by_mains[0][2]:.3g}" if by_mains else f"{scale.fitting_hz:.2g}")
    fits = f"They fit a sample rate of about {fitting_hz:g} Hz ({60 * fitting_hz / scale.interval:.0f} bpm)"
    if by_mains:
        fits += f", as does its hum if the mains is at {by_mains[0][1]} Hz"
        fits += "".join(f" ({other_hz:.0f} Hz if at {mains_hz})" for _, mains_hz, other_hz in by_mains[1:])
    else:
        fits += ", give or take a quarter"
    cure = "Find the true rate, and give it with --rate or mend the file's times."
    if fitting_hz < _SLOW_RATE_HZ:
        cure += " A rate so low misses much of each QRS: sample faster, at 250 Hz or more."
    odd = "short and narrow" if size < 1 else "long and wide"
    if _RODENT_BPM[0] < bpm < _RODENT_BPM[1]:
        opening = (
            f"{too_fast} If it is a person's and not a small animal's, its beats are too {odd} "
            f"for the sample rate to be {rate_hz:g} Hz."
        )
    else:
        opening = (
            f"The sample rate of {rate_hz:g} Hz looks wrong: the ECG is clean, "
            f"but its beats, at {bpm:.0f} bpm, are too {odd} for a person's."
        )
    return RateCheck(f"{opening} {fits}. {cure}", fitting_hz, not _SURE_SIZES[0] < size < _SURE_SIZES[1])


def _about_mains(lines: list[float], rate_hz: float) -> RateCheck | None:
    """For an error too small to show in the beats."""
    if not lines or is_mains(lines[0], rate_hz, _MAINS_TOLERANCE / 2, _ALIASED_HARMONICS):
        return None
    line_hz = lines[0] * rate_hz
    if not _STRAY_MAINS_HZ[0] < line_hz < _STRAY_MAINS_HZ[1]:
        return None
    nearer, farther = sorted(MAINS_HZ, key=lambda mains_hz: abs(math.log(mains_hz / line_hz)))
    fitting_hz = float(f"{nearer / lines[0]:.4g}")
    return RateCheck(
        f"The signal has a steady hum at {line_hz:.1f} Hz. If that is the mains, the sample rate is not "
        f"{rate_hz:g} Hz but {fitting_hz:g} Hz (for {nearer} Hz mains) or {farther / lines[0]:.4g} Hz "
        f"(for {farther} Hz), and the heart rate is off by as much. Check the rate, and give it with --rate.",
        fitting_hz,
        False,
    )
