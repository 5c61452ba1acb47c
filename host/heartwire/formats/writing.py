"""`write`: choose the format by the file's extension, and put all its files in place or none."""

import os
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from heartwire.errors import HeartwireError
from heartwire.files import atomic_output, check_writable
from heartwire.formats.edf.write import write_edf
from heartwire.formats.mat import write_mat
from heartwire.formats.rr_export import intervals_between, write_intervals
from heartwire.formats.text.export import write_csv, write_lines
from heartwire.formats.wfdb.write import record_files, write_wfdb
from heartwire.recording import Floats, Recording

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
) -> Written:
    """Write a recording in the format that the extension names.

    `beats` are sample indices, whole or not, for WFDB, .mat and .rr. `rr_ms` replaces the intervals that an
    .rr file would take from them. `codec` is for .hwr.
    """
    target = plan_output(Path(path), force)
    if recording.length == 0:
        raise HeartwireError("The recording has no samples, so there is nothing to write.")
    indices = None if beats is None else _checked_beats(beats, recording)
    # The first file is the last to be put in place, so a WFDB header never stands without its data.
    with ExitStack() as stack:
        paths = [stack.enter_context(atomic_output(file, force)) for file in target.files]
        losses: list[str] = []
        match target.format:
            case "csv":
                losses = write_csv(paths[0], recording)
            case "lines":
                losses = write_lines(paths[0], recording)
            case "edf" | "bdf":
                losses = write_edf(paths[0], recording, sample_bytes=2 if target.format == "edf" else 3)
            case "wfdb":
                losses = write_wfdb(paths, target.files[0].stem, recording, indices)
            case "mat":
                write_mat(paths[0], recording, indices)
            case "rr":
                losses = _write_rr(paths[0], recording, indices, rr_ms)
            case "hwr":
                losses = _write_hwr(paths[0], recording, codec)
    return Written(target.files, tuple(losses))


def _checked_beats(beats: ArrayLike, recording: Recording) -> Floats:
    indices = np.asarray(beats)
    if (
        indices.dtype.kind not in "fiu"
        or indices.ndim != 1
        or not ((indices >= 0) & (indices < recording.length)).all()
    ):
        raise HeartwireError(
            f"The beats must be sample indices from 0 to {recording.length - 1}, as find_beats gives."
        )
    return np.unique(indices).astype(np.float64)


def _write_rr(path: Path, recording: Recording, beats: Floats | None, rr_ms: ArrayLike | None) -> list[str]:
    if rr_ms is not None:
        return write_intervals(
            path, np.asarray(rr_ms, np.float64).ravel(), 0 if beats is None else len(beats)
        )
    if beats is None:
        raise HeartwireError("RR intervals need beats. Pass beats=heartwire.find_beats(samples, rate_hz).")
    return write_intervals(path, intervals_between(beats, recording), len(beats))


def _write_hwr(path: Path, recording: Recording, codec: "str | CodecSettings") -> list[str]:
    # These load Numba, which no other format needs.
    from heartwire.codec import CodecSettings
    from heartwire.formats.hwr_export import write_stream

    return write_stream(path, recording, CodecSettings.make(codec) if isinstance(codec, str) else codec)
