"""What ties corrections to a recording: a hash of its signal, whatever the file is called."""

import hashlib
from dataclasses import dataclass
from typing import Self

import numpy as np

from heartwire.recording import Recording, true_runs

_PIECE_SAMPLES = 1 << 20


@dataclass(frozen=True)
class Fingerprint:
    """Part of the file's format: a change here would part every stored correction from its recording."""

    samples: int
    """How much of the recording the hash covers. One that has grown since still matches."""
    sha256: str

    @classmethod
    def of(cls, recording: Recording, samples: int | None = None) -> Self:
        """Of each valid sample as a little-endian float32, and of where the runs of them start and stop."""
        samples = recording.length if samples is None else samples
        values, edges = hashlib.sha256(), hashlib.sha256()
        if recording.beat_log is not None:
            indices = np.rint(recording.beat_log.times_s * recording.rate_hz).astype("<i8")
            values.update(indices[indices <= samples].tobytes())
        run_stop = -1
        for part in recording.parts:
            for first in range(0, min(len(part.samples), samples - part.start), _PIECE_SAMPLES):
                piece = slice(first, min(first + _PIECE_SAMPLES, samples - part.start))
                valid, held = part.valid[piece], part.samples[piece]
                with np.errstate(over="ignore"):
                    values.update((held if valid.all() else held[valid]).astype("<f4").tobytes())
                for start, stop in (true_runs(valid) + part.start + first).tolist():
                    if start != run_stop:
                        edges.update(f"{run_stop},{start},".encode())
                    run_stop = stop
        edges.update(str(run_stop).encode())
        return cls(samples, hashlib.sha256(values.digest() + edges.digest()).hexdigest())
