"""`find_axis`: the rate of stamped samples, and where each of them belongs on an even axis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from heartwire.recording import Flags, Floats, true_runs
from heartwire.timebase.clock_faults import RESTART_GAP_S, mend_clock
from heartwire.timebase.packets import rough_period
from heartwire.timebase.sample_times import SampleTimes, find_sample_times
from heartwire.timebase.stamp_series import BLOCK_ROWS, Indices, Stamps

_OVERLAP_STAMPS = 1 << 15
_FLICKER_ROWS = 4  # a run of lead-off lines this short takes about the time of as many samples
_SAME_RATE = 0.001  # two crystals agree better than this, and no result shows the difference
_UNSURE_RATE = 0.01
# Errors in a one-second interval that an even axis may keep. They add to RMSSD in quadrature: 1 ms is unseen.
_USUAL_INTERVAL_ERROR_S = 0.001
_WORST_INTERVAL_ERROR_S = 0.005
_WORST_STRAY_S = 0.25
_SHORT_HOLE_S = 0.02  # intervals between beats are measured across holes up to this long
_STALL_EVERY_S = 2.0
_LONGEST_STALL_S = 0.06  # a longer one could hide most of a QRS
_HARMLESS_STALL_S = 0.0125  # the step of an 80 Hz ECG, which still times its beats
_UNSURE_BACKLOG_SHARE = 0.02
_NOISY_CORNER_S = 0.002
_FOLLOWED_LINE_S = 2.0


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Row `rows[k]` lies `positions[k]` samples along the axis, and the rows between are evenly spread."""

    rate_hz: float
    rows: Indices
    positions: Floats
    resumes: Flags
    """Which of `rows` follow a hole."""
    zero_s: float = 0.0
    """What the stamps' clock showed at the start of the axis."""
    error: float = 0.0
    """The standard error of the rate, as a share of it."""
    restart_rows: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    warnings: tuple[str, ...] = ()
    caveat: str | None = None
    """Why the axis is too unsure for HRV."""

    @classmethod
    def counted(cls, rate_hz: float, count: int, resume_rows: Indices, skipped: Indices) -> "TimeAxis":
        """For `count` even rows, with `skipped[k]` samples missing just before row `resume_rows[k]`."""
        rows = np.unique(np.concatenate([[0, max(0, count - 1)], resume_rows - 1, resume_rows]).clip(0))
        missing = np.append(0, np.cumsum(skipped, dtype=np.float64))[
            np.searchsorted(resume_rows, rows, "right")
        ]
        return cls(rate_hz, rows, rows + missing, np.isin(rows, resume_rows))

    @property
    def length(self) -> int:
        return math.floor(self.positions[-1] + 1e-6) + 1

    def times_s(self, rows: Sequence[int] | Indices) -> list[float]:
        return (np.interp(rows, self.rows, self.positions) / self.rate_hz).tolist()


def find_axis(
    times_s: Floats,
    values: Floats,
    lead_off: Flags,
    *,
    rows: Indices | None = None,
    arrived: bool = False,
    claimed_hz: float | None = None,
) -> TimeAxis | None:
    """The axis of `values`, or None if the stamps show no rate. `times_s` is mended in place.

    `times_s` has a stamp or NaN for each row, or for each of `rows`. `arrived` says that the stamps are
    surely the computer's. `claimed_hz` becomes the rate only if the stamps cannot tell it from their own.
    """
    period_s = rough_period(times_s) if rows is None else 0.0
    restarts = mend_clock(times_s, period_s)
    # A line such as "!" is not printed at the pace of the samples, so only the stamps say how long it took.
    idle = true_runs(lead_off & np.isnan(values)) if lead_off.any() else np.empty((0, 2), np.int64)
    idle = idle[(idle[:, 1] - idle[:, 0] > _FLICKER_ROWS) | (idle[:, 0] == 0) | (idle[:, 1] == len(values))]
    blocks = list(_blocks(times_s, rows, values, idle, arrived))
    if not blocks:
        return None
    times = _with_idle_ends(_joined(blocks), times_s, rows, len(values))
    axis = _even_or_followed(times, claimed_hz)
    if axis is None:
        return None
    axis, stalled = _bridge_stalls(axis, times)
    warnings = [stalled] if stalled and not axis.caveat else []
    if len(restarts):
        warnings.append(
            f"The times jump backwards {len(restarts)} time(s), as when a board restarts. The true pause is "
            f"unknown; each is shown as a gap of {RESTART_GAP_S:g} s."
        )
    caveat = axis.caveat or _caveat(times, axis)
    return replace(
        axis,
        restart_rows=restarts if rows is None else rows[restarts],
        warnings=(*warnings, *filter(None, [caveat])),
        caveat=caveat,
    )


def _blocks(
    times_s: Floats, rows: Indices | None, values: Floats, idle: Indices, arrived: bool
) -> Iterator[SampleTimes]:
    """The sample times of overlapping blocks of stamps, each cut back to its own rows."""
    count = max(1, round(len(times_s) / BLOCK_ROWS))
    edges = [len(times_s) * block // count for block in range(count + 1)]

    def row_at(stamp: int) -> int:
        if stamp <= 0 or stamp >= len(times_s):
            return 0 if stamp <= 0 else len(values)
        return stamp if rows is None else int(rows[stamp - 1]) + 1

    for start, stop in pairwise(edges):
        low, high = max(0, start - _OVERLAP_STAMPS), min(len(times_s), stop + _OVERLAP_STAMPS)
        first, last = row_at(low), row_at(high)
        stamps = Stamps((np.arange(low, high) if rows is None else rows[low:high]) - first, times_s[low:high])
        near = idle[(idle[:, 1] > first) & (idle[:, 0] < last)] - first
        times = _without_idle_rows(stamps, values[first:last], near.clip(0, last - first), arrived)
        if times is not None:
            times = replace(times, corners=Stamps(times.corners.rows + first, times.corners.times))
            yield _cut(times, row_at(start) - 1, row_at(stop) - 1)


def _without_idle_rows(stamps: Stamps, values: Floats, idle: Indices, arrived: bool) -> SampleTimes | None:
    edges = np.zeros(len(values) + 1, np.int8)
    edges[idle[:, 0]], edges[idle[:, 1]] = 1, -1
    sampled = np.cumsum(edges[:-1]) == 0
    kept = np.flatnonzero(sampled)
    stamps = stamps.take(np.isfinite(stamps.times) & sampled[stamps.rows])
    if len(stamps.rows) < 2:
        return None
    origin_s = stamps.times[0]  # Unix times are too large to be summed with precision
    stamps = Stamps((np.cumsum(sampled) - 1)[stamps.rows], stamps.times - origin_s)
    times = find_sample_times(stamps, values[kept], np.diff(kept, prepend=kept[0] - 1) - 1, arrived)
    return times and replace(times, corners=Stamps(kept[times.corners.rows], times.corners.times + origin_s))


def _cut(times: SampleTimes, after_row: int, last_row: int) -> SampleTimes:
    rows, times_s, resumes = *times.corners, times.resumes
    at = int(np.searchsorted(rows, last_row))
    if 0 < at < len(rows) and rows[at] != last_row and not resumes[at]:
        times_s = np.insert(times_s, at, np.interp(last_row, rows, times_s))
        rows, resumes = np.insert(rows, at, last_row), np.insert(resumes, at, False)
    own = (rows > after_row) & (rows <= last_row)
    return replace(times, corners=Stamps(rows[own], times_s[own]), resumes=resumes[own])


def _joined(blocks: list[SampleTimes]) -> SampleTimes:
    rows, times_s = (np.concatenate(column) for column in zip(*(one.corners for one in blocks), strict=True))
    resumes = np.concatenate([one.resumes for one in blocks])
    resumes[:1] = True
    return SampleTimes(
        Stamps(rows, times_s),
        resumes,
        min(one.error for one in blocks) / len(blocks),
        float(np.median([one.noise_s for one in blocks])),
        sum(one.unsure_s for one in blocks),
        blocks[0].dated_period_s,
    )


def _with_idle_ends(times: SampleTimes, stamps_s: Floats, rows: Indices | None, count: int) -> SampleTimes:
    """Add the first and last row, if they are lead-off lines: at their stamps, or else at the usual pace."""
    corner_rows, corner_times_s = times.corners
    resumes, period_s = times.resumes, _mean_period_s(times)
    for end, row in ((0, 0), (-1, count - 1)):
        if len(corner_rows) and corner_rows[end] != row:
            stamp_row = row if rows is None else rows[end]
            time_s = stamps_s[end] + (row - stamp_row) * period_s
            if not (time_s - corner_times_s[end]) / (row - corner_rows[end]) > 0:
                time_s = corner_times_s[end] + (row - corner_rows[end]) * period_s
            at = 0 if end == 0 else len(corner_rows)
            corner_rows, corner_times_s = (
                np.insert(corner_rows, at, row),
                np.insert(corner_times_s, at, time_s),
            )
            resumes = np.insert(resumes, at, True)
    return replace(times, corners=Stamps(corner_rows, corner_times_s), resumes=resumes)


def _mean_period_s(times: SampleTimes) -> float:
    joined = ~times.resumes[1:]
    rows, spans_s = (float(np.diff(column)[joined].sum()) for column in times.corners)
    return spans_s / rows if rows else 0.0


def _even_or_followed(times: SampleTimes, claimed_hz: float | None) -> TimeAxis | None:
    period_s = _mean_period_s(times)
    if not period_s > 0:
        return None
    rows, times_s = times.corners.rows, times.corners.times - times.corners.times[0]
    stretch = np.cumsum(times.resumes) - 1
    offsets = times_s / period_s - rows
    offsets = (np.bincount(stretch, offsets) / np.bincount(stretch))[times.resumes.cumsum() - 1]
    shifts = np.diff(np.rint(offsets - offsets[0]))
    shifts[np.abs(shifts) * period_s <= 3 * times.noise_s] = 0
    positions = np.append(0, np.cumsum(np.maximum(np.diff(rows) + shifts, np.minimum(np.diff(rows), 2))))
    even = _is_near(times, positions * period_s)
    rate_hz = _plainest_rate(1 / period_s, times, claimed_hz, even)
    if not even:
        positions = np.append(0, np.cumsum(np.maximum(np.diff(times_s) * rate_hz, 1e-3)))
    resumes = times.resumes & (np.diff(positions, prepend=0) > 1.5)
    return TimeAxis(rate_hz, rows, positions, resumes, float(times.corners.times[0]), times.error)


def _bridge_stalls(axis: TimeAxis, times: SampleTimes) -> tuple[TimeAxis, str | None]:
    """A loop that stops to draw a display leaves a hole in every beat, and so no interval to measure."""
    holes_s = np.diff(axis.positions, prepend=0) / axis.rate_hz
    short = axis.resumes & (holes_s < _LONGEST_STALL_S) & (np.diff(axis.rows, prepend=0) == 1)
    if times.noise_s or short.sum() < max(10, axis.rows[-1] / axis.rate_hz / _STALL_EVERY_S):
        return axis, None
    usual_s = float(np.median(holes_s[short]))
    warning = (
        f"The times show {short.sum():,} short stops in the sampling, mostly of {1000 * usual_s:.0f} ms. "
        "The signal was interpolated across them."
    )
    caveat = warning if usual_s > _HARMLESS_STALL_S else None
    return replace(axis, resumes=axis.resumes & ~short, caveat=caveat), warning


def _is_near(times: SampleTimes, even_s: Floats) -> bool:
    """Whether intervals between beats would be right if the corners lay at `even_s`."""
    drifts_s = np.diff(times.corners.times) - np.diff(even_s)
    lengths_s = np.diff(even_s)
    counted = ~times.resumes[1:] | ((lengths_s < _SHORT_HOLE_S) & (times.noise_s == 0))
    along_s, strays_s = (np.append(0, np.cumsum(steps[counted])) for steps in (lengths_s, drifts_s))
    moments_s = np.linspace(0, along_s[-1], int(min(along_s[-1], 1e6)) + 2)
    errors_s = np.abs(np.diff(np.interp(moments_s, along_s, strays_s)))
    return bool(
        np.sqrt(np.mean(errors_s**2)) <= _USUAL_INTERVAL_ERROR_S
        and errors_s.max() <= _WORST_INTERVAL_ERROR_S
        and np.ptp(strays_s) <= _WORST_STRAY_S
    )


def _plainest_rate(rate_hz: float, times: SampleTimes, claimed_hz: float | None, even: bool) -> float:
    """The claimed rate, or else the one with the fewest digits, that the measurement allows."""
    duration_s = float(np.ptp(times.corners.times))
    error = min((times.error if even else 1e-4) or 0.0025 / duration_s, _UNSURE_RATE / 3)
    dated_hz = _dated_hz(times)
    for near_hz, slack in ((claimed_hz, min(_SAME_RATE, _WORST_STRAY_S / duration_s)), (dated_hz, 0.0)):
        if near_hz and abs(near_hz / rate_hz - 1) <= max(slack, 3 * error):
            return near_hz
    slack = min(4 * error, 2 * _SAME_RATE) + 1e-10
    rounded = (round(rate_hz, digits) for digits in range(8))
    return next((near for near in rounded if abs(near / rate_hz - 1) <= slack), rate_hz)


def _dated_hz(times: SampleTimes) -> float | None:
    return times.dated_period_s and float(f"{1 / times.dated_period_s:.5g}")


def _caveat(times: SampleTimes, axis: TimeAxis) -> str | None:
    signal_s = float(np.diff(times.corners.times)[~times.resumes[1:]].sum())
    if times.unsure_s > _UNSURE_BACKLOG_SHARE * signal_s:
        return (
            f"For {times.unsure_s:.0f} s the time stamps come faster than the sample rate of "
            f"{axis.rate_hz:g} Hz. That was taken for a backlog, but the board may have sampled faster then."
        )
    if 3 * times.error > _UNSURE_RATE and axis.rate_hz != _dated_hz(times):
        share = f"{min(300 * times.error, 100):.0f} %"
        return f"The time stamps are too few or too uneven to give the sample rate to better than {share}."
    changes = int((~times.resumes).sum() - times.resumes.sum())
    followed = bool((axis.positions % 1).any())
    # The noisier the stamps, the longer a pace must hold for them to show it.
    lasting_s = _FOLLOWED_LINE_S * times.noise_s / _NOISY_CORNER_S
    if followed and times.noise_s > _NOISY_CORNER_S and changes > max(2, signal_s / lasting_s):
        return (
            "The sample rate is not steady, and the times show only when samples arrived, so intervals "
            "between beats may be off. Sample on a timer, or print the board's own time with each sample."
        )
    return None
