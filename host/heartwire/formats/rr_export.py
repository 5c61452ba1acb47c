"""Writing RR intervals: as Kubios reads them, with or without times, and as a table."""

from pathlib import Path

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.recording import Flags, Floats, Recording, true_runs


def linked_beats(beats: Floats, recording: Recording) -> Flags:
    """For each beat but the first, whether no gap or lead-off lies between it and the one before."""
    if log := recording.beat_log:
        after = np.flatnonzero(~log.linked[1:]) + 1
        breaks = [(log.times_s[after - 1] + log.times_s[after]) / 2 * recording.rate_hz]
    else:
        breaks = [true_runs(part.valid, value=False)[:, 0] + part.start for part in recording.parts]
        breaks.append(np.array([part.stop for part in recording.parts]))
    return np.diff(np.searchsorted(np.sort(np.concatenate(breaks)), beats, side="right")) == 0


def intervals_between(beats: Floats, recording: Recording) -> Floats:
    """Milliseconds from each beat to the next, except across a gap or lead-off."""
    return np.diff(beats)[linked_beats(beats, recording)] * 1000 / recording.rate_hz


def write_intervals(path: Path, intervals_ms: Floats, beat_count: int) -> list[str]:
    """Kubios's type 1: one a line, in milliseconds. Returns what the file could not keep."""
    _write_rows(path, "", [f"{interval_ms:.3f}" for interval_ms in intervals_ms.tolist()])
    left_out = beat_count - 1 - len(intervals_ms)
    if left_out <= 0:
        return []
    return [
        f"{left_out} interval(s) across gaps or unusable signal were left out; the file does not show where. "
        "Add --times (times=True in Python) to keep the gaps."
    ]


def write_timed_intervals(path: Path, times_s: Floats, intervals_ms: Floats) -> None:
    """Kubios's type 2: the time of the beat that ends each interval, then the interval, both in seconds."""
    pairs = zip(times_s.tolist(), intervals_ms.tolist(), strict=True)
    _write_rows(path, "", [f"{time_s:.6f}\t{interval_ms / 1000:.6f}" for time_s, interval_ms in pairs])


def write_interval_table(path: Path, times_s: Floats, intervals_ms: Floats) -> None:
    pairs = zip(times_s.tolist(), intervals_ms.tolist(), strict=True)
    _write_rows(path, "time_s,rr_ms\n", [f"{time_s:.6f},{interval_ms:.3f}" for time_s, interval_ms in pairs])


def _write_rows(path: Path, heading: str, rows: list[str]) -> None:
    if not rows:
        raise HeartwireError(
            "There are no RR intervals to write: no two neighbouring beats were found. "
            "`heartwire analyze` says what is wrong with the signal."
        )
    path.write_bytes((heading + "\n".join(rows) + "\n").encode())
