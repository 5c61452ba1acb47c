"""`BeatClasses`: what kind of beat each one is."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from heartwire.beats.arrays import Indices
from heartwire.recording import Flags, Floats

CLASSES = ("N", "S", "V", "Q")
Letters = NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class BeatClasses:
    """One entry a beat in every array."""

    labels: Letters
    """N for normal, S for supraventricular ectopic, V for ventricular, Q for paced or unsure."""
    family: Indices
    """Beats of one shape share a number, and 0 is the largest family. -1 is for a beat that is in none."""
    certainty: Floats
    """The classifier's estimate, 0 to 1, of the chance that the label is right. Low for an unsure Q."""
    paced: Flags

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, chosen: slice | Flags | Indices) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))
