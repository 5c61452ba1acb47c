"""MATLAB files of every version: PhysioNet's kind, with the samples in `val`, and saved workspaces."""

import io
import math
import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.beat_export import Beats
from heartwire.formats.charsets import decode_text
from heartwire.formats.hdf5 import HDF5_MAGIC, load_hdf5
from heartwire.formats.labels import is_ecg, one_line
from heartwire.formats.mat_tags import is_version_4, survey_variables
from heartwire.formats.named_arrays import Arrays, Row, flatten, read_arrays, signal_names
from heartwire.formats.placement import named_spans
from heartwire.formats.request import Request
from heartwire.formats.wfdb.header import read_header
from heartwire.recording import Floats, Recording

_INFO_RATE = re.compile(r"Sampling frequency:\s*(\d{1,9}(?:\.\d+)?)")
_INFO_ROW = re.compile(
    r"(?m)^ *\d+[\t ]+(\S.{0,80}?)[\t ]+(\d{1,12}(?:\.\d+)?)[\t ]+(-?\d{1,12})[\t ]+(\S+) *$"
)

_DAMAGED = "The .mat file is truncated or damaged. Copy or save it again."


def is_mat(head: bytes) -> bool:
    return (head.startswith(b"MATLAB ") and b"MAT-file" in head[:40]) or _is_hdf5(head)


def _is_hdf5(head: bytes) -> bool:
    return head.startswith((HDF5_MAGIC, b"MATLAB 7.3")) or head[512:].startswith(HDF5_MAGIC)


def read_mat(path: Path, request: Request) -> Recording:
    with path.open("rb") as file:
        variables, objects = load_hdf5(path) if _is_hdf5(file.read(1024)) else _load(path)
    arrays = _with_channels_apart(flatten(variables))
    if objects and _needs_objects(arrays, objects, request):
        from heartwire.formats.mat_objects import load_objects

        arrays = load_objects(path, objects)
    return read_arrays(arrays, request, partial(_description, path))


def _load(path: Path) -> tuple[dict[str, Any], list[str]]:
    """The variables of a file up to version 7, and the names of its objects. Sizes are checked first."""
    from scipy.io import loadmat, whosmat

    data = limits.read_limited(path, limits.MAX_MAT_BYTES, "a .mat file")
    if is_version_4(data):
        shapes = {name: shape for name, shape, _ in _guarded(lambda: whosmat(io.BytesIO(data)))}
        if sum(map(math.prod, shapes.values())) > len(data):
            raise HeartwireError(_DAMAGED)
        names, objects = list(shapes), []
    else:
        survey = _guarded(lambda: survey_variables(data))
        names, objects = list(set(survey.loadable) - set(survey.unloadable)), survey.objects
        if spoilt := [name for name in survey.unloadable if name == "val" or is_ecg(name)]:
            raise HeartwireError(
                f"{spoilt[0]} is damaged, or not an array of real numbers. Save the samples as one."
            )
    variables = _guarded(lambda: loadmat(io.BytesIO(data), variable_names=list(names)))
    return {name: value for name, value in variables.items() if name in names}, objects


def _guarded(read: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return read()
    except HeartwireError:
        raise
    except Exception as error:  # SciPy meets damage with a dozen kinds of exception
        raise HeartwireError(_DAMAGED) from error


def _needs_objects(arrays: Arrays, objects: list[str], request: Request) -> bool:
    """Objects are slow to read, and most are only a date or a note beside the samples."""
    plain = signal_names(arrays)
    asked = str(request.channel).partition(".")[0] in objects and request.channel not in plain
    return not plain or asked or (any(map(is_ecg, objects)) and not any(map(is_ecg, plain)))


def _with_channels_apart(arrays: Arrays) -> Arrays:
    """LabChart lays its channels end to end in one array. This takes each one's first block."""
    try:
        data = arrays["data"].ravel()
        starts, ends, rates = (
            np.atleast_2d(arrays[name])[:, 0] for name in ("datastart", "dataend", "samplerate")
        )
        return {
            f"{title.strip()}.{name}": value
            for title, start, end, rate in zip(arrays["titles"].ravel(), starts, ends, rates, strict=True)
            for name, value in ((title.strip(), data[int(start) - 1 : int(end)]), ("fs", np.asarray(rate)))
        }
    except (KeyError, ValueError, AttributeError, OverflowError):
        return arrays


def _description(path: Path, count: int) -> tuple[float | None, list[Row]]:
    """The rate and each row's calibration, from the .hea or .info file that PhysioNet gives with a .mat."""
    rate_hz, rows = None, []
    if (beside := path.with_suffix(".hea")).is_file():
        header = read_header(beside)
        if all(signal.file_name.lower().endswith(".mat") for signal in header.signals):
            rate_hz, rows = header.rate_hz, [Row(s.name, s.gain, s.baseline, s.unit) for s in header.signals]
    if not rows and (beside := path.with_suffix(".info")).is_file():
        text = decode_text(limits.read_limited(beside, limits.MAX_HEADER_BYTES, "an .info file"))
        rate_hz = float(found[1]) if (found := _INFO_RATE.search(text)) else None
        rows = [Row(name, float(gain), int(base), unit) for name, gain, base, unit in _INFO_ROW.findall(text)]
    if rows and len(rows) != count:
        raise HeartwireError(
            f"{beside.name} describes {len(rows)} signals, but the array has {count}. Move it away."
        )
    return rate_hz, rows


def write_mat(path: Path, recording: Recording, beats: Floats | None, found: Beats | None = None) -> None:
    """`val` is one row in the recording's unit, NaN in gaps. An RR file has `rr_ms` and `time_s` instead."""
    from scipy.io import savemat

    variables: dict[str, Any] = {}
    if recording.beat_log and found:
        variables |= {"rr_ms": found.rr_ms, "time_s": found.rr_times_s}
    else:
        variables |= {"val": recording.samples.astype(np.float64), "fs": recording.rate_hz}
        variables |= {"unit": recording.unit, "lead": recording.channel}
    if recording.scale:
        variables |= {"mv_per_unit": float(recording.scale.mv_per_unit), "zero": float(recording.scale.zero)}
    if start := recording.start_time or recording.start_clock:
        variables["start_time"] = start.isoformat()
    if recording.drift_ppm is not None:
        variables["drift_ppm"] = recording.drift_ppm
    if recording.timing_caveat:
        variables["timing_caveat"] = recording.timing_caveat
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
    if found and found.classes is not None:
        variables["beat_class"] = found.classes
    with path.open("wb") as file:
        savemat(file, variables, do_compression=True)
