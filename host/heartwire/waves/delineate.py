"""Marking the P wave, QRS complex and T wave of each beat."""

import numpy as np
from numpy.typing import ArrayLike

from heartwire.beats import MAX_RATE_HZ, detect_beats
from heartwire.beats.arrays import Indices, one_channel
from heartwire.errors import HeartwireError
from heartwire.recording import Floats, Part, Recording
from heartwire.waves.beat_context import NEIGHBOURS, Context, beat_context, nearest_places
from heartwire.waves.beat_windows import R_INDEX, WINDOW_LENGTH, WINDOW_RATE_HZ
from heartwire.waves.marks import MARKS, Waves
from heartwire.waves.unet import load_unet

MIN_RATE_HZ = 100.0  # below this, the 40 Hz band of the windows is not all there

BEATS_AT_ONCE = 512
_P, _QRS, _T = slice(0, 3), slice(3, 5), slice(5, 7)
_P_PEAK, _P_OFF, _QRS_ON, _QRS_OFF, _T_OFF = 1, 2, 3, 4, 6
_LIKELY = 0.5
# Where the rhythm is as uneven as in atrial fibrillation, a bump before the QRS is seldom a P wave.
_UNEVENNESS, _P_CHANCE_NEEDED = (0.03, 0.06, 0.1), (_LIKELY, 0.85, 0.95)
# For each of MARKS, the widest SD, by the network's own account, at which it is still given. That SD is
# about the true error on people it did not learn from. After a change, rerun `python -m tools.bench.waves`.
_WIDEST_SCATTER_S = np.array([0.045, 0.06, 0.06, 0.04, 0.04, 0.06, 0.05])
_P_ON_T_S = 0.01  # about the error of a T end


def find_waves(signal: ArrayLike, rate_hz: float) -> Waves:
    """The waves of every beat in one ECG channel of any scale, offset or polarity. NaN is a gap."""
    _check_rate(rate_hz)
    return mark_waves(signal, rate_hz, detect_beats(signal, rate_hz).times_s)


def mark_waves(signal: ArrayLike, rate_hz: float, r_s: ArrayLike, valid: ArrayLike | None = None) -> Waves:
    """As `find_waves`, for beats whose R peaks are known, in seconds from the first sample."""
    _check_rate(rate_hz)
    samples, usable = one_channel(signal, valid)
    samples = np.ascontiguousarray(samples, np.float32 if samples.dtype == np.float32 else np.float64)
    part = Part(0, samples, np.empty(0, bool) if usable is None else np.ascontiguousarray(usable))
    times_s = _checked_times(r_s)
    if len(times_s) and len(samples) and times_s[len(times_s) // 2] > 2 * len(samples) / rate_hz + 10:
        raise HeartwireError(
            "Most of the beats lie past the end of the signal. Give their times in seconds: "
            "divide sample indices by the rate."
        )
    return Waves.from_table(times_s, _mark(part, float(rate_hz), times_s, np.arange(len(times_s))))


def mark_recording(
    recording: Recording, r_s: ArrayLike, which: slice | ArrayLike | None = None, pool: Indices | None = None
) -> Waves:
    """The waves of the beats `r_s[which]`. The other beats, or those in `pool`, serve as their neighbours.

    A recording with no samples, or too few a second, gives NaN throughout.
    """
    times_s = _checked_times(r_s)
    chosen = np.arange(len(times_s))[slice(None) if which is None else which]  # type: ignore[index]
    marks_s = np.full((len(chosen), len(MARKS)), np.nan)
    for part, rows in parts_with_beats(recording, times_s[chosen]):
        marks_s[rows] = _mark(part, recording.rate_hz, times_s, chosen[rows], pool)
    return Waves.from_table(times_s[chosen], marks_s)


def mark_average_beat(shape: ArrayLike, rate_hz: float, r_s: float, rr_s: float) -> Waves:
    """The waves of one averaged beat, whose R peak is `r_s` from its start. `rr_s` is the usual interval."""
    _check_rate(rate_hz)
    part = Part(0, np.array(shape, np.float64), np.empty(0, bool))
    times_s, middle = r_s + rr_s * np.arange(-2.0, 3.0), np.array([2])
    return Waves.from_table(times_s[middle], _mark(part, float(rate_hz), times_s, middle, pool=middle))


def parts_with_beats(recording: Recording, times_s: Floats) -> list[tuple[Part, Indices]]:
    """Each part whose waves can be marked, with the positions in `times_s` of the beats that lie in it."""
    if recording.rate_hz < MIN_RATE_HZ or recording.beat_log is not None:
        return []
    places = times_s * recording.rate_hz
    found = [
        (part, np.flatnonzero((places >= part.start) & (places < part.stop))) for part in recording.parts
    ]
    return [(part, rows) for part, rows in found if len(rows)]


def _mark(part: Part, rate_hz: float, r_s: Floats, chosen: Indices, pool: Indices | None = None) -> Floats:
    marks_s = np.empty((len(chosen), len(MARKS)))
    for first in range(0, len(chosen), BEATS_AT_ONCE):
        batch = slice(first, first + BEATS_AT_ONCE)
        context = beat_context(part, rate_hz, r_s, chosen[batch], pool=pool)
        beats = chosen[batch]
        rr_s = np.where(beats > 0, r_s[beats] - r_s[beats - 1], np.inf)
        marks_s[batch] = r_s[beats, None] + _sure_offsets_s(context, rr_s, _unevenness(r_s, beats))
    return marks_s


def locate_marks(inputs: Floats) -> tuple[Floats, Floats, Floats]:
    """For each beat and mark: the chance that it exists, and the mean and SD of its time from the R peak.

    The network gives the log-odds of each sample against there being no such mark.
    """
    odds = load_unet("delineator")(inputs).transpose(0, 2, 1).copy()
    top = odds.max(axis=2)
    weights = np.exp(np.maximum(odds - top[:, :, None], -30))
    times_s = ((np.arange(WINDOW_LENGTH) - R_INDEX) / WINDOW_RATE_HZ).astype(np.float32)
    total = weights.sum(axis=2)
    mean_s = weights @ times_s / total
    scatter_s = np.sqrt(np.maximum(weights @ times_s**2 / total - mean_s**2, 0))
    return total / (total + np.exp(np.minimum(-top, 30))), mean_s.astype(float), scatter_s


def _unevenness(r_s: Floats, beats: Indices) -> Floats:
    """The median relative change from one interval to the next, around each of `beats`."""
    width = min(len(r_s), NEIGHBOURS + 2)
    if width < 5:
        return np.zeros(len(beats))
    rr_s = np.diff(r_s[nearest_places(beats, len(r_s), width)])
    return np.median(np.abs(np.diff(np.log(rr_s + 1e-3))), axis=1)


def _sure_offsets_s(context: Context, rr_s: Floats, unevenness: Floats) -> Floats:
    """From each R peak to its marks, or NaN. `rr_s` is the time since the beat before."""
    chance, offsets_s, scatter_s = locate_marks(context.inputs)
    offsets_s[:, _P_OFF] = offsets_s[:, [_P_OFF, _QRS_ON]].min(axis=1)  # a P wave may run into the QRS
    first_s, last_s = ((context.seen - (R_INDEX, R_INDEX + 1)) / WINDOW_RATE_HZ).T
    sure = (offsets_s > first_s[:, None]) & (offsets_s < last_s[:, None]) & (scatter_s < _WIDEST_SCATTER_S)
    needed_for_p = np.interp(unevenness, _UNEVENNESS, _P_CHANCE_NEEDED)
    for wave, needed in (_P, needed_for_p), (_QRS, _LIKELY), (_T, _LIKELY):
        in_order = (np.diff(offsets_s[:, wave]) > 0).all(axis=1)
        sure[:, wave] &= (in_order & (chance[:, wave].mean(axis=1) > needed))[:, None]
    sure[:, _T] &= offsets_s[:, _T] > offsets_s[:, _QRS_OFF, None]
    # At a fast rate, the last T wave can pass for a P wave. It is taken to end as this beat's does.
    on_t_wave = sure[:, _T_OFF] & (offsets_s[:, _P_PEAK] + rr_s < offsets_s[:, _T_OFF] - _P_ON_T_S)
    sure[:, _P] = (sure[:, _P].all(axis=1) & ~on_t_wave)[:, None]
    return np.where(sure, offsets_s, np.nan)


def _check_rate(rate_hz: float) -> None:
    if not (isinstance(rate_hz, int | float | np.number) and MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ):
        raise HeartwireError(
            f"Waves cannot be marked at a rate of {rate_hz!r}. "
            f"Give one from {MIN_RATE_HZ:.0f} Hz to {MAX_RATE_HZ:,.0f} Hz."
        )


def _checked_times(r_s: ArrayLike) -> Floats:
    try:
        times_s = np.atleast_1d(np.asarray(r_s, np.float64))
    except (TypeError, ValueError) as error:
        raise HeartwireError(f"The beat times must be numbers, in seconds: {error}.") from error
    if times_s.ndim != 1 or not (np.abs(times_s) < 1e10).all() or (np.diff(times_s) < 0).any():
        raise HeartwireError("The beat times must be one list of seconds, in order, with no NaN in it.")
    return times_s
