"""MATLAB files: PhysioNet's kind, with the samples in `val`, and plain saved arrays."""

import io
import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.charsets import decode_text
from heartwire.formats.labels import believable_scale, is_ecg, listing, one_line, parse_unit
from heartwire.formats.mat_tags import unloadable_names
from heartwire.formats.placement import blank_spans, is_span_name, named_spans, with_reasons
from heartwire.formats.request import Request
from heartwire.formats.wfdb.header import read_header
from heartwire.recording import Floats, Mark, Recording, Scale

_NUMERIC = re.compile(r"double|single|u?int\d+")
_RATE_NAME = re.compile(r"(?i)fs|sr|s_?rate|rate(_hz)?|freq(uency)?|sfreq|sampl(e|ing)_?(rate|freq(uency)?)")
_TIME_NAME = re.compile(r"(?i)tm?|times?|timestamps?")
_DETAILS = re.compile(r"unit|lead|start_time|mv_per_unit|zero|(span|mark)_\w+")
_NO_SAMPLE = -32768  # in PhysioNet's files
_FEWEST_SAMPLES = 16
_INFO_RATE = re.compile(r"Sampling frequency:\s*(\d{1,9}(?:\.\d+)?)")
_INFO_ROW = re.compile(
    r"(?m)^ *\d+[\t ]+(\S.{0,80}?)[\t ]+(\d{1,12}(?:\.\d+)?)[\t ]+(-?\d{1,12})[\t ]+(\S+) *$"
)

Variables = dict[str, Any]


@dataclass(frozen=True)
class _Row:
    name: str = ""
    gain: float = 0.0
    baseline: int = 0
    unit: str = ""


def is_mat(head: bytes) -> bool:
    return head.startswith(b"MATLAB ") and b"MAT-file" in head[:40]


def read_mat(path: Path, request: Request) -> Recording:
    name, variables = _load(limits.read_limited(path, limits.MAX_MAT_BYTES, "a .mat file"), request)
    matrix = variables[name]
    matrix = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    limits.check_channels(len(matrix))
    stated_hz, rows = _description(path, len(matrix))
    position = request.choose_lead([row.name for row in rows], unnamed_are_leads=name == "val")
    row = rows[position]
    values: Floats = matrix[position].astype(np.float64)
    unit = parse_unit(_text(variables, "unit"))
    if row.gain:
        values[values == _NO_SAMPLE] = np.nan
        values, unit = (values - row.baseline) / row.gain, parse_unit(row.unit)
    rate_hz = request.settle_rate(stated_hz or _rate(variables))
    lead_off = np.zeros(len(values), bool)
    spans = zip(
        _numbers(variables, "span_start_s"),
        _numbers(variables, "span_duration_s"),
        _texts(variables, "span_name"),
        strict=False,
    )
    gaps = blank_spans(values, lead_off, rate_hz, [span for span in spans if is_span_name(span[2])])
    marks = tuple(map(Mark, _numbers(variables, "mark_time_s"), _texts(variables, "mark_text")))
    recording = Recording.from_samples(
        values, rate_hz, lead_off, unit=unit, marks=marks, start_time=_start_time(variables)
    )
    line = _numbers(variables, "mv_per_unit")[:1] + _numbers(variables, "zero")[:1]
    scale = Scale(*line) if len(line) == 2 and line[0] else believable_scale(unit, values, request.warn)
    return with_reasons(replace(recording, scale=scale, channel=row.name or _text(variables, "lead")), gaps)


def _load(data: bytes, request: Request) -> tuple[str, Variables]:
    """The name of the signal's array, and the variables that matter. Sizes are checked before loading."""
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise HeartwireError(
            "This .mat file is of version 7.3, which is HDF5. Save it with save(..., '-v7')."
        )
    entries = _guarded(lambda: whosmat(io.BytesIO(data)))
    sizes = {
        name: math.prod(shape) for name, shape, kind in entries if _NUMERIC.fullmatch(kind) or kind == "char"
    }
    arrays = [name for name, shape, kind in entries if _NUMERIC.fullmatch(kind) and len(shape) == 2]
    name = _choose_array(
        [name for name in arrays if name == "val" or sizes[name] >= _FEWEST_SAMPLES], request
    )
    limits.check_samples(sizes[name])
    details = [other for other in sizes if _RATE_NAME.fullmatch(other) or _DETAILS.fullmatch(other)]
    wanted = [name, *(other for other in details if sizes[other] <= limits.MAX_MARKS)]
    loadable = _guarded(lambda: list(set(wanted) - unloadable_names(data)))
    variables = _guarded(lambda: loadmat(io.BytesIO(data), variable_names=loadable))
    matrix = variables.get(name)
    if not (
        isinstance(matrix, np.ndarray) and matrix.dtype.kind in "fiu" and matrix.ndim == 2 and matrix.size
    ):
        raise HeartwireError(f"{name} is damaged, or not an array of real numbers. Save the samples as one.")
    return name, variables


def _guarded(read: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return read()
    except Exception as error:  # SciPy meets damage with a dozen kinds of exception
        raise HeartwireError("The .mat file is truncated or damaged. Copy or save it again.") from error


def _choose_array(names: list[str], request: Request) -> str:
    if request.channel in names:
        name, request.channel = str(request.channel), None
        return name
    untimed = [name for name in names if not _TIME_NAME.fullmatch(name)]
    for claim in ([name for name in names if name == "val"], list(filter(is_ecg, names)), untimed):
        if len(claim) == 1:
            return claim[0]
    if names:
        raise HeartwireError(
            f"There is no array called val. Give --channel the name of one of: {listing(names)}."
        )
    raise HeartwireError("The .mat file holds no array of samples. Save them as a plain array called val.")


def _description(path: Path, count: int) -> tuple[float | None, list[_Row]]:
    """The rate and each row's calibration, from the .hea or .info file that PhysioNet gives with a .mat."""
    rate_hz, rows = None, []
    if (beside := path.with_suffix(".hea")).is_file():
        header = read_header(beside)
        if all(signal.file_name.lower().endswith(".mat") for signal in header.signals):
            rate_hz, rows = header.rate_hz, [_Row(s.name, s.gain, s.baseline, s.unit) for s in header.signals]
    if not rows and (beside := path.with_suffix(".info")).is_file():
        text = decode_text(limits.read_limited(beside, limits.MAX_HEADER_BYTES, "an .info file"))
        rate_hz = float(found[1]) if (found := _INFO_RATE.search(text)) else None
        rows = [
            _Row(name, float(gain), int(base), unit) for name, gain, base, unit in _INFO_ROW.findall(text)
        ]
    if rows and len(rows) != count:
        raise HeartwireError(
            f"{beside.name} describes {len(rows)} signals, but the array has {count}. Move it away."
        )
    return rate_hz, rows or [_Row()] * count


def _numbers(variables: Variables, name: str) -> list[float]:
    array = np.asarray(variables.get(name, ""))
    return (
        array.ravel().astype(float).tolist()
        if array.dtype.kind in "fiu" and (np.abs(array) < 1e15).all()
        else []
    )


def _texts(variables: Variables, name: str) -> list[str]:
    array = np.asarray(variables.get(name, 0))
    return [text.rstrip() for text in array.ravel().tolist()] if array.dtype.kind == "U" else []


def _text(variables: Variables, name: str) -> str:
    return "".join(_texts(variables, name)[:1])


def _rate(variables: Variables) -> float | None:
    rates = {rate for name in variables if _RATE_NAME.fullmatch(name) for rate in _numbers(variables, name)}
    return rates.pop() if len(rates) == 1 else None


def _start_time(variables: Variables) -> datetime | None:
    try:
        start = datetime.fromisoformat(_text(variables, "start_time"))
    except ValueError:
        return None
    return start if 1000 < start.year < 9000 else None


def write_mat(path: Path, recording: Recording, beats: Floats | None) -> None:
    """`val` is one row in the recording's unit, NaN in gaps."""
    from scipy.io import savemat

    variables: Variables = {"val": recording.samples.astype(np.float64), "fs": recording.rate_hz}
    variables |= {"unit": recording.unit, "lead": recording.channel}
    if recording.scale:
        variables |= {"mv_per_unit": float(recording.scale.mv_per_unit), "zero": float(recording.scale.zero)}
    if recording.start_time:
        variables["start_time"] = recording.start_time.isoformat()
    if spans := named_spans(recording):
        variables |= zip(
            ("span_start_s", "span_duration_s", "span_name"),
            map(np.array, zip(*spans, strict=True)),
            strict=True,
        )
    if recording.marks:
        variables["mark_time_s"] = np.array([mark.time_s for mark in recording.marks], float)
        variables["mark_text"] = np.array([one_line(mark.text) or "mark" for mark in recording.marks])
    if beats is not None:
        variables["beat_time_s"] = beats / recording.rate_hz
    with path.open("wb") as file:
        savemat(file, variables, do_compression=True)
