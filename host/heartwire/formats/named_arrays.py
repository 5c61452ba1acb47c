"""From named arrays, as MATLAB, NumPy and HDF5 files hold them, to a `Recording`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.clock_notes import MAX_DRIFT_PPM, parse_start
from heartwire.formats.labels import (
    believable_scale,
    is_ecg,
    is_other_signal,
    listing,
    parse_unit,
    unit_in_name,
)
from heartwire.formats.placement import blank_spans, is_span_name, with_reasons
from heartwire.formats.request import Request
from heartwire.formats.rr.columns import Series, find_beat_log, is_interval_name
from heartwire.formats.timed import timed_recording
from heartwire.recording import Floats, Mark, Recording, Scale

Arrays = dict[str, np.ndarray]
"""By full name, such as `data.ecg` for a struct's field and `trials{2}` for a cell."""

MAX_DEPTH = 8
MAX_ARRAYS = 20_000

_RATE_NAME = re.compile(
    r"(?i)(ecg_?)?(f_?s|sr|sf|s_?rate|rate|freq(uency)?|sfreq|fsamp(le)?|hz"
    r"|samp(le|ling)?_?(rate|freq(uency)?))(_?hz|_?ecg)?"
)
_PERIOD_NAME = re.compile(r"(?i)dt|ts|isi|sampl(e|ing)_?(interval|period)")
_TIME_NAME = re.compile(
    r"(?i)(t[ms]?|times?|time_?(stamps?|axis|vec(tor)?)|millis|micros)(_?(s|sec|[mun]s))?"
)
_LABEL_NAME = re.compile(r"(?i)labels?|titles|leads?|ch(an(nel)?)?s?_?(names|labels)?|sig_name")
_DETAIL_NAME = re.compile(r"(span|mark|beat)_\w+")
_NO_SAMPLE = -32768  # in PhysioNet's files
_FEWEST_SAMPLES = 16


@dataclass(frozen=True)
class Row:
    """What is known of one signal in a matrix. With a `gain`, it holds PhysioNet's counts."""

    name: str = ""
    gain: float = 0.0
    baseline: int = 0
    unit: str = ""


Describe = Callable[[int], tuple[float | None, list[Row]]]
"""From a matrix's number of signals to its rate and its rows, where another file gives them."""


def flatten(variables: Mapping[str, Any]) -> Arrays:
    """Take structs, tables and cells apart, down to their arrays of numbers, times or text."""
    arrays: Arrays = {}

    def take(name: str, value: Any, depth: int) -> None:
        if depth > MAX_DEPTH or len(arrays) >= MAX_ARRAYS:
            return
        if isinstance(value, Mapping):
            for field, inner in value.items():
                take(f"{name}.{field}".strip("."), inner, depth + 1)
        elif not isinstance(value, np.ndarray) or not value.size:
            return
        elif value.dtype.names:
            take(name, {field: value[field] for field in value.dtype.names}, depth)
        elif value.dtype.kind != "O":
            arrays[name] = np.asarray(value)
        elif value.size == 1:
            take(name, value.item(), depth + 1)
        elif (joined := _joined_cells(value)) is not None:
            arrays[name] = joined
        else:
            for number, cell in enumerate(value.ravel()[: limits.MAX_CHANNELS], 1):
                take(f"{name}{{{number}}}", cell, depth + 1)

    take("", variables, 0)
    return arrays


def _joined_cells(cells: np.ndarray) -> np.ndarray | None:
    """Cells that each hold one number, or each one text, as one array."""
    items = cells.ravel().tolist()
    if not all(isinstance(item, np.ndarray) and item.size == 1 for item in items):
        return None
    kinds = {item.dtype.kind for item in items}
    return np.concatenate([item.ravel() for item in items]) if kinds == {"U"} or kinds <= set("fiu") else None


def signal_names(arrays: Arrays) -> list[str]:
    """The arrays that could be samples or RR intervals."""
    return [
        name
        for name, array in arrays.items()
        if array.dtype.kind in "fiu"
        and array.squeeze().ndim <= 2
        and (array.size >= _FEWEST_SAMPLES or _leaf(name) in ("val", "rr_ms"))
        and not _DETAIL_NAME.fullmatch(name)
    ]


def read_arrays(arrays: Arrays, request: Request, describe: Describe | None = None) -> Recording:
    name = _choose_array(arrays, request)
    beside = _Beside(arrays, name)
    matrix = np.atleast_2d(arrays[name].squeeze())
    matrix = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    limits.check_channels(len(matrix))
    limits.check_samples(matrix.shape[1])
    stated_hz, rows = describe(len(matrix)) if describe else (None, [])
    rows = rows or beside.rows(len(matrix))
    stated_hz = stated_hz or beside.rate_hz()
    times = beside.times(matrix.shape[1])
    if stated_hz is None or is_interval_name(_leaf(name)):
        columns = [Series(row.name or _leaf(name), values) for row, values in zip(rows, matrix, strict=True)]
        if beats := find_beat_log(columns + ([times] if times else []), request):
            return beside.with_details(beats)
    position, time_row = _choose_row(matrix, rows, name, request)
    times = times or time_row
    row, values = rows[position], matrix[position].astype(np.float64)
    unit = parse_unit(row.unit) or unit_in_name(row.name or _leaf(name))
    if row.gain:
        values[values == _NO_SAMPLE] = np.nan
        values = (values - row.baseline) / row.gain
    if times is None:
        recording = beside.with_spans(values, request.settle_rate(stated_hz))
    else:
        recording = timed_recording(values, times.values, request, stated_hz, times.name)
        recording = replace(recording, start_time=times.origin or recording.start_time)
    line = beside.numbers("mv_per_unit")[:1] + beside.numbers("zero")[:1]
    scale = Scale(*line) if len(line) == 2 and line[0] else believable_scale(unit, values, request.warn)
    channel = row.name or (name if is_ecg(_leaf(name)) else "")
    return beside.with_details(replace(recording, unit=unit, scale=scale, channel=channel))


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _is_ramp(array: np.ndarray) -> bool:
    """Whether it rises as times, counters and the places of beats do."""
    if array.squeeze().ndim != 1:
        return False
    steps = np.diff(array.ravel()[:100_000].astype(np.float64))
    return bool((steps > 0).sum() > max(2, 20 * (steps < 0).sum()))


def _choose_array(arrays: Arrays, request: Request) -> str:
    """--channel picks an array by its name, or by its number if no array stands out; else a row of it."""
    names = signal_names(arrays)
    if not names:
        raise HeartwireError("The file holds no array of samples. Save them as a plain array called ecg.")
    for spell in (str, _leaf):
        asked = [name for name in names if spell(name).casefold() == str(request.channel).casefold()]
        if len(asked) == 1 and request.channel is not None:
            request.channel = None
            return asked[0]
    signals = [name for name in names if not (_TIME_NAME.fullmatch(_leaf(name)) or _is_ramp(arrays[name]))]
    plain = [name for name in signals if not (is_other_signal(name) or is_interval_name(_leaf(name)))]
    leads = [name for name in plain if is_ecg(_leaf(name))] or list(filter(is_ecg, plain))
    long = [name for name in plain if arrays[name].size * 10 > max(arrays[one].size for one in plain)]
    intervals = [name for name in signals if is_interval_name(_leaf(name))]
    claims = ([name for name in names if name == "val"], leads, long, intervals, signals, names)
    claim = next(filter(None, claims))
    one_row = all(arrays[name].squeeze().ndim < 2 for name in claim)
    if request.channel is not None and (len(claim) > 1 or (one_row and len(signals) > 1)):
        offered = signals or names
        chosen, request.channel = offered[request.asked_channel(offered) or 0], None
        return chosen
    if len(claim) > 1 and claim is not leads:
        raise HeartwireError(
            "The file does not show which array is the ECG. "
            f"Give --channel one of: {listing(signals or names)}."
        )
    if len(claim) > 1:
        chosen = min(claim, key=lambda name: _leaf(name).casefold() != "ecg")
        request.warn(f"The array {chosen} was read; --channel chooses another of: {listing(signals)}.")
        return chosen
    if is_other_signal(claim[0]) and not intervals:
        request.warn(f"The array is called {claim[0]!r}, so it may not be an ECG.")
    return claim[0]


def _choose_row(
    matrix: np.ndarray, rows: list[Row], name: str, request: Request
) -> tuple[int, Series | None]:
    """The signal's row, and the first row too if it holds the times."""
    names = [row.name for row in rows]
    times = Series(names[0], matrix[0].astype(np.float64)) if rows[1:] and _is_ramp(matrix[0]) else None
    are_leads = name == "val" or is_ecg(name)
    if times and request.channel is None and not any(map(is_ecg, names)) and (len(rows) == 2 or are_leads):
        position = 1 if len(rows) == 2 else request.first_of(names, [1])
    else:
        position = request.choose_lead(names, unnamed_are_leads=are_leads)
    counts_rows = times is not None and bool((np.diff(times.values) == 1).all())
    return position, times if position and not counts_rows else None


class _Beside:
    """The other variables, as they describe the signal. Those in its own struct come first."""

    def __init__(self, arrays: Arrays, signal: str) -> None:
        def shared_levels(name: str) -> int:
            own, other = (re.split(r"\.|(?={)", one) for one in (signal, name))
            cells = [re.findall(r"{\d+}", one) for one in (signal, name)]
            return sum(a == b for a, b in zip(own, other[:-1], strict=False)) + (cells[0] == cells[1])

        self._arrays = arrays
        self._signal = signal
        self._nearness = {name: shared_levels(name) for name in arrays if name != signal}

    def _find(self, pattern: str | re.Pattern[str], kinds: str) -> dict[str, np.ndarray]:
        names = [
            name
            for name in self._nearness
            if re.fullmatch(pattern, _leaf(name).partition("{")[0]) and self._arrays[name].dtype.kind in kinds
        ]
        nearest = max((self._nearness[name] for name in names), default=0)
        return {name: self._arrays[name].ravel() for name in names if self._nearness[name] == nearest}

    def numbers(self, pattern: str | re.Pattern[str]) -> list[float]:
        found = [array for array in self._find(pattern, "fiu").values() if len(array) <= limits.MAX_MARKS]
        values = np.concatenate([np.empty(0), *found])
        return values.tolist() if (np.abs(values) < 1e15).all() else []

    def texts(self, pattern: str | re.Pattern[str]) -> list[str]:
        texts = next(iter(self._find(pattern, "US").values()), np.empty(0))[: limits.MAX_MARKS].tolist()
        return [(one.decode(errors="replace") if isinstance(one, bytes) else one).rstrip() for one in texts]

    def rows(self, count: int) -> list[Row]:
        names, units = self.texts(_LABEL_NAME), self.texts("units?")
        names = names if len(names) == count else [""] * count
        units = units if len(units) == count else (units if len(units) == 1 else [""]) * count
        return [Row(name, unit=unit) for name, unit in zip(names, units, strict=True)]

    def rate_hz(self) -> float | None:
        listed, periods = self.numbers(_RATE_NAME), self.numbers(_PERIOD_NAME)
        cell = re.search(r"{(\d+)}", self._signal)  # each element of a struct array has its own
        rates = set(listed[int(cell[1]) - 1 :][:1] if cell and listed[1:] else listed)
        if not rates and len(periods) == 1 and periods[0] > 0:
            in_ms = self.texts("isi_units") == ["ms"]  # as BIOPAC saves it
            return round((1000 if in_ms else 1) / periods[0], 9) if in_ms or periods[0] < 0.1 else None
        return rates.pop() if len(rates) == 1 else None

    def times(self, length: int) -> Series | None:
        for name, array in (self._find(".*", "Mm") | self._find(_TIME_NAME, "fiu")).items():
            if len(array) == length and array.dtype.kind in "fiu":
                return Series(_leaf(name), array.astype(np.float64))
            if len(array) == length and np.datetime_data(array.dtype)[0] not in ("Y", "M", "generic"):
                first = array[0].astype("M8[us]").item() if array.dtype.kind == "M" else None
                origin = first if isinstance(first, datetime) and 1000 < first.year < 9000 else None
                return Series("time_s", (array - array[0]) / np.timedelta64(1, "s"), True, origin)
        return None

    def with_spans(self, values: Floats, rate_hz: float) -> Recording:
        lead_off = np.zeros(len(values), bool)
        starts_s, durations_s = self.numbers("span_start_s"), self.numbers("span_duration_s")
        spans = zip(starts_s, durations_s, self.texts("span_name"), strict=False)
        gaps = blank_spans(values, lead_off, rate_hz, [span for span in spans if is_span_name(span[2])])
        return with_reasons(Recording.from_samples(values, rate_hz, lead_off), gaps)

    def with_details(self, recording: Recording) -> Recording:
        """With what else `mat.write_mat` keeps."""
        start_time, start_clock = parse_start("".join(self.texts("start_time")[:1]))
        return replace(
            recording,
            marks=tuple(map(Mark, self.numbers("mark_time_s"), self.texts("mark_text"))),
            start_time=start_time or recording.start_time,
            start_clock=start_clock,
            drift_ppm=next((ppm for ppm in self.numbers("drift_ppm") if abs(ppm) < MAX_DRIFT_PPM), None),
            timing_caveat=next(iter(self.texts("timing_caveat")), recording.timing_caveat),
        )
