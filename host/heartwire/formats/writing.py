"""`write`: choose the format by the file's extension, and put all its files in place or none."""

import os
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from heartwire.errors import HeartwireError
from heartwire.files import atomic_output, check_writable
from heartwire.formats.beat_export import Beats, gather_beats
from heartwire.formats.edf.write import write_edf
from heartwire.formats.mat import write_mat
from heartwire.formats.rr_export import write_interval_table, write_intervals, write_timed_intervals
from heartwire.formats.text.export import write_csv, write_lines
from heartwire.formats.wfdb.write import record_files, write_wfdb
from heartwire.recording import Recording

if TYPE_CHECKING:
    from heartwire.codec import CodecSettings

_FORMATS = {
    ".csv": "csv",
    ".txt": "lines",
    ".edf": "edf",
    ".bdf": "bdf",
    ".hea": "wfdb",
    ".dat": "wfdb",
    ".mat": "mat",
    ".rr": "rr",
    ".hwr": "hwr",
}
# The details that each kind of file has no place for. Intervals are written with the drift taken out.
_DROPS = {
    "csv": ("clock", "caveat"),
    "lines": ("clock", "drift", "caveat"),  # its own warning names the rest
    "hwr": ("clock", "drift", "caveat"),
    **dict.fromkeys(("edf", "bdf"), ("caveat",)),
    **dict.fromkeys(("rr", "timed rr", "rr table"), ("start", "clock", "marks", "caveat")),
}


@dataclass(frozen=True)
class Target:
    format: str
    files: tuple[Path, ...]

    @property
    def keeps_beats(self) -> bool:
        return self.format in ("wfdb", "mat", "rr")


@dataclass(frozen=True)
class Written:
    files: tuple[Path, ...]
    warnings: tuple[str, ...]
    """What the format could not keep."""


def plan_output(path: Path, force: bool = False) -> Target:
    """The format and the files that a name stands for. Refuses them before any work is spent."""
    kind = "rr" if path.name.lower().endswith(".rr.txt") else _FORMATS.get(path.suffix.lower())
    if kind is None:
        raise HeartwireError(
            f"The extension of {path.name or path} names no format that Heartwire writes. "
            "Use .csv, .txt (one count a line), .edf, .bdf, .hea (WFDB), .mat, .rr (for Kubios) or .hwr."
        )
    files = record_files(path) if kind == "wfdb" else (path,)
    for file in files:
        check_writable(file, force)
    return Target(kind, files)


def write(
    path: str | os.PathLike[str],
    recording: Recording,
    *,
    force: bool = False,
    beats: ArrayLike | None = None,
    rr_ms: ArrayLike | None = None,
    codec: "str | CodecSettings" = "adm3",
    classes: ArrayLike | None = None,
    rr_times_s: ArrayLike | None = None,
    times: bool = False,
) -> Written:
    """Write a recording in the format that the extension names.

    `beats` are sample indices, whole or not, for WFDB, .mat and .rr, and `classes` are their N, S, V or Q.
    `rr_ms` replaces the intervals that would be taken from them, and `rr_times_s` says when each ends. With
    `times`, an .rr file gives those times too, and so keeps its gaps. `codec` is for .hwr.
    """
    target = plan_output(Path(path), force)
    if recording.length == 0:
        raise HeartwireError("The recording has no samples, so there is nothing to write.")
    kind = _kind_for(target, recording, times)
    found = gather_beats(recording, beats, classes, rr_ms, rr_times_s)
    indices = found.indices if found and (beats is not None or recording.beat_log) else None
    # The first file is the last to be put in place, so a WFDB header never stands without its data.
    with ExitStack() as stack:
        paths = [stack.enter_context(atomic_output(file, force)) for file in target.files]
        losses: list[str] = []
        match kind:
            case "csv":
                losses = write_csv(paths[0], recording)
            case "lines":
                losses = write_lines(paths[0], recording)
            case "edf" | "bdf":
                losses = write_edf(paths[0], recording, sample_bytes=2 if kind == "edf" else 3)
            case "wfdb":
                labels = found.classes if found else None
                losses = write_wfdb(paths, target.files[0].stem, recording, indices, labels)
            case "mat":
                write_mat(paths[0], recording, indices, found)
            case "rr" | "timed rr" | "rr table":
                losses = _write_rr(paths[0], kind, found)
            case "hwr":
                losses = _write_hwr(paths[0], recording, codec)
    return Written(target.files, (*losses, *_dropped_details(recording, kind)))


def _kind_for(target: Target, recording: Recording, times: bool) -> str:
    kind = target.format
    if recording.beat_log:
        if kind in ("edf", "bdf", "hwr"):
            recording.require_ecg(f"A .{kind} file")
        kind = {"lines": "rr", "csv": "rr table"}.get(kind, kind)
    if times and kind != "rr":
        raise HeartwireError("Only an .rr file may be written with or without times. Leave out --times.")
    return "timed rr" if times else kind


def _write_rr(path: Path, kind: str, beats: Beats | None) -> list[str]:
    if beats is None:
        raise HeartwireError("RR intervals need beats. Pass beats=heartwire.find_beats(samples, rate_hz).")
    if kind == "rr":
        return write_intervals(path, beats.rr_ms, len(beats.indices))
    (write_timed_intervals if kind == "timed rr" else write_interval_table)(
        path, beats.rr_times_s, beats.rr_ms
    )
    return []


def _dropped_details(recording: Recording, kind: str) -> list[str]:
    drift_ppm = recording.drift_ppm or 0.0
    details = {
        "start": recording.start_time and "the start time",
        "clock": recording.start_clock and "the time of day at the start",
        "drift": drift_ppm
        and f"the clock's drift of {drift_ppm:.1f} ppm ({abs(drift_ppm) * 0.0864:.1f} s a day)",
        "marks": recording.marks and "the marks",
        "caveat": recording.timing_caveat and "the warning that its timing is too unsure for HRV",
    }
    dropped = [words for name, words in details.items() if words and name in _DROPS.get(kind, ())]
    return [f"The file does not keep {', '.join(dropped)}. A .mat file would."] if dropped else []


def _write_hwr(path: Path, recording: Recording, codec: "str | CodecSettings") -> list[str]:
    # These load Numba, which no other format needs.
    from heartwire.codec import CodecSettings
    from heartwire.formats.hwr_export import write_stream

    return write_stream(path, recording, CodecSettings.make(codec) if isinstance(codec, str) else codec)
