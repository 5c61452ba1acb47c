"""Which column is the signal, and which ones hold times, counters and lead-off flags."""

import re

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats.labels import (
    fold,
    is_ecg,
    is_other_signal,
    is_standard_lead,
    listing,
    unit_in_name,
    word_set,
    words,
)
from heartwire.formats.request import Request
from heartwire.formats.text.numbers import NumberStyle
from heartwire.formats.text.table import Column, Table
from heartwire.recording import Flags, Floats

_TIME_WORDS = word_set(
    "t ts time times timestamp timestamps stamp datetime elapsed epoch unix clock millis micros "
    "nanos ticks s sec secs second seconds ms msec millisecond milliseconds us μs usec "
    "microsecond microseconds ns zeit zeitstempel temps tiempo tempo tijd tid czas čas aika zaman "
    "waktu время час 时间 時間 时间戳 시간"
)
_COUNTER_WORDS = word_set("n i no nr num number index idx counter seq nseq sequence packet frame row id")
_SIGNAL_WORDS = word_set(
    "value values val signal adc raw analog voltage amplitude data reading wert valor valeur"
)
_LEAD_OFF = re.compile(
    r"(is)?(leads?off|electrodes?off|lo|lod|loff)(p|m|n|plus|minus|pos|neg|status|flag|\d)?"
)
_LEAD_ON = re.compile(r"(is)?(valid|leads?(on|ok)|(leads?)?connected|contact)")
_JUDGED_ROWS = 200_000


def has_time_name(column: Column) -> bool:
    return not _TIME_WORDS.isdisjoint(words(column.name))


def has_step_name(column: Column) -> bool:
    """As in "dt_us": the time since the row before."""
    named = set(words(column.name))
    return "dt" in named or (has_time_name(column) and not named.isdisjoint(("delta", "diff", "step")))


def has_counter_name(column: Column) -> bool:
    return not _COUNTER_WORDS.isdisjoint(words(column.name)) or words(column.name) in (
        ["sample"],
        ["samples"],
        ["count"],
    )


def steps_of(values: Floats) -> Floats:
    """The differences between readable neighbours, from stretches all along a long column."""
    if len(values) > _JUDGED_ROWS:
        stretches = np.array_split(values, 20)
        return np.concatenate([steps_of(stretch[: _JUDGED_ROWS // 20]) for stretch in stretches])
    return np.diff(values[np.isfinite(values)].astype(np.float64))


def direction(values: Floats) -> int:
    """1 for a column that rises as times and counters do, even if they wrap; -1 if it falls; else 0."""
    steps = steps_of(values)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if min(rises, falls) < 3 and max(rises, falls) < 2 + min(rises, falls):
        return 0
    travel = np.abs(steps).sum()
    if np.abs(steps).max() > 0.3 * travel:  # one jump, such as midnight or a restart, outweighs the rest
        return int(rises > 2 * falls) - int(falls > 2 * rises)
    if abs(steps.sum()) > 0.5 * travel:
        return int(np.sign(steps.sum()))
    return 1 if rises > 6 * falls else 0


def _is_lively(column: Column) -> bool:
    """Whether a column moves as a signal does, unlike a ramp, a flag or a slowly updated reading."""
    steps = steps_of(column.values)
    moves = steps[steps != 0]
    varied = len(np.unique(np.abs(moves))) > 2 or np.abs(moves).max(initial=0) > 3
    return bool(len(moves) > 0.05 * len(steps) and varied and not direction(column.values))


def _flag_name(column: Column) -> str:
    return re.sub(r"[\W_]", "", fold(column.name))


def _is_flag(column: Column) -> bool:
    return bool(_LEAD_OFF.fullmatch(_flag_name(column)) or _LEAD_ON.fullmatch(_flag_name(column)))


def choose_signal(table: Table, request: Request) -> int:
    names = [column.name for column in table.columns]
    numeric = [at for at, column in enumerate(table.columns) if isinstance(column.style, NumberStyle)]
    asked = request.asked_channel(names)
    if not numeric:
        raise HeartwireError("The file has no column of numbers. Save it with one sample a line, or as CSV.")
    if asked is not None and asked not in numeric:
        raise HeartwireError(
            f"Column {asked} holds no samples. Give --channel one of: {listing(names, numeric)}."
        )
    if asked is not None:
        return asked
    columns = {at: table.columns[at] for at in numeric}
    candidates = numeric if len(table.columns) == 1 else _candidates(columns)
    if not candidates:
        raise HeartwireError(
            "No column looks like a signal: they hold times, counters or flags. "
            f"If one is the ECG, give --channel one of: {listing(names, numeric)}."
        )
    if len(candidates) > 1 and all(is_standard_lead(names[at]) for at in candidates):
        return request.first_of(names, candidates)
    if len(candidates) > 1:
        raise HeartwireError(
            f"More than one column could be the ECG. Give --channel one of: {listing(names, candidates)}."
        )
    (chosen,) = candidates
    ignored = [
        at
        for at, other in columns.items()
        if at != chosen and not (_is_flag(other) or direction(other.values))
    ]
    if is_other_signal(names[chosen]):
        request.warn(f"The signal's column is called {names[chosen]!r}, so it may not be an ECG.")
    elif ignored and not is_ecg(names[chosen]):
        request.warn(
            f"Column {listing(names, [chosen])} was taken for the ECG, "
            f"and {listing(names, ignored)} left out. --channel chooses another."
        )
    return chosen


def _candidates(columns: dict[int, Column]) -> list[int]:
    """The columns with the best claim to be the signal."""
    plain = {at: column for at, column in columns.items() if not _is_flag(column)}
    ramps = [at for at, column in plain.items() if direction(column.values)]
    # A few cells beside the samples are settings, or a reading for each beat.
    filled = {at: len(steps_of(column.values)) for at, column in plain.items()}
    lively = [
        at for at, column in plain.items() if _is_lively(column) and filled[at] > max(filled.values()) / 50
    ]
    named = [at for at, column in plain.items() if is_ecg(column.name) and at not in ramps]
    unclaimed = [
        at
        for at, column in plain.items()
        if not (has_time_name(column) or has_counter_name(column) or has_step_name(column))
    ]
    moving = [at for at in lively if at in unclaimed and not is_other_signal(plain[at].name)]
    signal_like = [
        at
        for at in moving
        if unit_in_name(plain[at].name) or not _SIGNAL_WORDS.isdisjoint(words(plain[at].name))
    ]
    claims = (
        [at for at in named if at in lively],
        named,
        signal_like if len(signal_like) == 1 else moving,
        lively,
        [at for at in unclaimed if is_ecg(plain[at].name)],
        [at for at in unclaimed if at not in ramps[:1] and np.isfinite(plain[at].values).any()],
    )
    return next(filter(None, claims), [])


def lead_off_rows(table: Table, signal: Column) -> Flags:
    """The table's own flags, with those of its flag columns added to them."""
    for column in table.columns:
        if column is not signal and isinstance(column.style, NumberStyle) and _is_flag(column):
            off = column.values == 0 if _LEAD_ON.fullmatch(_flag_name(column)) else column.values != 0
            off &= np.isfinite(column.values)
            table.lead_off[off] = True
    return table.lead_off
