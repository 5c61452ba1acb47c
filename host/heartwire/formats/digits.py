"""Turning samples back into a converter's whole numbers, for the formats that store those."""

from dataclasses import dataclass

import numpy as np

from heartwire.formats.packing import Integers
from heartwire.recording import MV_PER_UNIT, Floats, Recording, Scale

_BLOCK = 1 << 20
_FEWEST_STEPS = 200
_TOLERANCE_STEPS = 1e-3


@dataclass(frozen=True)
class Grid:
    """A sample is `origin + step * digit`. Digits `low` to `high` hold the signal and the ADC's range."""

    origin: float
    step: float
    low: int
    high: int
    exact: bool
    """False if the samples have to be rounded to lie on it."""

    def value(self, digit: float) -> float:
        return self.origin + self.step * digit

    def losses(self, unit: str) -> list[str]:
        size = f"{abs(self.step):.3g} {unit}".rstrip()
        return [] if self.exact else [f"The samples were rounded to steps of {size}."]

    def digits(self, samples: Floats, missing: int) -> Integers:
        digits = np.empty(len(samples), np.int32)
        for at in range(0, len(samples), _BLOCK):
            block = np.rint((samples[at : at + _BLOCK].astype(np.float64) - self.origin) / self.step)
            digits[at : at + _BLOCK] = np.nan_to_num(np.clip(block, self.low, self.high), nan=missing)
        return digits


def physical_unit(recording: Recording) -> tuple[str, Scale]:
    """The unit to export in, and the line from samples to it: millivolts for calibrated counts."""
    if recording.scale and recording.unit not in MV_PER_UNIT:
        return "mV", recording.scale
    return recording.unit, Scale(1.0)


def find_grid(recording: Recording, lowest: int, highest: int) -> Grid:
    """The recording's own steps if they fit between these digits, else the finest steps that do."""
    samples = recording.samples
    low, high = float(np.fmin.reduce(samples)), float(np.fmax.reduce(samples))
    rails = (recording.adc.low, recording.adc.high) if recording.adc else None
    if np.isnan(low):
        low, high = rails or (0.0, 1.0)
    step = _own_step(samples, low, high, (high - low) / (highest - lowest))
    if step is None:
        return _finest_grid(low, high, lowest, highest)
    on_rails = rails and _is_whole((low - rails[0]) / step) and rails[0] <= low and high <= rails[1]
    origins = [0.0] if step == 1 or not (rails and on_rails) else [rails[0], 0.0]
    for bottom, top in ([rails] if rails and on_rails else []) + [(low, high)]:
        centre = bottom + step * round(((top - bottom) / step - lowest - highest) / 2)
        for origin in [*origins, centre]:
            first, last = round((bottom - origin) / step), round((top - origin) / step)
            if _is_whole((low - origin) / step) and lowest <= first and max(last, first + 1) <= highest:
                return Grid(origin, step, first, max(last, first + 1), exact=True)
    return _finest_grid(low, high, lowest, highest)


def _finest_grid(low: float, high: float, lowest: int, highest: int) -> Grid:
    """Zero lies on it, as WFDB and the stream description need."""
    step = max(high - low, 1e-9 * abs(high), 1e-30) / (highest - lowest - 2)
    origin = step * (np.floor(low / step) - lowest)
    return Grid(float(origin), step, lowest, highest, exact=False)


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < _TOLERANCE_STEPS


def _own_step(samples: Floats, low: float, high: float, finest: float) -> float | None:
    some = samples[:: max(1, len(samples) // _BLOCK)].astype(np.float64)
    spacing = np.diff(np.unique(some[np.isfinite(some)]))
    steps = [1.0] if _is_whole(low) and not (spacing < 0.5).any() else []
    if len(spacing) and spacing.min() > max(finest * 0.999, 1e-30):
        steps.append(float(f"{(high - low) / round((high - low) / spacing.min()):.12g}"))
    steps += [1 / 16, 1 / 256, 1e-3, 1e-6]  # the coders' fractions, and figures rounded for print
    # WFDB and .hwr round their zero to a step, which only fine steps make harmless.
    steps = [step for step in steps if _is_whole(low / step) or high - low >= _FEWEST_STEPS * step]
    return next((step for step in steps if step >= finest and _lies_on(samples, low, step)), None)


def _lies_on(samples: Floats, origin: float, step: float) -> bool:
    for at in range(0, len(samples), _BLOCK):
        digits = (samples[at : at + _BLOCK].astype(np.float64) - origin) / step
        if (np.abs(digits - np.rint(digits)) > _TOLERANCE_STEPS).any():
            return False
    return True
