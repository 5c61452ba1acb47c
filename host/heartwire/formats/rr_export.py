"""RR intervals as Kubios reads them: one a line, in milliseconds, with no heading."""

from pathlib import Path

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.recording import Floats, Recording, true_runs


def intervals_between(beats: Floats, recording: Recording) -> Floats:
    """Milliseconds from each beat to the next, except across a gap or lead-off."""
    breaks = [true_runs(part.valid, value=False)[:, 0] + part.start for part in recording.parts]
    breaks.append(np.array([part.stop for part in recording.parts]))
    stretch = np.searchsorted(np.sort(np.concatenate(breaks)), beats, side="right")
    return np.diff(beats)[np.diff(stretch) == 0] * 1000 / recording.rate_hz


def write_intervals(path: Path, intervals_ms: Floats, beat_count: int) -> list[str]:
    """Returns what the file could not keep."""
    if not len(intervals_ms):
        raise HeartwireError(
            "There are no RR intervals to write: no two neighbouring beats were found. "
            "`heartwire analyze` says what is wrong with the signal."
        )
    path.write_bytes("".join(f"{interval_ms:.3f}\n" for interval_ms in intervals_ms.tolist()).encode())
    left_out = beat_count - 1 - len(intervals_ms)
    if left_out <= 0:
        return []
    return [
        f"{left_out} interval(s) across gaps or unusable signal were left out; the file does not show where."
    ]
