"""One pass over the raw samples: levels for each quarter second, and a light copy to judge beats on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heartwire.analysis.quality.rails import Rails, find_rails
from heartwire.dsp.hum import MAINS_HZ, Hum, find_hum, notch_section
from heartwire.jit import jit
from heartwire.recording import AdcRange, Flags, Floats, Part

CELL_S = 0.25
SLOPE_RATE_HZ = 125
DELAY_S = 0.015  # of the slope behind the samples, from its filters

_WORKING_RATE_HZ = 200
_WIDE_NOTCH_HZ = 14.0  # takes out hum that uneven sampling has smeared
_NARROW_NOTCH_HZ = 3.0
_WIDE_NOTCHES_FROM_HZ = 125  # the lowest rate that holds 60 Hz unfolded
_SLOPE_CUTOFF_HZ = 18.0  # keeps the QRS complex, and makes it look the same at any sample rate from 50 Hz
_LOUDEST_CELLS = 16


@dataclass(frozen=True, eq=False)
class Cells:
    """One value for each cell of `length` samples."""

    length: int
    present: Floats
    """The number of valid samples."""
    low: Floats
    high: Floats
    clipped: Floats
    """The number of samples at a rail."""
    clip_events: Floats
    """How often the signal reached a rail."""
    hum: Floats
    """The amplitude of what the notches took out."""


@dataclass(frozen=True, eq=False)
class Survey:
    cells: Cells
    hum: Hum | None
    sample_rate_hz: float
    slope: Floats
    """The change in each step of a 125 Hz copy, without hum, below 18 Hz. Zero in gaps."""
    roughness: Floats
    """The size of the changes above 18 Hz, on the same axis."""

    @property
    def cell_s(self) -> float:
        return self.cells.length / self.sample_rate_hz

    def clipped_s(self, times_s: Floats) -> Floats:
        """The time spent at a rail up to each of these times, to within a cell."""
        totals_s = np.append(0, np.cumsum(self.cells.clipped)) / self.sample_rate_hz
        return np.interp(times_s, np.arange(len(totals_s)) * self.cell_s, totals_s)

    def by_cell(self, values: Floats, reduce: np.ufunc) -> Floats:
        """One value for each cell, from values on the slope's axis."""
        starts = np.arange(len(self.cells.present)) * (self.cell_s * SLOPE_RATE_HZ)
        return reduce.reduceat(values, starts.astype(np.int64))


def cell_length(rate_hz: float) -> int:
    group = _group(rate_hz)
    return group * max(1, round(CELL_S * rate_hz / group))


def survey(part: Part, rate_hz: float, adc: AdcRange | None) -> Survey:
    group, length = _group(rate_hz), cell_length(rate_hz)
    working_hz, per_cell = rate_hz / group, length // group
    count = -(-len(part.samples) // length)
    changes = np.zeros(count * per_cell)
    _changes(part.samples, part.valid, group, changes)

    hum = find_hum(part.samples, rate_hz)
    sections = np.array([*_notches(hum, working_hz), _low_pass(_SLOPE_CUTOFF_HZ, working_hz)])
    slope, roughness = np.zeros((2, int(len(changes) * SLOPE_RATE_HZ / working_hz) + 1))
    removed = np.empty(count)
    _filter(changes, sections, working_hz / SLOPE_RATE_HZ, slope, roughness, removed)
    change_per_unit = 2 * abs(np.sin(np.pi * (hum.frequency_hz if hum else 55) / working_hz))
    hum_sizes = np.sqrt(removed * 2 / per_cell) / max(change_per_unit, 0.1)
    if hum is None and count > 8 * _LOUDEST_CELLS:  # it may have come and gone between the places looked at
        first = length * int(np.argmax(np.convolve(hum_sizes, np.ones(_LOUDEST_CELLS), "valid")))
        hum = find_hum(part.samples[first : first + length * _LOUDEST_CELLS], rate_hz)

    present, low, high, clipped, clip_events = _cell_levels(part, length, find_rails(part, adc))
    cells = Cells(length, present, low, high, clipped, clip_events, hum_sizes)
    return Survey(cells, hum, rate_hz, slope, roughness)


def _group(rate_hz: float) -> int:
    return max(1, int(rate_hz // _WORKING_RATE_HZ))


def _notches(hum: Hum | None, rate_hz: float) -> list[Floats]:
    """Always two sections. At a low rate hum may lie among the heart's waves, so only a line found goes."""
    if rate_hz >= _WIDE_NOTCHES_FROM_HZ:
        return [notch_section(mains_hz, rate_hz, _WIDE_NOTCH_HZ) for mains_hz in MAINS_HZ]
    unchanged = np.array([1.0, 0, 0, 1, 0, 0])
    return [notch_section(hum.frequency_hz, rate_hz, _NARROW_NOTCH_HZ) if hum else unchanged, unchanged]


def _low_pass(cutoff_hz: float, rate_hz: float) -> Floats:
    """Of second order, designed here because importing SciPy takes longer than most analyses.

    At low rates a Butterworth filter rings enough to make a step look like a QRS, so it is damped more.
    """
    damping = 2**0.5 if rate_hz > 6 * cutoff_hz else 2.0
    k = np.tan(np.pi * min(cutoff_hz / rate_hz, 0.25))
    k2 = k * k
    section = np.array([k2, 2 * k2, k2, 1 + damping * k + k2, 2 * k2 - 2, 1 - damping * k + k2])
    return section / section[3]


@jit
def _filter(
    changes: Floats, sections: Floats, stride: float, slope: Floats, roughness: Floats, removed: Floats
) -> None:
    """Two notches, a low-pass and the change of rate, in one pass. `removed`: each cell's notched energy."""
    a, b, c = sections[0], sections[1], sections[2]
    per_cell = len(changes) // len(removed)
    x1 = x2 = u1 = u2 = v1 = v2 = y1 = y2 = 0.0
    written, due = 0, 0.0
    for cell in range(len(removed)):
        energy = 0.0
        for i in range(cell * per_cell, (cell + 1) * per_cell):
            x = changes[i] + 1e-100  # keeps a flat stretch from decaying into slow subnormal numbers
            u = a[0] * x + a[1] * x1 + a[2] * x2 - a[5] * u2 - a[4] * u1
            v = b[0] * u + b[1] * u1 + b[2] * u2 - b[5] * v2 - b[4] * v1
            y = c[0] * v + c[1] * v1 + c[2] * v2 - c[5] * y2 - c[4] * y1
            energy += (x - v) ** 2
            while due <= i and written < len(slope):
                slope[written] = (y + (i - due) * (y1 - y)) * stride
                roughness[written] = abs(v - y) * stride
                written += 1
                due = written * stride
            x2, x1, u2, u1, v2, v1, y2, y1 = x1, x, u1, u, v1, v, y1, y
        removed[cell] = energy


def _cell_levels(part: Part, cell: int, rails: Rails) -> tuple[Floats, ...]:
    """In the order of the fields of `Cells`."""
    starts = np.arange(0, len(part.samples), cell)
    if part.valid.all():
        samples, present = part.samples, np.minimum(cell, len(part.samples) - starts).astype(np.float64)
    else:
        samples = np.where(part.valid, part.samples, np.nan)
        present = np.add.reduceat(part.valid, starts, dtype=np.float64)
    low = np.fmin(np.fmin.reduceat(samples, starts).astype(np.float64), np.inf)
    high = np.fmax(np.fmax.reduceat(samples, starts).astype(np.float64), -np.inf)
    clipped, events = np.zeros((2, len(starts)))
    _count_clipping(
        samples, cell, np.flatnonzero((low <= rails.low) | (high >= rails.high)), *rails, clipped, events
    )
    return present, low, high, clipped, events


@jit
def _count_clipping(
    samples: Floats,
    cell: int,
    touching: NDArray[np.int64],
    low: float,
    high: float,
    clipped: Floats,
    events: Floats,
) -> None:
    """For each of the cells `touching` a rail: its samples at one, and how often the signal got there."""
    for index in touching:
        first = index * cell
        was_clipped = first > 0 and (samples[first - 1] <= low or samples[first - 1] >= high)
        count = arrivals = 0
        for value in samples[first : first + cell]:
            at_rail = (value <= low) | (value >= high)
            count += at_rail
            arrivals += at_rail > was_clipped
            was_clipped = at_rail
        clipped[index], events[index] = count, arrivals


@jit
def _changes(samples: Floats, valid: Flags, group: int, changes: Floats) -> None:
    """Fill `changes` with the steps between the means of groups, and zero where one is not whole."""
    last_total = np.nan
    for index in range(len(samples) // group):
        total, whole = 0.0, True
        for i in range(np.uint64(index * group), np.uint64((index + 1) * group)):
            total += samples[i]
            whole &= valid[i]
        total = total if whole else np.nan
        change = (total - last_total) / group
        changes[index] = change if np.isfinite(change) else 0.0
        last_total = total
