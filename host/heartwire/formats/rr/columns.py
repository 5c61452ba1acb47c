"""Finding RR intervals among the columns of a table, or the arrays of a .mat or NumPy file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import PurePath

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats.labels import fold, is_ecg, parse_unit, unit_in_name, word_set, words
from heartwire.formats.request import Request
from heartwire.formats.rr.beat_times import Stamps, are_beat_times, from_intervals
from heartwire.formats.rr.likeness import looks_like_ecg
from heartwire.recording import Flags, Floats, Recording

MOST_ROWS = 2_000_000  # over two weeks of beats

_INTERVAL_NAME = re.compile(
    r"(?<![a-z])(r[ _-]?(to[ _-]?)?r[is]?|nni?|ibis?|pp[ _-]?i|inter[ _-]?beat|heart[ _-]?period)"
    r"(?![a-z])|(?<![a-z])(rr|nn|pp|beat)[ _-]?(interv|ms|data|val)|心拍間隔"
)
_NOT_INTERVAL_WORDS = word_set("mean avg average sd std min max rpm brpm bpm resp count time timestamp")
_LOOSE_WORDS = word_set("interval intervals intervall duration")
_SAMPLE_WORDS = word_set("adc raw analog signal sample samples voltage amplitude ppg pleth")
_LOST_WORDS = word_set("offline blocker")
_SUFFIXES = word_set(".rr .rri .ibi")
_UNITS_S = (1.0, 1e-3, 1e-6)
_NAMED_RANGE_S = (0.06, 5.0)  # of the median: from a mouse to a heart block
_BARE_RANGE_S = (0.28, 1.8)  # 33 to 214 bpm
_BARE_VALUE_RANGE_S = (0.2, 3.0)
_FEWEST_BARE = 10
_FULL = 0.8
_FLAT = 0.012  # a range this small, of the median, is an idle input's noise; even a paced log varies more
_UNIX_RANGE_S = (9e8, 4e9)
_HOW_TO_SAY = "If the numbers are RR intervals, give --channel rr."


@dataclass(frozen=True)
class Series:
    name: str
    values: Floats
    """NaN where a cell is empty, and infinite where it is unreadable."""
    is_clock: bool = False
    """Whether the values are seconds by a clock."""
    origin: datetime | None = None
    """The moment that a clock's seconds count from."""


def is_interval_name(name: str) -> bool:
    spaced = " ".join(words(name))
    named = _INTERVAL_NAME.search(fold(name)) or _INTERVAL_NAME.search(spaced)
    return bool(named) and _NOT_INTERVAL_WORDS.isdisjoint(spaced.split()) and not unit_in_name(name)


def find_beat_log(columns: Sequence[Series], request: Request, heading: str = "") -> Recording | None:
    """The beats, if these columns of equal length are an RR log and no ECG. `heading` is the text above."""
    if not columns or not 2 <= len(columns[0].values) <= MOST_ROWS:
        return None
    numeric = [column for column in columns if not column.is_clock and np.isfinite(column.values).any()]
    asked = request.channel is not None and is_interval_name(str(request.channel))
    if request.channel is not None and not asked:
        names = [column.name for column in columns]
        numeric = [one for one in [columns[request.asked_channel(names) or 0]] if not one.is_clock]
    elif not asked and any(_holds_samples(column) for column in numeric):
        return None
    named = [column for column in numeric if is_interval_name(column.name)]
    named.sort(key=lambda column: fold(column.name) != fold(str(request.channel)))
    suffixed = not _SUFFIXES.isdisjoint(PurePath(request.file_name.lower()).suffixes)
    unnamed = [column for column in numeric if not _rises(column.values)]
    # Flags, and the zero before a decimal comma, are no candidates.
    unnamed = [column for column in unnamed if not np.isin(column.values, (0, 1)).all()] or unnamed
    for column in named or unnamed:
        loosely = len(unnamed) == 1 and not _LOOSE_WORDS.isdisjoint(words(column.name))
        declared = bool(named) or asked or suffixed or loosely
        if (found := _read(column, columns, declared, len(unnamed), request, heading)) is not None:
            return found
    if asked and not named:
        raise HeartwireError("No column holds RR intervals in ms or s. Leave out --channel, or name another.")
    return _from_beat_list(numeric[0], request) if len(columns) == len(numeric) == 1 else None


def _holds_samples(column: Series) -> bool:
    """Whether a column says that it is a waveform, and is filled as one is."""
    claims = is_ecg(column.name) or unit_in_name(column.name) or parse_unit(column.name)
    return bool(claims) and not _rises(column.values) and np.isfinite(column.values).mean() > 0.5


def _rises(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(len(steps) > 2 and (steps > 0).sum() > 10 * (steps < 0).sum())


def _read(
    column: Series, columns: Sequence[Series], declared: bool, candidates: int, request: Request, heading: str
) -> Recording | None:
    rows, cut = _interval_rows(column.values, alone=not any(_rises(one.values) for one in columns))
    values = np.nan_to_num(column.values[rows].astype(np.float64), nan=np.inf, posinf=np.inf)
    readable = values[np.isfinite(values)]
    low_s, high_s = _NAMED_RANGE_S if declared else _BARE_RANGE_S
    usual = float(np.median(readable)) if len(readable) > 1 else 0.0
    units_s = _UNITS_S[2:] if {"us", "μs"} & set(words(column.name)) else _UNITS_S[: 2 + declared]
    unit_s = next((unit for unit in units_s if low_s <= usual * unit <= high_s), None)
    if unit_s is None:
        return None
    intervals_s = values * unit_s
    others = [replace(other, values=other.values[rows]) for other in columns if other is not column]
    times = [other for other in others if other.is_clock or _rises(other.values)]
    known_s = np.where(np.isfinite(intervals_s), intervals_s, usual * unit_s)
    stamps, exact = _best_stamps(times, known_s)
    if stamps is None and any(_is_sample_clock(other) for other in times) and not _is_sparse(rows):
        return None
    if declared and others and _is_held(readable, stamps):
        return None
    if not (declared or any(_is_heart_rate(other, known_s) for other in others)):
        # Beside a waveform, a column that steps with the times is the loop's period.
        if candidates > 1 or not _could_be_intervals(column, readable * unit_s):
            return None
        if not exact and stamps and not _keeps_pace(stamps, known_s):
            return None
        if not (exact or _passes_for_intervals(readable, unit_s, request, heading)):
            return None
    if cut:
        request.warn(f"The last interval, {cut:g}, was dropped as cut off.")
    return from_intervals(intervals_s, request, stamps, _lost_rows(others))


def _interval_rows(values: Floats, alone: bool) -> tuple[Flags, float]:
    """The rows that stand for an interval, and the last value if it was cut short and left out; else 0.

    Loggers write 0 or nothing where no beat came. But in a full column with no times beside it, a blank is an
    interval that was taken out.
    """
    rows = values > 0
    filled = np.flatnonzero(rows)
    if alone and rows.mean() > _FULL:
        rows[filled[0] : filled[-1]] |= np.isnan(values[filled[0] : filled[-1]])
    if len(filled) > 5 and values[filled[-1]] < np.min(values[filled[-6:-1]]) / 5:
        rows[filled[-1]] = False
        return rows, float(values[filled[-1]])
    return rows, 0.0


def _keeps_pace(stamps: Stamps, intervals_s: Floats) -> bool:
    """Whether times that are not exact still span the intervals, and tick less evenly than a sampler does."""
    steps_s = np.diff(stamps.seconds[np.isfinite(stamps.seconds)])
    return bool(
        abs(steps_s.mean() / intervals_s.mean() - 1) < 0.05 and np.ptp(steps_s) > 0.2 * steps_s.mean()
    )


def _is_sparse(rows: Flags) -> bool:
    return bool(rows.mean() < 0.2)


def _is_held(values: Floats, stamps: Stamps | None) -> bool:
    """Whether the last interval is printed again on every line of a faster signal."""
    return stamps is None and len(values) > 20 and bool(np.mean(np.diff(values) == 0) > 0.8)


def _is_sample_clock(column: Series) -> bool:
    """A time that did not fit the intervals, as opposed to a count of the rows."""
    return column.is_clock or not np.all(np.diff(column.values[np.isfinite(column.values)]) == 1)


def _is_heart_rate(column: Series, intervals_s: Floats) -> bool:
    with np.errstate(invalid="ignore"):
        return bool(np.mean(np.abs(column.values * intervals_s / 60 - 1) < 0.01) > 0.9)


def _could_be_intervals(column: Series, intervals_s: Floats) -> bool:
    low_s, high_s = _BARE_VALUE_RANGE_S
    return bool(
        len(intervals_s) >= _FEWEST_BARE
        and _SAMPLE_WORDS.isdisjoint(words(column.name))
        and not (column.values < 0).any()
        and ((intervals_s > low_s) & (intervals_s < high_s)).sum() > 0.9 * (~np.isnan(column.values)).sum()
        and np.ptp(intervals_s) > _FLAT * np.median(intervals_s)
    )


def _passes_for_intervals(values: Floats, unit_s: float, request: Request, heading: str) -> bool:
    """For numbers in the range of intervals that nothing names. Says what was assumed."""
    titled = any(map(is_interval_name, heading.split("\n")[:50]))
    if titled and request.rate_hz is None and not is_ecg(heading):
        return True
    if re.search(r"(?i)hz\b|sampl|ecg|ekg", heading) or looks_like_ecg(values):
        request.other_cure = _HOW_TO_SAY
        return False
    if request.rate_hz is not None:
        # Whoever gives a rate expects samples, and noise looks much like intervals.
        request.warn(f"The numbers were read as samples, but run more like RR intervals. {_HOW_TO_SAY}")
        return False
    if not is_interval_name(PurePath(request.file_name).stem):
        request.warn(
            f"The numbers were read as RR intervals in {'s' if unit_s == 1 else 'ms'}. "
            "If they are samples of an ECG, give their rate with --rate HZ."
        )
    return True


def _best_stamps(times: Sequence[Series], intervals_s: Floats) -> tuple[Stamps | None, bool]:
    """The column that keeps pace with the intervals, and whether it gives the beats' own times."""
    fitting = [stamps for column in times if (stamps := _as_stamps(column, intervals_s))]
    exact = [stamps for stamps in fitting if are_beat_times(intervals_s, stamps.seconds)]
    # A running sum beside a clock is exact, but only the clock shows what was lost.
    dated = [stamps for stamps in fitting if stamps.origin]
    return next(iter(dated + exact + fitting), None), bool(exact) and len(intervals_s) >= 5


def _as_stamps(column: Series, intervals_s: Floats) -> Stamps | None:
    values = np.where(np.isfinite(column.values), column.values, np.nan).astype(np.float64)
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) < 3 or not _is_sample_clock(column):
        return None
    if column.is_clock:  # a clock with no date starts again at midnight
        values[rows] += 86_400 * np.cumsum(np.diff(values[rows], prepend=0) < -43_200)
    reach = min(100, max(1, len(rows) // 4))  # rows enough to see through packets and coarse clocks
    spans, sums_s = values[rows], np.cumsum(intervals_s)[rows]
    pace = float(np.quantile((spans[reach:] - spans[:-reach]) / (sums_s[reach:] - sums_s[:-reach]), 0.4))
    for unit_s in (1.0,) if column.is_clock else (*_UNITS_S, 1e-9, 60.0):
        if 0.5 < pace * unit_s < (np.inf if column.is_clock else 4):
            unix = not column.is_clock and _UNIX_RANGE_S[0] < spans[0] * unit_s < _UNIX_RANGE_S[1]
            return Stamps(values * unit_s, datetime.fromtimestamp(0, UTC) if unix else column.origin)
    return None


def _lost_rows(columns: Sequence[Series]) -> Flags | None:
    flags = [column.values == 1 for column in columns if not _LOST_WORDS.isdisjoint(words(column.name))]
    return np.any(flags, axis=0) if flags else None


def _from_beat_list(column: Series, request: Request) -> Recording | None:
    """One rising column may be the beats' times. Only seconds are safe: whole numbers may count samples."""
    times_s = column.values[np.isfinite(column.values)].astype(np.float64)
    if request.rate_hz is not None or len(times_s) <= _FEWEST_BARE or not (np.diff(times_s) > 0).all():
        return None
    intervals_s = np.diff(times_s) / (1000 if "ms" in words(column.name) else 1)
    if not _BARE_RANGE_S[0] < np.median(intervals_s) < _BARE_RANGE_S[1] or np.ptp(intervals_s) < 0.003:
        return None
    if np.all(intervals_s == np.rint(intervals_s)):
        return None
    request.warn("The numbers rise by about a heartbeat each, so they were read as the times of beats.")
    return from_intervals(intervals_s, request)
