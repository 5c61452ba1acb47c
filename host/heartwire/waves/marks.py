"""`Waves`: where each beat's P wave, QRS complex and T wave lie."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from heartwire.recording import Floats

MARKS = ("p_on_s", "p_peak_s", "p_off_s", "qrs_on_s", "qrs_off_s", "t_peak_s", "t_off_s")
"""Those that the network places, in the order of its outputs."""


@dataclass(frozen=True, eq=False)
class Waves:
    """Times in seconds, with an entry for each beat. NaN means that the wave is absent or unsure."""

    r_s: Floats
    p_on_s: Floats
    p_peak_s: Floats
    p_off_s: Floats
    qrs_on_s: Floats
    qrs_off_s: Floats
    t_peak_s: Floats
    t_off_s: Floats

    @classmethod
    def from_table(cls, r_s: Floats, marks_s: Floats) -> Self:
        """`marks_s` has a row for each beat, and a column for each of `MARKS`."""
        return cls(r_s, *np.ascontiguousarray(marks_s.T))

    def table(self) -> Floats:
        return np.column_stack([getattr(self, name) for name in MARKS])

    def shifted(self, by_s: float) -> Self:
        return type(self)(*(getattr(self, field.name) + by_s for field in fields(self)))

    def __len__(self) -> int:
        return len(self.r_s)

    @property
    def p_ms(self) -> Floats:
        return 1000 * (self.p_off_s - self.p_on_s)

    @property
    def pr_ms(self) -> Floats:
        return 1000 * (self.qrs_on_s - self.p_on_s)

    @property
    def qrs_ms(self) -> Floats:
        return 1000 * (self.qrs_off_s - self.qrs_on_s)

    @property
    def qt_ms(self) -> Floats:
        return 1000 * (self.t_off_s - self.qrs_on_s)
