"""All that is known about each beat, as columns."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.results import Labels
from heartwire.recording import Flags, Floats


@dataclass(frozen=True, eq=False)
class BeatTable:
    times_s: Floats
    linked: Flags
    """True if only usable signal lies between this beat and the one before."""
    upright: Flags
    precise: Flags
    """True if it is timed well enough for HRV."""
    labels: Labels
    family: NDArray[np.int64]
    certainty: Floats
    paced: Flags
    af: Flags
    """True if the interval that ends here is AF-like."""
    reviewed: Flags

    @classmethod
    def plain(cls, times_s: Floats, **columns: np.ndarray) -> Self:
        """Normal, sure and unlinked beats, but for the `columns` that are given."""
        count = len(times_s)
        defaults = {name: np.zeros(count, bool) for name in ("linked", "paced", "af", "reviewed")} | {
            "upright": np.ones(count, bool),
            "precise": np.ones(count, bool),
            "labels": np.full(count, "N"),
            "family": np.full(count, -1),
            "certainty": np.ones(count),
        }
        return cls(times_s, **(defaults | columns))

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def __add__(self, other: Self) -> Self:
        names = [column.name for column in fields(self)]
        return type(self)(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))

    def between(self, start_s: float, stop_s: float) -> Self:
        part = self[slice(*np.searchsorted(self.times_s, (start_s, stop_s)))]
        return replace(part, linked=part.linked & (np.arange(len(part)) > 0))
