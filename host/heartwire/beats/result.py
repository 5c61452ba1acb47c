"""`Beats`: where the beats are, and what each looks like."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.recording import Flags, Floats


@dataclass(frozen=True, eq=False)
class Beats:
    """One entry a beat in every array, in order of time."""

    indices: Indices
    """The sample nearest to the R peak. It never lies in a gap."""
    times_s: Floats
    """The time of the R peak from sample 0, finer than a sample."""
    heights: Floats
    """The marked peak above its surroundings, in the signal's unit; negative where it points down."""
    widths_s: Floats
    """The width of the marked peak at half its height. This is less than the QRS duration."""
    similarity: Floats
    """Correlation, -1 to 1, with the commonest recent beat. Ectopic beats and noise score low."""
    confidence: Floats
    """The detector's estimate, 0.5 to 1, of the chance that this is a beat."""

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, chosen: slice | Flags | Indices) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def polarity(self) -> int:
        """1 if most beats point up, -1 if most point down, 0 with no beats."""
        if len(self) == 0:
            return 0
        return 1 if 2 * np.count_nonzero(self.heights > 0) >= len(self) else -1

    @classmethod
    def join(cls, batches: Sequence[Self]) -> Self:
        """The batches end to end. With none, an empty result."""
        if len(batches) == 1:
            return batches[0]
        if not batches:
            return cls(np.empty(0, np.int64), *(np.empty(0) for _ in fields(cls)[1:]))
        return cls(
            *(np.concatenate([getattr(batch, field.name) for batch in batches]) for field in fields(cls))
        )
