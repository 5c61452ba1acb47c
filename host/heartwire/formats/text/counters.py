"""A column that numbers the rows, and so shows which were lost."""

import math

import numpy as np

from heartwire.formats.placement import Indices
from heartwire.formats.text.numbers import NumberStyle
from heartwire.formats.text.roles import steps_of
from heartwire.formats.text.table import Column
from heartwire.formats.time_units import named_unit_s
from heartwire.timebase.clock_faults import strays
from heartwire.timebase.stamp_series import BLOCK_ROWS


def counts_rows(column: Column) -> bool:
    if not isinstance(column.style, NumberStyle) or named_unit_s(column.name):
        return False
    steps = steps_of(column.values)
    return (
        len(steps) > 1 and (steps == 1).mean() > 0.7 and (steps == 0).mean() < 0.01 and not (steps % 1).any()
    )


def lost_rows(counter: Column | None) -> tuple[Indices, Indices]:
    """The rows that follow a loss, and how many were lost before each."""
    if counter is None:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    readable = np.isfinite(counter.values) & ~strays(counter.values, 1.5)
    found = []
    last = np.empty(0, np.int64)
    for start in range(0, len(readable), BLOCK_ROWS):
        rows = np.append(last, start + np.flatnonzero(readable[start : start + BLOCK_ROWS]))
        steps = np.diff(counter.values[rows].astype(np.float64))
        odd = (steps != np.diff(rows)) & (steps != 0)
        found.append((rows[1:][odd], (steps - np.diff(rows))[odd]))
        last = rows[-1:]
    rows, extra = (np.concatenate(column) for column in zip(*found, strict=True))
    if (back := extra < 0).any():
        # A counter that turns back wraps if it does so at its top; otherwise the board restarted.
        modulus = float(
            counter.values.max(where=readable, initial=-np.inf)
            - counter.values.min(where=readable, initial=np.inf)
            + 1
        )
        wraps = ((extra[back] == -modulus).mean() > 0.5 and math.log2(modulus) % 1 == 0) or back.sum() > 2
        extra = np.where(back, extra % modulus if wraps else 0, extra)
    return rows[extra >= 1], np.minimum(extra[extra >= 1], 1e15).astype(np.int64)
